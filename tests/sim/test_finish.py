import math

import numpy as np
import pytest

from sim.bench import SimulatedBench
from sim.scenarios import SCENARIOS


def test_each_locking_shifts_the_frequency_by_180_ppm_give_or_take_15():
    bench, shifts_ppm = SimulatedBench(SCENARIOS["lock"]), []
    loose_hz = bench.true_f0_hz
    for _ in range(400):
        bench.lock(True)
        shifts_ppm.append(1e6 * (bench.true_f0_hz / loose_hz - 1))
        bench.lock(False)
    assert (np.mean(shifts_ppm), np.std(shifts_ppm)) == pytest.approx((180, 15), abs=2.5)


@pytest.mark.parametrize("seed", range(4))
def test_a_slide_changes_the_coupling_much_and_the_frequency_little(seed):
    bench = SimulatedBench(SCENARIOS["coupling"], seed)
    before = bench.poles[0]
    bench.slide(1.0)
    after = bench.poles[0]
    assert 0.5 < math.log(before.beta / after.beta) < 2
    assert 0 < abs(after.f0_hz / before.f0_hz - 1) <= 6e-4


@pytest.mark.parametrize("seed", range(4))
def test_a_loop_holds_the_target_only_where_the_varactor_reaches_it(seed):
    locked, free = (SimulatedBench(SCENARIOS[name], seed) for name in ("pll", "varactor"))
    volts = [locked.tuning_voltage_v for _ in range(20)]
    assert locked.lock_voltage_v is None
    assert set(volts) in ({1.0}, {11.0}) or np.std(volts) > 1
    assert abs(locked.oscillator_hz / 10.25e9 - 1) > 1e-3
    for bench in (locked, free):  # the same unit, brought near the target in the same way
        for _ in range(8):
            bench.replace(bench.length_mm * (bench.true_f0_hz / 10.15e9) ** 3)
        low_mm, high_mm = 0.0, 2.4
        for _ in range(12):
            bench.turn_screw(0.0)
            bench.turn_screw(middle_mm := (low_mm + high_mm) / 2)
            low_mm, high_mm = (middle_mm, high_mm) if bench.true_f0_hz < 10.252e9 else (low_mm, middle_mm)
    assert locked.oscillator_hz == pytest.approx(10.25e9, abs=1)
    free.set_voltage(locked.tuning_voltage_v)
    assert free.true_f0_hz == pytest.approx(10.25e9, abs=1)
