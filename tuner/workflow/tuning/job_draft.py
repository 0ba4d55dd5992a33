"""A job being typed into a form: its text, its faults, and what it would do."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tuner.advice import advise, predict, tuning_curve
from tuner.data import Advice, Reading
from tuner.design.picture import Label, Picture, picture_at
from tuner.errors import InputError
from tuner.job import Job, Puck, Unsized, parse_job
from tuner.job.writing import job_text
from tuner.physics.materials import find_material
from tuner.text import shorten
from tuner.units import FRACTION, format_frequency, parse_frequency_hz, parse_length_mm, parse_quantity
from tuner.workflow.tuning import wording
from tuner.workflow.tuning.job_questions import QUESTIONS, Answers, Question, full_name, has_lock

_MOST_SIZE_RATIO = 12  # beyond it a solution can take minutes, and a half-typed number must not start one
_BARE_NUMBER = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d{1,2})?", re.IGNORECASE)
_BETWEEN_ENDS = re.compile(r"\s+to\s+|\s*(?:\.\.+|…|–|;)\s*|,\s+|(?<=[^\se])\s*-\s*(?=[\d+-])", re.IGNORECASE)
_DOTTED_KEY = re.compile(r"[a-z]+(?:\.[a-z_]+)+")


@dataclass(frozen=True)
class Fault:
    key: str  # of the question at fault; empty if it is no one question's
    cause: str

    def __str__(self) -> str:
        cause = _DOTTED_KEY.sub(lambda key: full_name(key[0]).lower(), self.cause) if self.key else self.cause
        return f"{full_name(self.key)}: {cause}" if self.key else cause


@dataclass(frozen=True)
class Draft:
    text: str = ""
    faults: tuple[Fault, ...] = ()
    outlook: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    picture: Picture | None = None


def review_draft(answers: Answers) -> Draft:
    """Takes some field solutions. Answers to questions that are not asked are left out."""
    tables, faults = _tables(answers)
    if faults:
        return Draft(faults=faults)
    text = job_text(tables)
    try:
        return draft_of(parse_job(text, "form"), text)
    except InputError as error:
        return Draft(faults=tuple(_fault(line.removeprefix("form: ")) for line in str(error).splitlines()))


def draft_of(job: Job, text: str = "") -> Draft:
    """What the job would do to a unit that is just as it says."""
    if isinstance(job.resonator, Unsized):
        return Draft(text, outlook=("Screw only: no cut is advised, and the first moves show its pull.",))
    if _size_ratio(job) > _MOST_SIZE_RATIO:
        return Draft(
            text, warnings=("The sizes differ too much for a quick prediction. Are they all right?",)
        )
    prediction = predict(job)
    reading = Reading(job.resonator.length_mm, 0.0, prediction.f0_hz)
    advice = advise(job, [reading])
    outlook = tuple(_outlook(job, reading, advice))
    unfit = [f"It would not reach the target: {advice.reason}."] * (advice.action in ("replace", "reject"))
    return Draft(text, (), outlook, (*unfit, *prediction.warnings), _picture(job, reading, advice))


def job_path(typed: str) -> Path:
    """Always a .toml file, so that no slip can offer to replace the records."""
    path = typed_path(typed)
    if path.name in ("", "..") or typed.strip().endswith(("/", "\\")):
        raise InputError("needs a file name, such as job.toml")
    return path if path.suffix.lower() == ".toml" else path.with_name(f"{path.name}.toml")


def typed_path(typed: str) -> Path:
    path = Path(typed.strip().strip('"'))  # Windows' "Copy as path" adds quotes
    return path.expanduser() if path.parts[:1] == ("~",) else path


def free_job_name() -> str:
    taken = {path.name.lower() for path in Path().glob("job*")}
    names = ("job.toml", *(f"job-{number}.toml" for number in range(2, len(taken) + 2)))
    return next(name for name in names if name not in taken)


def _tables(answers: Answers) -> tuple[dict[str, Any], tuple[Fault, ...]]:
    tables: dict[str, Any] = {}
    faults = []
    for question in QUESTIONS.values():
        typed = answers[question.key].strip()
        if question.kind == "shape" or not question.asked(answers) or (question.if_empty and not typed):
            continue
        try:
            dotted, value = _entry(question, typed)
        except InputError as error:
            faults.append(Fault(question.key, str(error)))
            continue
        *path, key = dotted.split(".")
        table = tables
        for name in path:
            table = table.setdefault(name, {})
        table[key] = value
    if answers["tuned_by"] == "screw" and "resonator" in tables:
        tables["grinding"] = {"allowed": False}
    if has_lock(answers):
        tables.setdefault("lock", {})
    if "varactor" in tables and answers["varactor_use"] == "phase-locked":
        tables["varactor"]["phase_locked"] = True
    return tables, tuple(faults)


def _entry(question: Question, typed: str) -> tuple[str, Any]:
    """The job's key and its value. Each is read here, for the job's own checks may blame a whole table."""
    if not typed:
        raise InputError(f"is needed, such as {question.example}")
    bare = _BARE_NUMBER.fullmatch(typed)
    match question.kind:
        case "length":
            parse_length_mm(typed, "mm")
            return question.key, f"{typed} mm" if bare else typed
        case "tolerance" if typed.lower().endswith(("ppm", "%")):
            parse_quantity(typed, FRACTION)
        case "frequency" | "tolerance":
            parse_frequency_hz(typed)
        case "ceramic" if not bare or _is_material(typed):
            return "resonator.material", find_material(typed).name
        case "number" | "ceramic":
            return question.key, _number(typed, question.example)
        case "span":
            return question.key, _ends(typed, question.example)
        case "flag":
            return question.key, typed == "yes"
    return question.key, typed


def _ends(typed: str, example: str) -> list[str] | list[float]:
    """`1 to 11 V` is ["1 V", "11 V"]."""
    ends = _BETWEEN_ENDS.split(typed, maxsplit=1)
    if len(ends) != 2 or not all(ends):
        raise InputError(f"needs its two ends, such as {example}")
    if example[-1].isdigit():
        return [_number(end, example) for end in ends]
    unit = _BARE_NUMBER.sub("", ends[1], count=1).strip()
    return [f"{end} {unit}".strip() if _BARE_NUMBER.fullmatch(end) else end for end in ends]


def _is_material(number: str) -> bool:
    """Trans-Tech names its ceramics with numbers such as 8300, which no ceramic has as its εr."""
    return number.isdecimal() and len(number) == 4


def _number(typed: str, example: str) -> float:
    if not _BARE_NUMBER.fullmatch(typed) or len(typed) > 20:
        raise InputError(f'"{shorten(typed)}" is not a number; write it like {example}')
    if re.fullmatch(r"\d+,\d{3}", typed):
        raise InputError(f'"{typed}" could mean {typed.replace(",", "")} or {typed.replace(",", ".")}')
    number = float(typed.replace(",", "."))
    return int(number) if typed.isdecimal() and number < 1e15 else number


def _fault(line: str) -> Fault:
    """From a job's `key: cause`. A table's fault names its key in backticks."""
    key, _, cause = line.partition(": ")
    named = (key, *(f"{key}.{word}" for word in re.findall(r"`(\w+)`", cause)))
    return next((Fault(each, cause) for each in named if each in QUESTIONS), Fault("", line))


def _size_ratio(job: Job) -> float:
    """The largest size over the puck's. A puck is usually over a quarter as long as it is wide."""
    puck, housing = job.resonator, job.housing
    if not isinstance(puck, Puck):
        return 1.0
    box_mm = (housing.diameter_mm, housing.height_mm) if housing else ()
    return max(puck.diameter_mm, puck.length_mm, *box_mm) / min(puck.diameter_mm, 4 * puck.length_mm)


def _outlook(job: Job, reading: Reading, advice: Advice) -> Iterator[str]:
    off = wording.distance(reading.f0_hz - job.target.frequency_hz, job)
    yield f"Predicted as delivered: {format_frequency(reading.f0_hz, 4)}, {off} from the target."
    if job.housing and (curve := tuning_curve(job, [])):
        ends = (format_frequency(float(f0_hz), 4) for f0_hz in (curve.f0_hz[0], curve.f0_hz[-1]))
        yield f"Over its travel, the screw takes that from {' to '.join(ends)}."
    if advice.action == "grind":
        yield f"Expect a first cut of {_rough_cut(reading, advice)}. Only a reading can give its size."


def _picture(job: Job, reading: Reading, advice: Advice) -> Picture | None:
    if (picture := picture_at(job, reading, advice)) is None:
        return None
    rough = Label("cut", "Cut", _rough_cut(reading, advice))
    return replace(picture, labels=tuple(rough if each.part == "cut" else each for each in picture.labels))


def _rough_cut(reading: Reading, advice: Advice) -> str:
    """To one digit, so that nobody grinds to it."""
    return f"about {float(f'{reading.length_mm - advice.length_mm:.1g}'):g} mm"
