"""The public calls: check the arguments, search, describe."""

import re
from dataclasses import replace
from numbers import Real
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from tuner.analysis.candidates import Candidate, scan
from tuner.analysis.describe import describe_line
from tuner.analysis.search import find_lines
from tuner.analysis.windows import clean_trace
from tuner.data import Kind, Resonance, Sweep
from tuner.errors import InputError, NoResonanceError
from tuner.threads import on_one_thread

_REFLECTION = re.compile(r"S(\d+)[_,]?\1", re.IGNORECASE)
_MOST_THRU_DB = 200
_MOST_Q_RATIO = 2.0  # reached by a dip of 9.5 dB; a well matched reflection makes it 30 or more


# Trial steps may overflow; the fit rejects them by their cost.
@on_one_thread
@np.errstate(all="ignore")
def find_resonances(
    frequency_hz: ArrayLike, s: ArrayLike, kind: Kind | None = None, *, thru_db: float | None = None
) -> list[Resonance]:
    """Every resonance in a sweep, by frequency; [] if there is none.

    `s` is linear, and real if there is no phase. Without `kind`, a dip is a notch and a peak is a
    transmission. `thru_db` is the level of a thru in place of a transmission resonator, such as -1.2.
    """
    _check_options(kind, thru_db)
    trace = clean_trace(frequency_hz, s)
    lines = find_lines(trace)
    return [describe_line(trace, line, lines, kind, thru_db) for line in lines]


@on_one_thread
@np.errstate(all="ignore")
def fit_resonance(
    frequency_hz: ArrayLike, s: ArrayLike, kind: Kind | None = None, *, thru_db: float | None = None
) -> Resonance:
    """The resonance in a sweep around one; of several, the strongest. Raises NoResonanceError."""
    _check_options(kind, thru_db)
    trace = clean_trace(frequency_hz, s)
    lines = find_lines(trace)
    if not lines:
        raise NoResonanceError("no resonance stands out from the noise and ripple of this sweep")
    resonance = describe_line(trace, max(lines, key=lambda line: line.height), lines, kind, thru_db)
    if len(lines) == 1:
        return resonance
    note = f"several resonances: this is the strongest of {len(lines)} in the sweep"
    return replace(resonance, warnings=(*resonance.warnings, note))


def analyse_sweep(sweep: Sweep, kind: Kind | None = None, *, thru_db: float | None = None) -> list[Resonance]:
    """Like `find_resonances`; S11, S22 and so on are reflections unless `kind` says otherwise."""
    if kind is None and _REFLECTION.fullmatch(sweep.parameter.strip()):
        kind = "reflection"
    s = np.abs(sweep.s) if sweep.magnitude_only else sweep.s
    found = find_resonances(sweep.frequency_hz, s, kind, thru_db=thru_db)
    return found if kind or not sweep.settings.get("parameter_assumed") else list(map(_of_either_kind, found))


def _of_either_kind(fit: Resonance) -> Resonance:
    """A dip in a trace with no name may be a notch or a reflection, and their unloaded Qs differ."""
    if fit.kind != "notch" or fit.q_unloaded is None or fit.beta is None:
        return fit
    reflected = fit.q_loaded / (1 - fit.beta / (1 + fit.beta) / 2)
    gap = fit.q_unloaded - reflected
    if gap < 2 * (fit.q_unloaded_sigma or 0):
        return fit
    choice = (
        f"the trace has no name, and Q0 is {fit.q_unloaded:.0f} if it is a notch but {reflected:.0f} "
        "if it is a reflection; name it with --parameter or --kind"
    )
    if fit.q_unloaded > _MOST_Q_RATIO * reflected:
        warnings = (*fit.warnings, f"no unloaded Q: {choice}")
        return replace(fit, q_unloaded=None, beta=None, q_unloaded_sigma=None, warnings=warnings)
    return replace(fit, q_unloaded_sigma=gap / 2, warnings=(*fit.warnings, f"notch assumed: {choice}"))


@on_one_thread
@np.errstate(all="ignore")
def find_candidates(frequency_hz: ArrayLike, s: ArrayLike) -> list[Candidate]:
    """Every place worth a narrower sweep, the most significant first. Some will be nothing."""
    return scan(clean_trace(frequency_hz, s))


def _check_options(kind: object, thru_db: object) -> None:
    if kind is not None and not (isinstance(kind, str) and kind in get_args(Kind)):
        raise InputError(f"kind is {kind!r}; it must be one of {', '.join(get_args(Kind))}")
    if thru_db is not None and not (isinstance(thru_db, Real) and abs(float(thru_db)) < _MOST_THRU_DB):
        raise InputError(f"the thru level is {thru_db!r}; it must be a level in dB, such as -1.2")
