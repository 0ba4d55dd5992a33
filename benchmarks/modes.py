"""`drtune modes` on the full-wave boxes: its accuracy, and its time and memory as a user runs it.

python -m benchmarks.modes accuracy [BOX ...]   three states and the chart of each box
python -m benchmarks.modes timing [BOX ...]     one state and one chart; by default of the largest box
"""

import argparse
import math
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.fullwave_boxes import Box, boxes
from tuner.design.modes.cache import TUNED, tuned_path
from tuner.design.modes.study import Study, open_study
from tuner.job import parse_job
from tuner.job.writing import job_text

MOST_TUNED_ERROR, MOST_Q_ERROR, MOST_OTHER_ERROR, LEAST_DEPTH = 0.0025, 0.3, 0.015, 0.2
MOST_STATE_S, MOST_CHART_S, MOST_GB = 10, 90, 2
STATES = ((1.0, 0.0), (0.92, 0.5), (0.87, 0.95))  # shares of the delivered length and of the travel


class Errors(NamedTuple):
    tuned: list[float]
    q_external: list[float]
    others: list[float]


def job_text_of(box: Box) -> str:
    """A job has no key for a screw off the puck's axis, so that is part of the error."""
    g = box.geometry

    def mm(value: float) -> str:
        return f"{value:g} mm"

    x_mm, y_mm = g.get("puck_at", (0, 0))
    housing = {key: mm(g[key]) for key in ("width", "depth", "height")} | {
        "substrate": {"thickness": mm(g["substrate"][0]), "permittivity": g["substrate"][1]},
        "puck_at": {"x": mm(g["width"] / 2 + x_mm), "y": mm(g["depth"] / 2 + y_mm)},
        "line": {"width": mm(g["line_width"]), "gap": mm(g["line_gap"])},
    }
    if support := g.get("support"):
        housing["support"] = {
            "diameter": mm(support[0]),
            "height": mm(support[1]),
            "permittivity": support[2],
        }
    screw = {"diameter": mm(g["screw_diameter"]), "pitch": mm(g["pitch"]), "travel": mm(g["travel"])}
    return job_text(
        {
            "name": box.name,
            "target": {"frequency": f"{box.at(0.9 * g['length']).f0_hz:.0f} Hz", "tolerance": "100 ppm"},
            "resonator": {"permittivity": g["eps"], "diameter": mm(g["diameter"]), "length": mm(g["length"])},
            "housing": housing,
            "screw": {"kind": "metal", **screw},
        }
    )


def other_errors(truth: Any, found_hz: list[float]) -> list[float]:
    """Of each deep mode but TE01δ, which must have a mode of its own among those found."""
    free_hz, errors = list(found_hz), []
    for mode in sorted(truth.modes, key=lambda each: -each.depth):
        offset = abs(mode.f0_hz / truth.f0_hz - 1)
        if mode.depth > LEAST_DEPTH and 0 < offset < 0.1:
            nearest_hz = min(free_hz, key=lambda f0_hz: abs(f0_hz - mode.f0_hz), default=0.0)
            error = nearest_hz / mode.f0_hz - 1
            if abs(error) <= MOST_OTHER_ERROR:
                free_hz.remove(nearest_hz)
            elif offset > 0.095:
                print(f"    left out: {mode.f0_hz / 1e9:.3f} GHz, on the edge of the band")
                continue
            errors.append(error)
    return errors


def state_errors(box: Box, study: Study) -> Errors:
    errors = Errors([], [], [])
    for length, depth in STATES:
        place_mm = length * box.geometry["length"], depth * box.geometry["travel"]
        modes, truth = study.state(*place_mm).modes, box.at(*place_mm)
        true = next(mode for mode in truth.modes if mode.f0_hz == truth.f0_hz)
        tuned = next(mode for mode in modes if mode.label == TUNED)
        errors.tuned.append(tuned.f0_hz / true.f0_hz - 1)
        errors.q_external.append(tuned.q_external / (true.q_loaded / true.depth) - 1)
        errors.others.extend(other_errors(truth, [mode.f0_hz for mode in modes if mode is not tuned]))
    return errors


def chart_errors(box: Box, study: Study) -> Errors:
    errors, chart = Errors([], [], []), study.chart()[0]
    tuned = tuned_path(chart)
    for index, depth_mm in enumerate(chart.screw_mm):
        truth = box.at(chart.length_mm, depth_mm)
        found_hz = [path.f0_hz[index] for path in chart.paths if path is not tuned]
        errors.tuned.append(tuned.f0_hz[index] / truth.f0_hz - 1)
        errors.others.extend(other_errors(truth, list(filter(math.isfinite, found_hz))))
    return errors


def accuracy(chosen: list[Box]) -> bool:
    met = True
    for box in chosen:
        with open_study(parse_job(job_text_of(box))) as study:
            for name, measure in (("states", state_errors), ("chart", chart_errors)):
                errors = measure(box, study)
                tuned, q, other = (max(map(abs, each), default=0.0) for each in errors)
                print(
                    f"{box.name:20} {name:6} at worst: {TUNED} {tuned:.3%}, "
                    + f"external Q {q:.0%}, " * bool(errors.q_external)
                    + f"{len(errors.others)} other modes {other:.2%}",
                    flush=True,
                )
                met &= tuned <= MOST_TUNED_ERROR and q <= MOST_Q_ERROR and other <= MOST_OTHER_ERROR
    return met


def timing(chosen: list[Box]) -> bool:
    """Each from an empty cache. The chart includes its state, its remedies and its plot."""
    met = True
    for box in chosen:
        for name, flags, most_s in (("state", [], MOST_STATE_S), ("chart", ["--plot"], MOST_CHART_S)):
            with tempfile.TemporaryDirectory() as folder:
                job = Path(folder, "job.toml")
                job.write_text(job_text_of(box), encoding="utf-8")
                plot = [f"{folder}/chart.png"] * bool(flags)
                wall_s, cpu_s, peak_gb = run(["modes", str(job), *flags, *plot], folder)
            print(f"{box.name:20} {name}: {wall_s:.1f} s, {cpu_s:.1f} s of CPU, {peak_gb:.2f} GB", flush=True)
            met &= wall_s <= most_s and peak_gb <= MOST_GB
    return met


def run(arguments: list[str], home: str) -> tuple[float, float, float]:
    """Wall time, CPU time, and the most memory that the command and its solvers held together (Linux)."""
    start_s, before, peak_gb = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN), 0.0
    command = [sys.executable, "-m", "tuner", *arguments]
    with subprocess.Popen(
        command, env=os.environ | {"DRTUNE_HOME": home}, stdout=subprocess.DEVNULL
    ) as process:
        while process.poll() is None:
            peak_gb = max(peak_gb, resident_gb(process.pid))
            time.sleep(0.1)
    if process.returncode:
        raise SystemExit(f"drtune {' '.join(arguments)} failed")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu_s = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return time.perf_counter() - start_s, cpu_s, peak_gb


def resident_gb(pid: int) -> float:
    try:
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        lists = [path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/children")]
    except OSError:  # it has just ended
        return 0.0
    return pages * resource.getpagesize() / 1e9 + sum(
        resident_gb(int(each)) for each in " ".join(lists).split()
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", nargs="?", choices=["accuracy", "timing"], help="default: both")
    parser.add_argument("boxes", nargs="*", metavar="BOX", help="a drawn box's name, or a path")
    arguments = parser.parse_args()
    named = [boxes().get(name) or Box(Path(name)) for name in arguments.boxes]
    chosen, met = named or list(boxes().values()), True
    if arguments.part != "timing":
        with tempfile.TemporaryDirectory() as os.environ["DRTUNE_HOME"]:
            met &= accuracy(chosen)
    if arguments.part != "accuracy":
        met &= timing(chosen if named else [max(chosen, key=cubic_wavelengths)])
    print("All goals are met." if met else "A goal is missed.")
    return 0 if met else 1


def cubic_wavelengths(box: Box) -> float:
    g = box.geometry
    return float(g["width"] * g["depth"] * g["height"] * (g["near"] / 299.8) ** 3)


if __name__ == "__main__":
    sys.exit(main())
