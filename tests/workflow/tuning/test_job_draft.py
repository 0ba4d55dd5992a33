import tomllib
from importlib.resources import files
from itertools import product
from pathlib import Path

import pytest

from tuner.errors import InputError
from tuner.job import parse_job
from tuner.workflow.tuning.job_draft import free_job_name, job_path, review_draft
from tuner.workflow.tuning.job_questions import QUESTIONS, SECTIONS, first_answers
from tuner.workflow.tuning.recent_jobs import jobs_at_hand, remember_job

TEMPLATE = files("tuner.job").joinpath("template.toml").read_text(encoding="utf-8")
FINISHING_CHOICES = {
    each.key: each.options for each in SECTIONS["Finishing"] + SECTIONS["Varactor"] if each.options
}


def draft(**answers):
    return review_draft(first_answers() | {key.replace("__", "."): text for key, text in answers.items()})


def test_the_example_is_the_unit_of_init():
    typed, written = parse_job(draft().text), parse_job(TEMPLATE)
    for table in ("resonator", "housing", "screw", "grinding"):
        assert getattr(typed, table) == getattr(written, table)


def test_a_screw_only_job_has_two_tables_whatever_was_typed_elsewhere():
    typed = draft(tuned_by="screw", resonator__length="nonsense")
    assert tomllib.loads(typed.text) == {
        "target": {"frequency": "10.25 GHz", "tolerance": "1 MHz"},
        "screw": {"kind": "metal", "pitch": "0.35 mm", "travel": "2.4 mm", "start": "flush"},
    }


def test_a_known_puck_that_is_glued_in_is_never_cut():
    typed = draft(tuned_by="screw", puck="known")
    assert not parse_job(typed.text).may_grind
    assert "cut" not in {shape.part for shape in typed.picture.shapes}


def test_a_rectangular_housing_is_drawn_across_its_narrow_side():
    typed = draft(floor="rectangular", housing__width="20", housing__depth="500 mil", seat="substrate")
    housing = parse_job(typed.text).housing
    assert (housing.width_mm, housing.depth_mm, housing.support) == (20, 12.7, None)
    assert typed.picture.x_mm[-1] - typed.picture.x_mm[0] == pytest.approx(12.7)


def test_every_set_of_choices_makes_a_job(monkeypatch):
    monkeypatch.setattr("tuner.workflow.tuning.job_draft.draft_of", lambda job, text: job)  # no solving
    choices = {key: question.options for key, question in QUESTIONS.items() if question.options}
    choices = {key: options for key, options in choices.items() if key not in FINISHING_CHOICES}
    for picked in product(*choices.values()):
        answers = dict(zip(choices, picked, strict=True))
        job = review_draft(first_answers() | answers)
        assert job.may_grind == ("cut" in answers["tuned_by"])
        assert bool(job.screw) == ("screw" in answers["tuned_by"])


def test_the_finishing_choices_reach_the_job_only_while_they_are_shown(monkeypatch):
    monkeypatch.setattr("tuner.workflow.tuning.job_draft.draft_of", lambda job, text: job)
    for picked in product(*FINISHING_CHOICES.values()):
        answers = dict(zip(FINISHING_CHOICES, picked, strict=True))
        job, shown = review_draft(first_answers() | answers), answers["finishing"] == "more"
        windows = {"QL": job.target.loaded_q, "β": job.target.coupling, "loss": job.target.insertion_loss_db}
        use = job.varactor and ("phase-locked" if job.varactor.phase_locked else "free-running")
        made = (next((name for name in windows if windows[name]), "any"), use or "none", bool(job.lock))
        chosen = (answers["coupled_by"], answers["varactor_use"], answers["locked_by"] != "none")
        assert made == (chosen if shown else ("any", "none", False))


@pytest.mark.parametrize(
    ("typed", "ends_c"),
    [
        ("-40 to 85 C", (-40, 85)),
        ("-40°C..85°C", (-40, 85)),
        ("-40 - -10 C", (-40, -10)),
        ("0,5-70 °C", (0.5, 70)),
        ("32 F, 50 C", (0, 50)),
    ],
)
def test_a_range_is_typed_in_one_field(typed, ends_c):
    job = parse_job(draft(tuned_by="screw", finishing="more", target__temperatures=typed).text)
    assert job.target.temperatures_c == pytest.approx(ends_c)


@pytest.mark.parametrize(
    ("typed", "cause"), [("10.2 GHz", "two ends"), ("10.2 to 10.3", "no unit"), ("9 to 10 GHz", "excludes")]
)
def test_a_faulty_range_marks_its_field(typed, cause):
    fault = draft(finishing="more", target__band=typed).faults[0]
    assert fault.key == "target.band"
    assert cause in str(fault)


@pytest.mark.parametrize(("typed", "permittivity"), [("36,5", 36.5), ("8300", 35.5)])
def test_a_ceramic_is_a_number_or_a_name(typed, permittivity):
    job = parse_job(draft(resonator__permittivity=typed).text)
    assert job.resonator.permittivity == pytest.approx(permittivity, abs=0.01)


@pytest.mark.parametrize(
    ("answers", "fault"),
    [
        (
            {"target.frequency": "10.25", "target.tolerance": "100 ppm"},
            'Target frequency: "10.25" has no unit',
        ),
        ({"target.tolerance": "x ppm"}, "Target tolerance: "),
        ({"target.min_unloaded_q": "2,000"}, 'Lowest Q0: "2,000" could mean 2000 or 2.000'),
        ({"target.min_unloaded_q": "nan"}, 'Lowest Q0: "nan" is not a number'),
        ({"housing.diameter": " "}, "Housing diameter: is needed, such as 19 mm"),
        ({"housing.support.height": "-1"}, "Support height: must be greater than 0"),
        ({"resonator.permittivity": "cheese"}, 'Puck εr: material "cheese" is not in the table'),
        ({"resonator.permittivity": "0.5"}, "Puck εr: must be greater than"),
        ({"resonator.length": "6"}, "ground plane and housing height is 7 mm"),
        ({"screw.travel": "4"}, "Screw travel: 4 mm reaches the puck"),
        ({"screw.kind": "dielectric", "screw.permittivity": "1"}, "Screw εr: a dielectric screw needs"),
    ],
)
def test_a_fault_names_its_field(answers, fault):
    (found,) = review_draft(first_answers() | answers).faults
    assert found.key in answers
    assert fault in str(found)


def test_it_warns_of_a_puck_that_is_too_short():
    assert draft().warnings == ()
    assert "would not reach the target" in draft(resonator__length="2").warnings[0]


@pytest.mark.parametrize("answers", [{"resonator__diameter": "0.1"}, {"housing__diameter": "9999"}])
def test_sizes_out_of_all_proportion_are_questioned_and_not_solved(answers):
    typed = draft(**answers)
    assert (typed.picture, typed.outlook) == (None, ())
    assert "Are they all right?" in typed.warnings[0]


def test_file_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert job_path(' "dro 10.25" ') == Path("dro 10.25.toml")
    assert job_path("records.sqlite") == Path("records.sqlite.toml")
    assert job_path("~/A.TOML") == Path.home() / "A.TOML"
    for folder in ("", ".", "..", "jobs/"):
        with pytest.raises(InputError, match="needs a file name"):
            job_path(folder)
    for name in ("job.toml", "job-2.toml", "job-3.toml"):
        assert free_job_name() == name
        Path(name).touch()


def test_the_jobs_at_hand_are_the_recent_ones_and_those_in_the_folder(tmp_path, monkeypatch):
    (here := tmp_path / "here").mkdir()
    monkeypatch.chdir(here)
    texts = {
        "b.toml": TEMPLATE,
        "a.toml": "[target]\n",
        "pyproject.toml": "[project]\n",
        "../z.toml": TEMPLATE,
    }
    for name, text in texts.items():
        Path(name).write_text(text, encoding="utf-8")
    remember_job(Path("b.toml"))
    remember_job(Path("../z.toml"))
    found = [(file.path.name, file.job is not None) for file in jobs_at_hand()]
    assert found == [("z.toml", True), ("b.toml", True), ("a.toml", False)]
