"""Write the sample database of the newest schema, once, when that schema is released.

python -m tests.records.freeze
"""

from pathlib import Path

from tests.records.samples import advice, finish, reading, start, swept
from tuner.records import open_records
from tuner.records.schema import REVISIONS

RELEASED = Path(__file__).with_name("released")


def freeze(path):
    who = {"operator": "operator-1", "station": "bench-1"}
    with open_records(path) as records:
        finish(records, "Ž-1", 5e6, "reject", simulated=True, **who)
        unit = start(records, "Ž-1", rework=True, simulated=True, **who)
        unit = records.add_step(unit, reading(9e9, source="typed"), advice("reject"), **who)
        unit = records.void_step(unit, 1, "mistyped", operator="operator-2")
        records.add_step(unit, reading(9e5), advice("done", marginal=True), **swept(points=21), **who)
        records.close_unit(start(records, "Ž-2", simulated=True, **who), "error", "no resonance")


if __name__ == "__main__":
    newest = RELEASED / f"schema-{REVISIONS[-1]}.sqlite"
    if newest.exists():
        raise SystemExit(f"{newest} exists, and a released database never changes")
    freeze(newest)
