"""Do the records slow down, or does an export swell, as the database grows?

python -m benchmarks.records_scale [--units 100000] [--server URL]

The full database holds copies of one synthetic unit of three readings, all in one lot of one job, which is
the worst case for the look-ups. Every tenth has its sweeps. With a server, schemas are made and dropped.
"""

import argparse
import random
import statistics
import subprocess
import sys
import tempfile
import time
import uuid
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import timedelta
from pathlib import Path

import sqlalchemy as sa

from tests.records.rig import execute, raw
from tests.records.samples import advice, reading, start, swept
from tuner.records import Records, open_records
from tuner.records.schema import steps, sweeps, units

MOST_SLOWDOWN = 1.5
MOST_MEMORY_GROWTH = 1.1
SWEPT = swept(points=401)

# The peak of the whole process, since a driver's buffers are not Python's.
EXPORT = """
import sys
from tuner.cli.main import main
try:
    main()
finally:
    print(next(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line), file=sys.stderr)
"""


@contextmanager
def new_database(server: str | None) -> Iterator[str]:
    if not server:
        with tempfile.TemporaryDirectory() as folder:
            yield str(Path(folder) / "records.sqlite")
        return
    schema = f"benchmark_{uuid.uuid4().hex}"
    execute(server, f"CREATE SCHEMA {schema}")
    try:
        yield f"{server}{'&' if '?' in server else '?'}options=-csearch_path%3D{schema}"
    finally:
        execute(server, f"DROP SCHEMA {schema} CASCADE")


def fill(location: str, count: int) -> None:
    """Record one unit properly, then copy its rows."""
    with open_records(location) as records:
        unit = start(records, "first")
        for action in ("grind", "screw", "done"):
            unit = records.add_step(unit, reading(), advice(action), **SWEPT)
    with raw(location) as connection:
        first = connection.execute(sa.select(units).limit(1)).mappings().one()
        columns = {name: value for name, value in first.items() if name != "id"}
        for begin in range(1, count, 5000):
            copies = [
                columns
                | {"serial": uuid.uuid4().hex, "finished_at": first["finished_at"] - timedelta(minutes=age)}
                for age in range(begin, min(begin + 5000, count))
            ]
            connection.execute(units.insert(), copies)
        for table, every in ((steps, 1), (sweeps, 10)):
            rest = [column for column in table.c if column.name != "unit_id"]
            pairs = sa.select(units.c.id, *rest).join(table, table.c.unit_id == unit.id)
            chosen = pairs.where(units.c.id != unit.id, units.c.id % every == 0).order_by(units.c.id)
            connection.execute(table.insert().from_select(["unit_id", *(each.name for each in rest)], chosen))


def time_one_unit(records: Records, location: str) -> dict[str, float]:
    serial = uuid.uuid4().hex
    marks = [time.perf_counter()]
    records.find_unit(serial, None)
    unit = start(records, serial)
    marks.append(time.perf_counter())
    records.add_step(unit, reading(), advice(), **SWEPT)
    marks.append(time.perf_counter())
    records.finished_readings("dro", lot="A", simulated=False, limit=1)
    marks.append(time.perf_counter())
    open_records(location).close()
    marks.append(time.perf_counter())
    names = ("start a unit", "record a reading", "find what teaches", "open")
    return {name: marks[index + 1] - marks[index] for index, name in enumerate(names)}


def compare_speed(empty: str, full: str, rounds: int) -> bool:
    """In shuffled turns, so that a busy machine slows both alike."""
    opened = [(location, open_records(location)) for location in (empty, full)]
    seconds = defaultdict(list)
    for _ in range(rounds):
        for location, records in random.sample(opened, 2):
            for name, taken_s in time_one_unit(records, location).items():
                seconds[name, location].append(taken_s)
    met = True
    for name in dict.fromkeys(name for name, _ in seconds):
        empty_s, full_s = (statistics.median(seconds[name, location]) for location in (empty, full))
        print(
            f"{name:18} empty {empty_s * 1e3:6.2f} ms, full {full_s * 1e3:6.2f} ms: {full_s / empty_s:.2f} ×"
        )
        met &= full_s <= MOST_SLOWDOWN * empty_s
    return met


def export_peak_mb(location: str, form: str) -> float:
    command = [sys.executable, "-c", EXPORT, "export", "--db", location, "--format", form]
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as export:
        lines = sum(1 for _ in export.stdout)
        told = export.stderr.read().decode()
    if export.returncode:
        sys.exit(told)
    peak_mb = int(told) * 1024 / 1e6
    print(f"export {form:4} {lines:7} lines in {time.perf_counter() - began:5.1f} s, peak {peak_mb:.1f} MB")
    return peak_mb


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--units", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=100)
    parser.add_argument("--server", metavar="URL", help="a PostgreSQL server to use in place of SQLite")
    options = parser.parse_args()
    with ExitStack() as stack:
        empty, small, full = (stack.enter_context(new_database(options.server)) for _ in range(3))
        for location, count in ((empty, 1), (small, 1000), (full, options.units)):
            fill(location, count)
        print(
            f"{'PostgreSQL' if options.server else 'SQLite'}, {options.units} units; goal {MOST_SLOWDOWN} ×"
        )
        met = compare_speed(empty, full, options.rounds)
        began = time.perf_counter()
        open_records(full).lot_summary("A")
        print(f"the lot's statistics take {time.perf_counter() - began:.2f} s")
        if sys.platform == "linux":
            for form in ("csv", "json"):
                growth = export_peak_mb(full, form) / export_peak_mb(small, form)
                print(f"peak memory is {growth:.2f} × that for 1000 units; goal {MOST_MEMORY_GROWTH} ×")
                met &= growth <= MOST_MEMORY_GROWTH
        else:
            print("export memory is measured on Linux only")
    sys.exit(0 if met else "A goal was missed")


if __name__ == "__main__":
    main()
