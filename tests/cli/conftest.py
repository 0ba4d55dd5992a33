import json

import pytest


@pytest.fixture
def job(drtune, tmp_path):
    """The job that `drtune init` writes: 10.25 GHz, a 5.5 × 2.45 mm puck, a metal screw."""
    path = tmp_path / "job.toml"
    assert drtune("init", path)[0] == 0
    return path


@pytest.fixture
def step(drtune, job):
    """`drtune step --json`, which must succeed."""

    def run(unit, *flags):
        status, out, err = drtune("step", job, "--unit", unit, *flags, "--json")
        assert status == 0, err
        return json.loads(out)

    return run


@pytest.fixture
def exported(drtune):
    return lambda: json.loads(drtune("export", "--json")[1] or "[]")
