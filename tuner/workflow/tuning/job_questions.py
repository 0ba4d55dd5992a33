"""What the job form asks, and when. The answers it starts with are those of `drtune init`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

Answers = Mapping[str, str]
Kind = Literal["text", "length", "frequency", "tolerance", "number", "ceramic", "shape", "span", "flag"]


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


def _finished(answers: Answers) -> bool:
    return answers["finishing"] == "more"


def _finished_and(key: str, *values: str) -> Callable[[Answers], bool]:
    return lambda answers: _finished(answers) and answers[key] in values


def _finished_by_screw(answers: Answers) -> bool:
    return _finished(answers) and _has_screw(answers)


def _optional(
    key: str, label: str, kind: Kind, example: str, hint: str, asked: Callable[[Answers], bool], if_empty: str
) -> Question:
    return Question(key, label, kind, example, f"{hint} Such as {example}.", asked, if_empty=if_empty)


def _window(key: str, figure: str, example: str, hint: str) -> Question:
    return Question(f"target.{key}", "Window", "span", example, hint, _finished_and("coupled_by", figure))


def has_lock(answers: Answers) -> bool:
    return _finished_by_screw(answers) and answers["locked_by"] != "none"


_has_varactor = _finished_and("varactor_use", "free-running", "phase-locked")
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
    "Finishing": (
        _choice(
            "finishing",
            "Needs",
            ("frequency only", "more"),
            "A band, a coupling, temperatures, a lock nut or a varactor.",
        ),
        _optional(
            "target.band",
            "Band",
            "span",
            "10.23 to 10.27 GHz",
            "The screw must reach both ends.",
            _finished_by_screw,
            "none",
        ),
        _choice(
            "coupled_by",
            "Coupling",
            ("any", "QL", "β", "loss"),
            "The puck is slid until this figure is in its window.",
            _finished,
        ),
        _window("loaded_q", "QL", "900 to 1100", "Of the loaded Q."),
        _window("coupling", "β", "2 to 3", "Of the coupling factor."),
        _window("insertion_loss", "loss", "9 to 12 dB", "Of the insertion loss at resonance."),
        _optional(
            "target.temperatures",
            "Temperatures",
            "span",
            "-40 to 85 C",
            "The tolerance must hold over them.",
            _finished,
            "the room's",
        ),
        _choice(
            "target.soak",
            "Soak",
            ("sample", "all"),
            "Which of a lot's units are read at both ends.",
            lambda answers: _finished(answers) and bool(answers["target.temperatures"].strip()),
        ),
        _choice(
            "locked_by",
            "Lock",
            ("none", "nut or paint"),
            "With one, only a locked unit passes.",
            _finished_by_screw,
        ),
        _optional(
            "lock.shift",
            "Lock shift",
            "tolerance",
            "180 ppm",
            "What locking does, with its sign.",
            has_lock,
            "learnt",
        ),
        _optional(
            "screw.usable",
            "Screw shift",
            "tolerance",
            "2 %",
            "The most that the screw may be used for.",
            _finished_by_screw,
            "as usual for its kind",
        ),
        _optional(
            "screw.accuracy",
            "Screw σ",
            "text",
            "2 um",
            "Of a setting by a micrometer head or a motor.",
            _finished_by_screw,
            "set by hand",
        ),
        _choice(
            "varactor_use",
            "Varactor",
            ("none", "free-running", "phase-locked"),
            "A phase-locked unit is tuned by its loop's voltage.",
            _finished,
        ),
    ),
    "Varactor": (
        Question("varactor.range", "Range", "span", "1 to 11 V", "From rail to rail.", _has_varactor),
        _optional("varactor.voltage", "Voltage", "text", "6 V", "To aim at.", _has_varactor, "the middle"),
        _optional(
            "varactor.tolerance",
            "Tolerance",
            "text",
            "1 V",
            "Either side.",
            _has_varactor,
            "a tenth of the range",
        ),
        _optional(
            "varactor.sensitivity",
            "Sensitivity",
            "text",
            "1.2 MHz/V",
            "With its sign.",
            _has_varactor,
            "learnt",
        ),
        Question(
            "varactor.check_range",
            "Read ends",
            "flag",
            "no",
            "Readings at both ends give the electrical range.",
            _finished_and("varactor_use", "free-running"),
            ("no", "yes"),
        ),
        Question(
            "instrument.voltmeter",
            "Voltmeter",
            "text",
            "",
            "The VISA name of a multimeter on its line.",
            _has_varactor,
            if_empty="none: voltages are typed",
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
_FULL_NAMES |= {question.key: question.label for question in SECTIONS["Finishing"]}


def first_answers() -> dict[str, str]:
    return {key: question.first_answer for key, question in QUESTIONS.items()}


def full_name(key: str) -> str:
    """`Support height`, for a message. A key that the form does not ask stays as it is."""
    return _FULL_NAMES.get(key, key)
