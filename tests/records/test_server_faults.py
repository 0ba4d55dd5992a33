import sys
from contextlib import closing

import pytest

from tests.records.rig import Cable, contents, execute, raw
from tests.records.samples import advice, finish, reading, start, swept
from tuner.errors import RecordsError
from tuner.records import StaleUnit, UnusableDatabase, open_records


@pytest.fixture
def cable(server_url):
    open_records(server_url).close()
    with closing(Cable(server_url)) as proxy:
        yield proxy


@pytest.mark.parametrize("fault", ["cut", "frozen", "freezing"])
def test_a_server_that_goes_away_and_comes_back(cable, server_url, fault):
    records = open_records(cable.url, timeout_s=2)
    unit = start(records)
    before = contents(server_url)
    cable.state = fault
    with pytest.raises(RecordsError, match=r"no connection to the server.*Nothing was changed"):
        records.add_step(unit, reading(), advice(), **swept())
    assert contents(server_url) == before
    cable.state = "up"
    assert records.add_step(unit, reading(), advice()).readings == [reading()]


def test_a_commit_with_no_reply_is_not_called_undone_nor_stored_twice(cable):
    records = open_records(cable.url)
    unit = start(records)
    cable.state = "cut at commit"
    with pytest.raises(RecordsError, match="saved whole or not at all"):
        records.add_step(unit, reading(), advice())
    cable.state = "up"
    with pytest.raises(StaleUnit):
        records.add_step(unit, reading(), advice())
    assert records.find_unit("u1", "A").readings == [reading()]


def test_a_lock_is_not_waited_for_for_ever(server_url):
    open_records(server_url).close()
    records = open_records(server_url, timeout_s=2)
    with raw(server_url) as other:
        other.exec_driver_sql("LOCK drtune_units")
        with pytest.raises(RecordsError, match="took too long"):
            records.find_unit("u1")
    assert records.find_unit("u1") is None


def test_a_read_only_server(server_url):
    finish(open_records(server_url), "u1")
    records = open_records(server_url + "%20-cdefault_transaction_read_only%3Don")
    assert records.find_unit("u1").outcome == "pass"
    with pytest.raises(RecordsError, match="the database is read-only"):
        start(records, "u2")


def test_a_server_that_reports_a_full_disk_halfway_through_a_step(server_url):
    records = open_records(server_url)
    unit = start(records)
    execute(
        server_url,
        "CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END'",
        "CREATE TRIGGER refuse BEFORE INSERT ON drtune_sweeps EXECUTE FUNCTION refuse()",
    )
    before = contents(server_url)
    with pytest.raises(RecordsError, match="disk is full"):
        records.add_step(unit, reading(), advice(), **swept())
    assert contents(server_url) == before


def test_other_programs_tables_may_share_the_database(server_url):
    execute(server_url, "CREATE TABLE units (x int)", "CREATE TABLE alembic_version (version_num text)")
    assert finish(open_records(server_url), "u1").outcome == "pass"


def test_without_the_extra_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    with pytest.raises(UnusableDatabase, match=r' -m pip install "psycopg\[binary\]"$'):
        open_records("postgresql://127.0.0.1/drtune")
