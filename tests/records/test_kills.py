"""Processes that die, and processes that race."""

import itertools
import multiprocessing
import random
import time
from functools import partial
from pathlib import Path

import numpy as np

from tests.records.rig import collect, contents, needs_fork, start_child
from tests.records.samples import LIMITS, advice, finish, reading, start, swept
from tuner.records import StaleUnit, UnitExists, open_records

pytestmark = needs_fork

SWEPT = swept()


def seconds_of(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def kill_after(work, delay_s, messages=1):
    """What `work` had confirmed when it was killed, `delay_s` after that many messages."""
    child, receiver = start_child(work)
    first = [receiver.recv() for _ in range(messages)]
    time.sleep(delay_s)
    child.kill()
    return first + collect(child, receiver)


def test_200_kills_lose_no_confirmed_reading(records, location):
    def record_for_ever(serial, send):
        unit = start(records, serial)
        for number in itertools.count(1):
            send(len(unit.steps))
            unit = records.add_step(unit, reading(number), advice(("done", "grind")[number % 2]), **SWEPT)

    unit = start(records, "timing", lot="other")
    unit = records.add_step(unit, reading(), advice(), **SWEPT)
    step_s = min(0.015, seconds_of(lambda: records.add_step(unit, reading(), advice(), **SWEPT)))
    chance = random.Random(0)
    confirmed, torn = {}, 0
    for serial in map(str, range(200)):
        after, delay_s = chance.choice((0, 0, 1, 1, 2)), chance.uniform(0, 1.2 * step_s)
        confirmed[serial] = kill_after(partial(record_for_ever, serial), delay_s, 1 + after)[-1]
        torn += Path(f"{location}-journal").exists()

    assert torn or "://" in location, "no kill fell inside a write, so this showed nothing"
    with open_records(location) as reopened:
        units = list(reopened.iter_units(lot="A"))
        outcomes = {unit.serial: unit.outcome for unit in reopened.lot_summary("A").units}
        longest = max(units, key=lambda unit: len(unit.steps))
        assert np.array_equal(reopened.load_sweep(longest.steps[-1])[0].s, SWEPT["sweep"].s)
    assert [unit.serial for unit in units] == list(confirmed)
    for unit in units:
        count = len(unit.steps)
        assert count - confirmed[unit.serial] in (0, 1)  # it may die between the commit and the message
        assert unit.readings == [reading(number + 1) for number in range(count)]
        assert outcomes[unit.serial] == ("pass" if count and count % 2 == 0 else "open")
    tables = contents(location)
    assert len(tables["drtune_sweeps"]) == len(tables["drtune_steps"])
    assert len({row.points for row in tables["drtune_sweeps"]}) == 1


def test_a_kill_while_the_database_is_made_leaves_it_usable(tmp_path):
    def create(path, send):
        send("about to")
        open_records(path)

    open_records(tmp_path / "loads-alembic")
    create_s = seconds_of(lambda: open_records(tmp_path / "timing"))
    for number in range(12):
        path = tmp_path / str(number)
        kill_after(partial(create, path), create_s * number / 8)
        with open_records(path) as records:
            assert start(records).attempt == 1


def test_eight_writers_from_the_creation_of_the_database_on(location):
    together = multiprocessing.get_context("fork").Barrier(8)

    def write(station, send):
        together.wait(60)
        with open_records(location) as records:
            try:
                send(start(records, "shared", lot="B").attempt)
            except UnitExists:
                send(0)
            for number in range(3):
                finish(records, f"{station}-{number}", station)
            while True:
                try:
                    records.add_step(records.find_unit("shared", "B"), reading(station), advice())
                    return send("done")
                except StaleUnit:
                    continue

    children = [start_child(partial(write, station)) for station in range(8)]
    assert sorted(collect(*child) for child in children) == 7 * [[0, "done"]] + [[1, "done"]]
    with open_records(location) as records:
        found = {unit.serial: unit.readings[1] for unit in records.iter_units(lot="A")}
        shared = records.find_unit("shared", "B")
    assert found == {f"{station}-{number}": reading(station) for station in range(8) for number in range(3)}
    assert sorted(each.f0_hz - LIMITS.target_hz for each in shared.readings) == list(range(8))
