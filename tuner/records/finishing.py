"""What a step shows of the coupling, the lock, the varactor and the drift, in words for every front."""

from collections.abc import Iterator

from tuner.data import Advice, Coupling, Drift, Reading
from tuner.units import format_frequency

COUPLING_NAMES = {"loaded_q": "QL", "coupling": "β", "insertion_loss": "Insertion loss"}
_COUPLING_FORMS = {
    "loaded_q": ("{:.0f}", ""),
    "coupling": ("{:.2f}", ""),
    "insertion_loss": ("{:.1f}", " dB"),
}


def conditions(reading: Reading) -> Iterator[str]:
    """How the unit stood, besides its length and its screw."""
    if reading.glued:
        yield "glued"
    if reading.shim_mm:
        yield f"shim {reading.shim_mm:.3f} mm"
    if reading.slide_mm:
        way = "away from" if reading.slide_mm > 0 else "towards"
        yield f"slid {abs(reading.slide_mm):.2f} mm {way} the line"
    if reading.locked:
        yield "locked"
    if reading.voltage_v is not None:
        spread_v = round(reading.voltage_sigma_v or 0.0, 2)
        yield f"{reading.voltage_v:.2f}{f' ± {spread_v:.2f}' * bool(spread_v)} V"
    if reading.temperature_c is not None:
        yield f"{round(reading.temperature_c, 1):g} °C"


def findings(reading: Reading, advice: Advice) -> Iterator[tuple[str, str]]:
    """Each with its label. A job that uses none of these has none."""
    if advice.corrected_f0_hz and reading.source != "voltage":
        to = f"{advice.drift.reference_c:g} °C" if advice.drift else "the reference temperature"
        read = f"{format_frequency(reading.f0_hz)} at {round(reading.temperature_c or 0.0, 1):g} °C"
        yield "Corrected", f"{format_frequency(advice.corrected_f0_hz)} at {to}, from {read}"
    if advice.coupling:
        yield "Coupling", _coupling(advice.coupling)
    if advice.lock_shift_hz is not None:
        yield "Lock", _lock(reading, advice.lock_shift_hz)
    if varactor := ", ".join(_varactor(advice)):
        yield "Varactor", varactor
    if advice.drift:
        yield "Drift", _drift(advice.drift)


def coupling_value(coupling: Coupling) -> str:
    number, unit = _COUPLING_FORMS[coupling.name]
    return f"{COUPLING_NAMES[coupling.name]} {number.format(coupling.value)}{unit}"


def drift_source(drift: Drift) -> str:
    return "measured" if drift.measured else "assumed"


def _coupling(coupling: Coupling) -> str:
    where = "within" if coupling.low <= coupling.value <= coupling.high else "outside"
    window = f"{coupling.low:g} to {coupling.high:g}{_COUPLING_FORMS[coupling.name][1]}"
    return f"{coupling_value(coupling)}, {where} {window}"


def _lock(reading: Reading, shift_hz: float) -> str:
    state, shift_ppm = "Locked" if reading.locked else "Not locked", round(1e6 * shift_hz / reading.f0_hz)
    if not shift_ppm:
        return state
    shift = f"{format_frequency(shift_hz, 3, signed=True)} ({shift_ppm:+} ppm)"
    return f"{state}; {'estimated' if reading.locked else 'expected'} shift {shift}"


def _varactor(advice: Advice) -> Iterator[str]:
    if advice.sensitivity_hz_per_v:
        yield f"{format_frequency(advice.sensitivity_hz_per_v, 3, signed=True)}/V"
    if ends_hz := sorted(advice.electrical_range_hz):
        width = format_frequency(ends_hz[-1] - ends_hz[0], 3)
        yield f"electrical range {' to '.join(map(format_frequency, ends_hz))} ({width})"


def _drift(drift: Drift) -> str:
    low, high = (format_frequency(each, 3, signed=True) for each in (drift.low_hz, drift.high_hz))
    bend = f", {drift.ppm_per_k2:+.4f} ppm/K²" * bool(round(drift.ppm_per_k2, 4))
    source = "Measured" if drift.measured else "Assumed from the lot"
    slope = f"{drift.ppm_per_k:+.2f} ppm/K at {drift.reference_c:g} °C"
    return f"{source}: {slope}{bend}; {low} to {high} over the range"
