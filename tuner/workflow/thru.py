"""Normalise sweeps to a thru, for instruments that have no calibration."""

from dataclasses import replace

import numpy as np

from tuner.data import Sweep
from tuner.errors import InputError

_LOWEST_THRU_DB = -50.0


def check_thru(thru: Sweep) -> None:
    """Dividing by noise, or by a resonance, would spoil every later sweep."""
    if thru.magnitude_only:
        raise InputError("the thru has no phase; save it as Touchstone, or measure it with `drtune thru`")
    if np.abs(thru.s).min() < 10 ** (_LOWEST_THRU_DB / 20):
        raise InputError(f"the thru falls below {_LOWEST_THRU_DB:g} dB; are the two ports joined?")


def normalise(sweep: Sweep, thru: Sweep) -> Sweep:
    frequency_hz, known_hz = sweep.frequency_hz, thru.frequency_hz
    slack_hz = known_hz[1] - known_hz[0]
    if frequency_hz[0] < known_hz[0] - slack_hz or frequency_hz[-1] > known_hz[-1] + slack_hz:
        return replace(
            sweep, warnings=(*sweep.warnings, "Not normalised: the sweep is outside the thru's band.")
        )
    # In polar form, since cable delay turns the phase quickly between points.
    level = np.interp(frequency_hz, known_hz, np.abs(thru.s))
    phase = np.interp(frequency_hz, known_hz, np.unwrap(np.angle(thru.s)))
    settings = {**sweep.settings, "thru_normalised": True}
    return replace(sweep, s=sweep.s / (level * np.exp(1j * phase)), settings=settings)
