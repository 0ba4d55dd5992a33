import os
import uuid

import pytest

from tuner.records import open_records


@pytest.fixture
def server_url():
    """An empty schema of this test's own on the server."""
    url = os.environ.get("DRTUNE_TEST_POSTGRES")
    if not url:
        pytest.skip("DRTUNE_TEST_POSTGRES names no PostgreSQL server")
    import psycopg

    schema = f"test_{uuid.uuid4().hex}"
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(f"CREATE SCHEMA {schema}")
    yield f"{url}{'&' if '?' in url else '?'}options=-csearch_path%3D{schema}"
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(f"DROP SCHEMA {schema} CASCADE")


@pytest.fixture(params=["sqlite", "postgresql"])
def location(request, tmp_path):
    if request.param == "sqlite":
        return str(tmp_path / "records.sqlite")
    return request.getfixturevalue("server_url")


@pytest.fixture
def records(location):
    with open_records(location) as opened:
        yield opened


@pytest.fixture
def local():
    """The SQLite records that the `drtune` fixture uses."""
    with open_records(os.environ["DRTUNE_DB"]) as opened:
        yield opened
