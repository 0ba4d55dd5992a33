"""Readings, advice and sweeps with known values."""

import numpy as np

from tuner.data import Advice, FitCurve, Reading, Resonance, Sweep, TransTech
from tuner.records import Limits

LIMITS = Limits(target_hz=10.25e9, tolerance_hz=1e6, min_unloaded_q=2000)
JOB_TEXT = 'name = "10.25 GHz DRO"\n\n[target]\nfrequency = "10.25 GHz"  # ± 1 MHz\ntolerance = "1 MHz"\n'


def start(records, serial="u1", lot="A", **changes):
    usual = {"job_name": "10.25 GHz DRO", "job_text": JOB_TEXT, "job_key": "dro", "limits": LIMITS}
    return records.start_unit(serial, lot=lot, **usual | changes)


def reading(error_hz=0.0, length_mm=2.3, screw_mm=0.0, **changes):
    usual = {"q_loaded": 1500.0, "q_unloaded": 3750.0, "beta": 1.5, "f0_sigma_hz": 900.0}
    return Reading(length_mm, screw_mm, LIMITS.target_hz + error_hz, **usual | changes)


def advice(action="grind", **changes):
    usual = {
        "length_mm": 2.25,
        "screw_mm": 0.5,
        "predicted_f0_hz": 10.24e9,
        "reason": "The frequency is 310 MHz below the target.",
        "estimated_length_mm": 2.24,
        "instruction": {"grind": "Grind to 2.250 mm (remove 50 µm)"}.get(action, action.capitalize()),
        "trans_tech": TransTech(217.25, (230.5, 231.25), 2.24, 0.81, aspect_ok=True),
    }
    return Advice(action, **usual | changes)


def swept(f0_hz=10.25e9, points=101):
    """A notch with β = 1.5 and QL = 1500 behind 2 ns of cable, as `add_step` takes it."""
    frequency_hz = f0_hz + np.linspace(-25e6, 25e6, points)
    s = (1 - 0.6 / (1 + 3000j * (frequency_hz / f0_hz - 1))) * np.exp(-2j * np.pi * frequency_hz * 2e-9)
    noise = np.random.default_rng(0).normal(0, 0.004, (points, 2)) @ [1, 1j]
    settings = {"if_bandwidth_hz": 1000.0, "points": points, "corrected": True, "power_dbm": None}
    return {
        "sweep": Sweep(frequency_hz, s + noise, origin="Simulated,VNA,0,1.0", settings=settings),
        "resonance": Resonance("notch", f0_hz, 1500.0, 3750.0, 1.5, curve=FitCurve(frequency_hz, s, 2e-9)),
    }


def finish(records, serial, error_hz=0.0, action="done", lot="A", **changes):
    """A unit that is ground once and then judged."""
    unit = start(records, serial, lot, **changes)
    unit = records.add_step(unit, reading(-310e6, 2.45), advice())
    return records.add_step(unit, reading(error_hz), advice(action))
