from dataclasses import replace
from importlib.resources import files

import pytest

import tuner
from tuner import Reading
from tuner.job import parse_job
from tuner.records import codec
from tuner.workflow.tuning import lessons

JOB = parse_job(files("tuner.job").joinpath("template.toml").read_text(encoding="utf-8"))


def unit(share):
    states = ((2.45, 0.0), (2.21, 0.0), (2.21, 0.6))
    return [Reading(*state, share * tuner.predict(JOB, *state).f0_hz) for state in states]


def taught(units):
    return [codec.dump(lesson) for lesson in lessons.lessons_of(JOB, "key", "L", units)]


@pytest.fixture
def worked_out(monkeypatch):
    """The units whose lessons were not taken from the store."""
    units, real = [], lessons.lesson_of
    monkeypatch.setattr(lessons, "lesson_of", lambda job, each: units.append(each) or real(job, each))
    return units


def test_a_stored_lesson_is_used_again_and_a_stale_one_is_rebuilt(worked_out):
    units = [unit(0.999), unit(1.001)]
    first = taught(units)
    assert (len(first), taught(units), worked_out) == (2, first, units)
    voided = [replace(each, f0_hz=each.f0_hz + 1e6) for each in units[1][:2]]
    assert taught([units[0], voided])[1] != first[1]
    assert worked_out[2:] == [voided]


@pytest.mark.parametrize(
    "damage",
    [lambda text: "", lambda text: text[:99], lambda text: "[]", lambda text: text.replace("1", "2")],
)
def test_a_damaged_store_is_rebuilt(tmp_path, damage):
    units = [unit(0.999)]
    sound = taught(units)
    [path] = (tmp_path / "home").glob("lessons/*")
    path.write_text(damage(path.read_text()))
    assert taught(units) == sound


def test_a_data_folder_that_cannot_be_written_loses_nothing(tmp_path):
    (tmp_path / "home").mkdir()
    (tmp_path / "home" / "lessons").touch()
    assert len(taught([unit(0.999)])) == 1
