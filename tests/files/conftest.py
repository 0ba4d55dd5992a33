import pytest

from tuner.analysis.files import read_sweep


@pytest.fixture
def saved(tmp_path):
    def save(content, name="sweep.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(saved):
    return lambda content, name="sweep.csv", **options: read_sweep(saved(content, name), **options)
