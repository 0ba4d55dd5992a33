"""The figures beside the trace, and the unit's history."""

from rich.text import Text
from textual.content import Content
from textual.widgets import DataTable, Static

from tuner.job import Job
from tuner.records import Step
from tuner.units import format_frequency, format_length
from tuner.workflow.measuring.observation import Observation
from tuner.workflow.tuning import wording
from tuner.workflow.tuning.loop import HANDS_ON
from tuner.workflow.tuning.readings import is_off_aim
from tuner.workflow.tuning.slide_guide import coupling_words
from tuner.workflow.tuning.tuning_range import tuning_range
from tuner.workflow.tuning.view import BenchView

Rows = list[tuple[str, str]]

_UNMOVED_SHARE = 2e-5


def labelled(rows: Rows) -> Content:
    return Content("\n").join(Content.assemble((f"{label:<9}", "dim"), text) for label, text in rows)


class Readout(Static):
    """The frequency and Q now, then what the screw can do and what the advice rests on."""

    def show(self, view: BenchView, seen: Observation | None, *, range_first: bool = False) -> None:
        cutting = view.advice is not None and view.advice.action in ("grind", "replace") and not range_first
        parts = [_range_rows(view, seen), _advice_rows(view) + _comparison_rows(view)]
        rows = _measured_rows(view, seen) + _finishing_rows(view) + parts[cutting] + parts[not cutting]
        self.update(labelled(rows), layout=False)


def _measured_rows(view: BenchView, seen: Observation | None) -> Rows:
    target, fit = view.job.target, seen.resonance if seen else None
    seen = None if seen and seen.source == "voltage" else seen  # its frequency is only assumed
    rows = [("f0m", wording.with_sigma(seen.f0_hz, seen.f0_sigma_hz) if seen else "–")]
    rows.append(("Target", wording.target(view.job).partition(" (IF")[0]))
    if target.intermediate_hz:
        rows.append(("IF", format_frequency(target.intermediate_of(seen.f0_hz) or 0.0) if seen else "–"))
        rows.append(("IF aim", format_frequency(target.intermediate_hz)))
    if fit:
        rows.append(("QL · Q0", f"{wording.number(fit.q_loaded)} · {wording.number(fit.q_unloaded)}"))
        rows.append(("β", wording.number(fit.beta, 2)))
    elif seen:
        rows.append(("Q", "not measured"))
    return rows


def _finishing_rows(view: BenchView) -> Rows:
    if not (advice := view.advice):
        return []
    rows = []
    if found := advice.coupling:
        rows.append(("Coupling", f"{coupling_words(found)} ({found.low:g}–{found.high:g})"))
    if drift := advice.drift:
        rows.append(("Drift", f"{drift.ppm_per_k:+.2f} ppm/K, {'measured' if drift.measured else 'assumed'}"))
        rows.append(("", f"{drift.low_hz / 1e6:+.2f} to {drift.high_hz / 1e6:+.2f} MHz"))
    if advice.lock_shift_hz:
        how = "seen" if view.unit and any(each.locked for each in view.unit.readings) else "expected"
        rows.append(("Lock", f"{format_frequency(advice.lock_shift_hz, 3, signed=True)}, {how}"))
    if advice.sensitivity_hz_per_v:
        rows.append(("Varactor", f"{format_frequency(advice.sensitivity_hz_per_v, 3, signed=True)}/V"))
    if ends_hz := advice.electrical_range_hz:
        low, high = (_mhz(end_hz - view.job.target.frequency_hz) for end_hz in ends_hz)
        rows.append(("Pulls", f"{low} to {high} MHz"))
    return rows


def _advice_rows(view: BenchView) -> Rows:
    advice, rows = view.advice, []
    if advice and advice.action in HANDS_ON and not view.turn:
        rows.append(("Expect", wording.with_sigma(advice.predicted_f0_hz, advice.predicted_sigma_hz)))
    return rows


def _comparison_rows(view: BenchView) -> Rows:
    """Other lengths than the one to grind to, and what they rest on."""
    if not (advice := view.advice) or view.awaits_reading or wording.is_doubted(advice):
        return []
    rows = wording.k_iteration(advice.trans_tech) if advice.trans_tech else []
    if advice.estimated_length_mm:
        rows.append(("Estimate", f"{format_length(advice.estimated_length_mm)}, no margin"))
    heading = [("For comparison, not to cut to:", "")] * bool(rows)
    return heading + rows + [("Model", advice.model)] * bool(advice.model)


def _range_rows(view: BenchView, seen: Observation | None) -> Rows:
    screw, curve = view.job.screw, view.curve
    if not (screw and curve):
        return []
    textbook = ("Textbook", wording.tuning_element(screw.kind).partition("tunes ")[2])
    if curve.guessed:
        return [("Range", "not measured yet"), textbook]
    unmoved = seen and view.step and abs(seen.f0_hz - view.step.reading.f0_hz) < _UNMOVED_SHARE * seen.f0_hz
    flush = unmoved and not view.present_state.screw_mm
    here = tuning_range(screw, curve, seen.f0_hz if seen and not flush else None)
    rows = [
        ("Range", f"{_mhz(here.span_hz)} MHz in {here.turns:.1f} turns"),
        ("Left", f"in {_mhz(here.inwards_hz)}, out {_mhz(here.outwards_hz)} MHz"),
        ("A turn", f"{_mhz(here.per_turn_hz)} MHz here"),
    ]
    if here.q_at_end:
        rows.append(("End Q0", wording.number(here.q_at_end)))
    return [*rows, textbook]


def _mhz(change_hz: float) -> str:
    return "0" if abs(change_hz) < 5e4 else f"{change_hz / 1e6:+.{1 if abs(change_hz) < 1e7 else 0}f}"


class History(DataTable[Text], can_focus=False):
    def on_mount(self) -> None:
        self.border_title, self.cursor_type = "History", "none"

    def on_show(self) -> None:
        self.scroll_end(animate=False, x_axis=False)

    def show(self, view: BenchView) -> None:
        self.clear(columns=True)
        steps, job = view.unit.steps if view.unit else (), view.job
        conditions = bool(job.lock or job.varactor or view.reference_c is not None)  # they take K's place
        self.add_columns("#", "Size mm", "Screw", "f0m", "Error", "Q0", "At" if conditions else "K", "Advice")
        for step in steps:
            style = "strike dim" if step.voided else ""
            self.add_row(*(Text(cell, style=style) for cell in _cells(job, step, conditions)))
        self.scroll_end(animate=False, x_axis=False)


def _cells(job: Job, step: Step, conditions: bool) -> list[str]:
    reading, advice = step.reading, step.advice
    telling = job.varactor and (job.varactor.phase_locked or is_off_aim(job.varactor, reading))
    volts = reading.voltage_v if telling else None
    known = {"{:.0f}°C": reading.temperature_c, "{:.1f}V": volts, "L": reading.locked or None}
    at = " ".join(form.format(value) for form, value in known.items() if value is not None)
    return [
        str(step.number),
        f"{reading.length_mm:.3f}" if reading.length_mm else "–",
        f"{'≈' * reading.screw_inferred}{reading.screw_mm:.3f}",
        "–" if reading.source == "voltage" else format_frequency(reading.f0_hz),
        "–"
        if advice.error_hz is None or reading.source == "voltage"
        else format_frequency(advice.error_hz, 3, signed=True),
        wording.number(reading.q_unloaded),
        at
        if conditions
        else wording.number(advice.trans_tech.k_ghz_mm[-1] if advice.trans_tech else None, 2),
        "VOID" if step.voided else "probe" if advice.probe else advice.action,
    ]
