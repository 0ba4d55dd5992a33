"""The search on the measured sweeps in ../shared: as they are, and with known lines multiplied in.

python -m benchmarks.fit_measured [--sweeps N] [--first-seed N]
"""

import argparse
import json
import sys
from collections import Counter
from pathlib import Path

import numpy as np

from benchmarks.fit_cases import Case, Mode, log_uniform
from benchmarks.fit_damage import own_fit
from tuner.analysis import find_resonances
from tuner.analysis.quality import may_be_echo

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "traces"
LEAST_RIGHT = 30
_BETWEEN_LINES = (
    ("cavity_cold_reflection_wide", 7.48e9, 8e9),
    ("cavity_warm_reflection_on_slope", 7.44e9, 7.48e9),
    ("mkid_chip_5_to_9GHz", 6.1e9, 7.3e9),
)


def field_sweeps(folder=FOLDER):
    """By name: the frequencies, the values, and the model-labelled resonances."""
    with np.load(folder / "field.npz") as arrays:
        return {
            entry["name"]: (arrays[f"{entry['name']}.hz"], arrays[f"{entry['name']}.s"], entry["expected"])
            for entry in json.loads((folder / "field.json").read_text(encoding="utf-8"))
        }


def field_fault(expected, found):
    """What is wrong, or None. Only some lines of a sweep are labelled, so others may be found beside them."""
    if found and not expected:
        return "invented"
    for line in expected:
        width_hz = line["f0_hz"] / line["q_loaded"]
        near = [fit for fit in found if abs(fit.f0_hz - line["f0_hz"]) < width_hz / 2]
        if len(near) != 1 or may_be_echo(near[0]):
            return "found twice" if len(near) > 1 else "doubtful" if near else "missed"
        labels = (line["q_loaded"], line.get("q_loaded_alternative", line["q_loaded"]))
        if all(abs(near[0].q_loaded / label - 1) > line["q_tolerance"] for label in labels):
            return "Q"
    return None


def background(sweeps, seed):
    """A stretch of a measured sweep that holds no resonance; a third lose their phase."""
    rng = np.random.default_rng([seed, 1])
    empty = [each[:2] for each in sweeps.values() if not each[2]]
    for name, low_hz, high_hz in _BETWEEN_LINES:
        frequency_hz, s, _ = sweeps[name]
        part = slice(*frequency_hz.searchsorted((low_hz, high_hz)))
        empty.append((frequency_hz[part], s[part]))
    frequency_hz, s = empty[seed % len(empty)]
    length = int(log_uniform(rng, 100, len(s)))
    start = rng.integers(len(s) - length + 1)
    part = slice(start, start + length)
    return Case(frequency_hz[part], np.abs(s[part]) if rng.random() < 1 / 3 else s[part])


def with_known_line(case, seed):
    """A notch of 3 to 16 dB, with 1 to 20 points across it, multiplied into a background."""
    rng = np.random.default_rng([seed, 2])
    frequency_hz = case.frequency_hz
    width_hz = np.ptp(frequency_hz) * min(log_uniform(rng, 1, 20) / len(frequency_hz), 1 / 12)
    f0_hz = np.quantile(frequency_hz, rng.uniform(0.25, 0.75))
    mode = Mode("notch", f0_hz, f0_hz / width_hz, log_uniform(rng, 0.4, 5), rng.uniform(-0.4, 0.4))
    line = 1 + mode.response(frequency_hz)
    return Case(frequency_hz, case.s * (line if np.iscomplexobj(case.s) else np.abs(line)), (mode,))


def outcome(case):
    found = find_resonances(case.frequency_hz, case.s)
    if not case.modes:
        return "none" if not found else "doubtful" if all(map(may_be_echo, found)) else "invented"
    if not (fit := own_fit(case, found)):
        return "missed"
    error = abs(fit.q_loaded - case.modes[0].q_loaded)
    if may_be_echo(fit):
        return "doubtful"
    return "right" if error < max(0.1 * case.modes[0].q_loaded, 3 * fit.q_loaded_sigma) else "wrong Q"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sweeps", type=int, default=210, help="stretches of background")
    parser.add_argument("--first-seed", type=int, default=50_000)
    options = parser.parse_args()
    if not (FOLDER / "field.npz").is_file():
        parser.error("the sweeps in ../shared/traces are not here")
    sweeps = field_sweeps()
    faults = {name: field_fault(each[2], find_resonances(*each[:2])) for name, each in sweeps.items()}
    wrong = {name: fault for name, fault in faults.items() if fault}
    seeds = range(options.first_seed, options.first_seed + options.sweeps)
    print("Stretches with no resonance:", dict(Counter(outcome(background(sweeps, seed)) for seed in seeds)))
    cases = (with_known_line(background(sweeps, seed), seed) for seed in seeds)
    print("The same, with a simulated notch:", dict(Counter(map(outcome, cases))))
    right = len(sweeps) - len(wrong)
    met = right >= LEAST_RIGHT
    print(
        "met   " if met else "MISSED",
        f"{LEAST_RIGHT} measured sweeps right ({right} of {len(sweeps)})",
        wrong,
    )
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
