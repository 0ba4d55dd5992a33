import socket
import traceback
from pathlib import Path
from urllib.parse import quote, urlsplit

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.records.rig import contents
from tests.records.samples import finish, start
from tuner.errors import RecordsError
from tuner.records import UnusableDatabase, open_records
from tuner.records.location import Server, locate


def all_it_could_print(error):
    """The traceback, and every exception behind it whether or not it is hidden."""
    behind = error.__cause__ or error.__context__
    return "".join(traceback.format_exception_only(error)) + (all_it_could_print(behind) if behind else "")


def test_the_default_is_a_file_in_the_data_folder(tmp_path):
    with open_records(None) as records:
        assert records.description == str(tmp_path / "home" / "records.sqlite")
        start(records)
    assert [each.name for each in (tmp_path / "home").iterdir()] == ["records.sqlite"]


@pytest.mark.parametrize("name", ["a b#c%20.db", "měření.sqlite", "postgres.db", "line@2.db"])
def test_any_file_name_works(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    start(open_records(name))
    assert [each.name for each in tmp_path.iterdir()] == [name]
    assert open_records(f'"sqlite:///{name}"').find_unit("u1").lot == "A"


@pytest.mark.parametrize("path", [r"C:\Users\a@b\r.db", r"\\?\C:\a@b.db", r"\\server\share\r.db"])
def test_a_windows_path_is_not_taken_for_a_url(path):
    assert locate(path) == Path(path).absolute()


@pytest.mark.parametrize(
    ("name", "cause"), [(".", "is a folder"), ("unmounted/r.db", "does not exist"), (":memory:", "file name")]
)
def test_a_place_that_cannot_keep_records(tmp_path, monkeypatch, name, cause):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(UnusableDatabase, match=cause):
        open_records(name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("url", "shown", "password"),
    [
        ("postgres://me:p%40ss@db:5433/lab", "postgresql://me@db:5433/lab", "p@ss"),
        (" PostgreSQL+psycopg://me:p@s:s #@[::1]/lab\n", "postgresql://me@[::1]/lab", "p@s:s #"),
        ("postgresql://db/lab?user=me&password=a@b/c+d", "postgresql://me@db/lab", "a@b/c+d"),
        ("postgresql:///lab?sslpassword=key", "postgresql:///lab", None),
    ],
)
def test_urls(url, shown, password):
    server = locate(url)
    assert (str(server), server.parameters.get("password")) == (shown, password)


@pytest.mark.parametrize(
    "template",
    [
        "postgresql://me:{}@db/lab",
        "postgresql://me:{}@db:port/lab",
        "postgresql://me:x{}:/lab",
        "postgresql://db/lab?password={}",
        "postgresql://db:5432?password={}",
        "postgresql://db/lab&password={}",
        "postgresql://db&password={}",
        "postgresql:/me:{}@db/lab",
        "postgresql//me:{}@db/lab",
        "mysql://me:{}@db/lab",
        "me:{}@db/lab",
        "m:x{}@db/lab",
        "host=db password={}",
    ],
)
@settings(max_examples=15)
@given(odd=st.text("@/?#:&=%[] \\'\n", max_size=2))
def test_no_part_of_a_password_is_shown_or_taken_for_a_name(template, odd):
    try:
        place = locate(template.format(f"SECRET{odd}SECRET"))
    except UnusableDatabase as error:
        place = all_it_could_print(error)
    else:
        assert isinstance(place, Server)
    assert "SECRET" not in f"{place} {place!r}"


@pytest.mark.parametrize("tail", ["", "?password=SECRET", "?password=SECRET&SECRET=SECRET", "?sslmode=never"])
def test_no_password_in_the_errors_of_a_server_that_is_not_there(tail):
    pytest.importorskip("psycopg", reason="the postgresql extra is not installed")
    with socket.socket() as deaf, pytest.raises(RecordsError) as refusal:
        deaf.bind(("127.0.0.1", 0))
        open_records(f"postgresql://me:SECRET%zz@127.0.0.1:{deaf.getsockname()[1]}/lab{tail}")
    assert "SECRET" not in all_it_could_print(refusal.value)


def test_no_password_is_printed_or_stored_by_a_real_server(server_url, drtune, tmp_path):
    password = urlsplit(server_url).password
    if not password:
        pytest.skip("the test server asks for no password")
    with open_records(server_url) as records:
        finish(records, "u1")
    page = tmp_path / "page.html"
    missing = drtune("export", "--db", server_url, "--unit", "u2")
    written = drtune("report", "--db", server_url, "--unit", "u1", "-o", page, "--json")
    wrong = drtune("export", "--db", server_url.replace(password, quote("SECRET/@", safe="")))
    assert (missing[0], written[0], wrong[0]) == (2, 0, 1)
    assert "password authentication failed" in wrong[2]
    everything = f"{missing} {written} {wrong} {contents(server_url)} {page.read_text('utf-8')}"
    assert password not in everything
    assert "SECRET" not in everything
