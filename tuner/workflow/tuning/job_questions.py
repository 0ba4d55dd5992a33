"""What the job form asks, and when. The answers it starts with are those of `drtune init`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

Answers = Mapping[str, str]
Kind = Literal["text", "length", "frequency", "tolerance", "number", "ceramic", "shape"]


@dataclass(frozen=True)
class Question:
    key: str  # the job's dotted key; one of kind "shape" only decides what else is asked
    label: str
    kind: Kind
    example: str
    hint: str
    asked: Callable[[Answers], bool] = lambda _: True
    options: tuple[str, ...] = ()
    if_empty: str = ""  # what an empty answer means; without this, an answer is needed

    @property
    def first_answer(self) -> str:
        return "" if self.if_empty else self.example


def _has_screw(answers: Answers) -> bool:
    return answers["tuned_by"] != "cut"


def _has_puck(answers: Answers) -> bool:
    return answers["tuned_by"] != "screw" or answers["puck"] == "known"


def _has_housing(answers: Answers) -> bool:
    return _has_puck(answers) and answers["floor"] != "unknown"


def _housed_and(key: str, *values: str) -> Callable[[Answers], bool]:
    return lambda answers: _has_housing(answers) and answers[key] in values


def _choice(
    key: str,
    label: str,
    options: tuple[str, ...],
    hint: str,
    asked: Callable[[Answers], bool] = lambda _: True,
) -> Question:
    return Question(key, label, "text" if "." in key else "shape", options[0], hint, asked, options)


def _length(key: str, label: str, example: str, hint: str, asked: Callable[[Answers], bool]) -> Question:
    return Question(key, label, "length", example, hint, asked)


_on_substrate, _on_support = _housed_and("seat", "substrate", "both"), _housed_and("seat", "support", "both")

SECTIONS: Mapping[str, tuple[Question, ...]] = {
    "Job": (
        Question("name", "Name", "text", "", "For the records and the reports.", if_empty="unnamed"),
        _choice(
            "tuned_by",
            "Tuned by",
            ("cut and screw", "cut", "screw"),
            'For a puck that is glued in, choose "screw": no cut is then advised.',
        ),
    ),
    "Target": (
        Question("target.frequency", "Frequency", "frequency", "10.25 GHz", "Of the finished unit."),
        Question("target.tolerance", "Tolerance", "tolerance", "1 MHz", "Either side; or 100 ppm."),
        Question(
            "target.min_unloaded_q",
            "Lowest Q0",
            "number",
            "2000",
            "A unit with a lower unloaded Q fails.",
            if_empty="no limit",
        ),
    ),
    "Puck": (
        _choice(
            "puck",
            "Size",
            ("unknown", "known"),
            "If it is unknown, drtune learns the screw's pull as you turn.",
            lambda answers: answers["tuned_by"] == "screw",
        ),
        Question(
            "resonator.permittivity",
            "εr, material",
            "ceramic",
            "36",
            "The relative permittivity, or a name from `drtune materials`.",
            _has_puck,
        ),
        _length("resonator.diameter", "Diameter", "5.5 mm", "A bare number is in mm; or 217 mil.", _has_puck),
        _length("resonator.length", "Length", "2.45 mm", "As delivered, before any cut.", _has_puck),
        Question("resonator.bore", "Bore", "length", "1.5 mm", "Of a ring.", _has_puck, if_empty="solid"),
    ),
    "Housing": (
        _choice(
            "floor",
            "Shape",
            ("round", "rectangular", "unknown"),
            "If it is unknown, the prediction can be 15 % off, and it takes more cuts.",
            _has_puck,
        ),
        _length("housing.diameter", "Diameter", "19 mm", "Inside.", _housed_and("floor", "round")),
        _length("housing.width", "Width", "16 mm", "Inside.", _housed_and("floor", "rectangular")),
        _length("housing.depth", "Depth", "13 mm", "Inside.", _housed_and("floor", "rectangular")),
        _length("housing.height", "Height", "7 mm", "From the ground plane to the lid.", _has_housing),
        _choice(
            "seat",
            "Under puck",
            ("both", "support", "substrate", "none"),
            "A support on a substrate, one of the two, or only the metal floor.",
            _has_housing,
        ),
    ),
    "Substrate": (
        _length(
            "housing.substrate.thickness", "Thickness", "0.508 mm", "Above its ground plane.", _on_substrate
        ),
        Question("housing.substrate.permittivity", "εr", "number", "3.55", "Of the laminate.", _on_substrate),
    ),
    "Support": (
        _length("housing.support.diameter", "Diameter", "3 mm", "Of the stand under the puck.", _on_support),
        _length("housing.support.height", "Height", "1 mm", "Of the stand alone.", _on_support),
        Question(
            "housing.support.permittivity", "εr", "number", "6.5", "Quartz is 3.8, alumina 9.8.", _on_support
        ),
    ),
    "Screw": (
        _choice(
            "screw.kind",
            "Kind",
            ("metal", "dielectric", "resonator"),
            "Metal raises the frequency; a dielectric rod or a second resonator lowers it.",
            _has_screw,
        ),
        Question(
            "screw.permittivity",
            "εr",
            "number",
            "36",
            "Of the rod.",
            lambda answers: _has_screw(answers) and _housed_and("screw.kind", "dielectric")(answers),
        ),
        _length(
            "screw.diameter",
            "Diameter",
            "6 mm",
            "Of the end that faces the puck.",
            lambda answers: _has_screw(answers) and _has_housing(answers),
        ),
        _length("screw.pitch", "Pitch", "0.35 mm", "How far one turn moves it.", _has_screw),
        _length("screw.travel", "Travel", "2.4 mm", "From flush with the lid to its deepest.", _has_screw),
        _choice(
            "screw.start",
            "Starts",
            ("flush", "unknown"),
            "Where the screw is when a unit arrives.",
            _has_screw,
        ),
    ),
    "Grinding": (
        _length(
            "grinding.accuracy",
            "Accuracy",
            "0.005 mm",
            "One standard deviation of the length you reach. A cut's margin rests on it.",
            lambda answers: answers["tuned_by"] != "screw",
        ),
    ),
    "Instrument": (
        Question(
            "instrument.resource",
            "Resource",
            "text",
            "",
            "Its VISA name, such as TCPIP0::HOST::5025::SOCKET.",
            if_empty="none: readings are typed",
        ),
    ),
}
QUESTIONS = {question.key: question for section in SECTIONS.values() for question in section}
_FULL_NAMES = {
    question.key: f"{title} {question.label if question.label[0] == 'ε' else question.label.lower()}"
    for title, section in SECTIONS.items()
    for question in section
} | {"target.min_unloaded_q": "Lowest Q0", "resonator.permittivity": "Puck εr"}


def first_answers() -> dict[str, str]:
    return {key: question.first_answer for key, question in QUESTIONS.items()}


def full_name(key: str) -> str:
    """`Support height`, for a message. A key that the form does not ask stays as it is."""
    return _FULL_NAMES.get(key, key)
