"""Lock, coupling, band, varactor and temperature, on an oscillator whose behaviour is a closed form."""

import math
import re
from dataclasses import dataclass, replace

import pytest

import tuner
from tuner import Reading, SeenMode
from tuner.advice import learn
from tuner.job import parse_job

TARGET_HZ = 10.25e9
VARACTOR = '[varactor]\nrange = ["1 V", "11 V"]\nvoltage = "6 V"\ntolerance = "1 V"\n'
TEMPERATURES = 'temperatures = ["-40 C", "85 C"]'


def job_with(target="", tables="", resonator=""):
    return parse_job(
        f'[target]\nfrequency = "10.25 GHz"\ntolerance = "100 ppm"\n{target}\n'
        f'[resonator]\npermittivity = 36\ndiameter = "5.5 mm"\nlength = "2.45 mm"\n{resonator}\n'
        '[housing]\ndiameter = "19 mm"\nheight = "7 mm"\n'
        'substrate = { thickness = "0.508 mm", permittivity = 3.55 }\n'
        'support = { diameter = "3 mm", height = "1 mm", permittivity = 6.5 }\n'
        f'[screw]\nkind = "metal"\ndiameter = "6 mm"\npitch = "0.35 mm"\ntravel = "2.4 mm"\n{tables}'
    )


@dataclass
class Oscillator:
    job: object
    offset: float = 0.002
    lock_shift: float = 0.0
    hz_per_v: float = 0.0
    ppm_per_k: float = 0.0
    ppm_per_k2: float = 0.0
    decay_mm: float = 0.6  # of the coupling

    def free_hz(self, state):
        kelvin = (25 if state.temperature_c is None else state.temperature_c) - 25
        drift = 1e-6 * (self.ppm_per_k * kelvin + self.ppm_per_k2 * kelvin**2)
        share = 1 + self.offset + drift + self.lock_shift * state.locked
        return share * tuner.predict(self.job, state.length_mm, state.screw_mm).f0_hz

    def read(self, state):
        varactor, free_hz = self.job.varactor, self.free_hz(state)
        if varactor and varactor.phase_locked and state.length_mm < 2.45:
            volts = min(max(6 + (TARGET_HZ - free_hz) / self.hz_per_v, 1), 11)
            return replace(
                state, f0_hz=free_hz + self.hz_per_v * (volts - 6), voltage_v=volts, source="counter"
            )
        beta, f0_hz = 3 * math.exp(-state.slide_mm / self.decay_mm), free_hz
        f0_hz += self.hz_per_v * ((state.voltage_v or 6) - 6)
        return replace(
            state, f0_hz=f0_hz, q_loaded=4000 / (1 + beta), q_unloaded=4000, beta=beta, kind="notch"
        )

    def finish(self, experience=None):
        """Does as advised. Gives the actions, and keeps the readings and the last advice."""
        self.readings, self.advices, state = [], [], Reading(2.45, 0.0, 0.0)
        while len(self.readings) < 20:
            self.readings.append(self.read(state))
            self.advice = advice = tuner.advise(self.job, self.readings, experience=experience)
            self.advices.append(advice)
            if advice.action in ("done", "reject", "replace"):
                break
            free_running = self.job.varactor and not self.job.varactor.phase_locked
            state = replace(
                state,
                length_mm=advice.length_mm,
                screw_mm=advice.screw_mm,
                slide_mm=state.slide_mm + (advice.slide_mm or 0.0),
                locked=advice.action == "lock" or (state.locked and advice.action in ("remeasure", "soak")),
                temperature_c=advice.temperature_c,
                voltage_v=advice.voltage_v if free_running else None,
            )
        self.state = state
        return [advice.action for advice in self.advices]


def lot_of(oscillator):
    units = [replace(oscillator, offset=oscillator.offset + each) for each in (-8e-4, 1e-4, 9e-4)]
    assert all(unit.finish()[-1] == "done" for unit in units)
    return learn(oscillator.job, [unit.readings for unit in units])


def test_a_job_with_no_new_key_meets_no_new_action():
    assert set(Oscillator(job_with(), lock_shift=1e-3).finish()) == {"grind", "screw", "done"}


def test_only_a_locked_unit_passes_and_a_retouch_allows_for_the_shift():
    unit = Oscillator(job_with(tables="[lock]"), lock_shift=180e-6)
    actions = unit.finish()
    assert (actions.count("lock"), actions[-2:]) == (2, ["lock", "done"])
    assert unit.advices[actions.index("lock") + 1].instruction.startswith("Loosen the lock")
    assert unit.advice.lock_shift_hz == pytest.approx(180e-6 * TARGET_HZ, rel=0.1)
    assert unit.readings[-1].f0_hz == pytest.approx(TARGET_HZ, rel=100e-6)


def test_a_known_or_learnt_shift_is_aimed_off_for():
    known = Oscillator(job_with(tables='[lock]\nshift = "180 ppm"'), lock_shift=180e-6)
    unknown = Oscillator(job_with(tables="[lock]"), lock_shift=180e-6)
    for actions in (known.finish(), unknown.finish(lot_of(unknown))):
        assert (actions.count("lock"), actions[-1]) == (1, "done")


@pytest.mark.parametrize("decay_mm", [0.4, 1.2])
@pytest.mark.parametrize(
    ("window", "low", "high"),
    [
        ("loaded_q = [1800, 2200]", 4000 / 2200 - 1, 4000 / 1800 - 1),
        ("coupling = [5.4, 6.6]", 5.4, 6.6),
        ('insertion_loss = ["5.5 dB", "6.5 dB"]', 10 ** (5.5 / 20) - 1, 10 ** (6.5 / 20) - 1),
    ],
)
def test_the_puck_is_slid_into_its_window_before_it_is_cut(window, low, high, decay_mm):
    unit = Oscillator(job_with(window), decay_mm=decay_mm)
    actions = unit.finish()
    assert actions[-1] == "done"
    assert 1 <= actions.count("slide") <= 3
    assert "slide" not in actions[actions.index("grind") :]
    assert low <= unit.readings[-1].beta <= high


def test_for_a_glued_puck_the_window_is_only_a_limit():
    job = job_with("loaded_q = [1800, 2200]", '[glue]\nthickness = "30 um"')
    reading = Reading(
        2.2, 0.3, TARGET_HZ, q_loaded=1000, q_unloaded=4000, beta=3, glued=True, mode_named=True
    )
    advice = tuner.advise(job, [reading])
    assert (advice.action, "fixed in place" in advice.reason) == ("reject", True)


def test_both_ends_of_a_band_are_read_before_the_frequency_is_set():
    unit = Oscillator(job_with('band = ["10.2 GHz", "10.3 GHz"]'))
    actions = unit.finish(lot_of(unit))
    read_hz = [each.f0_hz for each in unit.readings[1:]]
    assert (actions.count("grind"), actions[-1]) == (1, "done")
    assert actions.count("screw") <= 4
    assert min(read_hz) <= 10.201e9
    assert max(read_hz) >= 10.299e9


def test_a_band_that_the_screw_cannot_cover_is_refused_before_any_cut():
    unit = Oscillator(job_with('band = ["9.95 GHz", "10.75 GHz"]'))
    assert "grind" not in unit.finish()
    assert unit.advice.action == "reject"
    assert re.search("too little for a band.*It takes", unit.advice.reason)


@pytest.mark.parametrize("tables", ["", "[lock]", VARACTOR])
def test_a_unit_on_target_whose_screw_cannot_reach_an_end_of_the_band_never_passes(tables):
    """It is on target with the screw flush. The varactor alone would take it to the lower end."""
    job = job_with('band = ["10.243 GHz", "10.26 GHz"]', tables)
    unit = Oscillator(job, offset=TARGET_HZ / tuner.predict(job, 2.19).f0_hz - 1, hz_per_v=1.5e6)
    states = [(0.0, 6), (0.0, 1), (0.5, 6), (0.0, 6)]
    readings = [
        unit.read(Reading(2.19, mm, 0.0, voltage_v=volts if job.varactor else 6)) for mm, volts in states
    ]
    if not job.varactor:
        del readings[1]
    assert tuner.advise(job, readings).action in ("replace", "reject")


def test_a_crossing_inside_the_band_is_warned_of():
    unit, readings = Oscillator(job_with('band = ["10.2 GHz", "10.3 GHz"]')), []
    for screw_mm in (0.0, 0.5, 1.1):
        reading = unit.read(Reading(2.24, screw_mm, 0.0))
        modes = SeenMode(reading.f0_hz, 1000, 4000, 3), SeenMode(10.272e9, 1500, 1800, 0.2)
        readings.append(replace(reading, modes=tuple(sorted(modes, key=lambda mode: mode.f0_hz))))
    warning = next(each for each in tuner.advise(unit.job, readings).warnings if "in the band" in each)
    assert float(re.search(r"near ([\d.]+) GHz", warning)[1]) == pytest.approx(10.272, abs=0.005)


def test_a_free_running_unit_is_tuned_at_the_aimed_voltage_and_reports_its_range():
    unit = Oscillator(job_with(tables=VARACTOR + "check_range = true"), hz_per_v=-1.5e6)
    assert unit.finish()[-1] == "done"
    at_aim_hz = unit.free_hz(unit.state)
    assert at_aim_hz == pytest.approx(TARGET_HZ, rel=100e-6)
    assert unit.advice.electrical_range_hz == pytest.approx((at_aim_hz + 7.5e6, at_aim_hz - 7.5e6), abs=1e5)
    assert unit.advice.sensitivity_hz_per_v == pytest.approx(-1.5e6, rel=0.05)
    assert unit.readings[-1].voltage_v == 11
    assert unit.advice.error_hz == pytest.approx(at_aim_hz - TARGET_HZ, abs=1e5)


@pytest.mark.parametrize("hz_per_v", [-2e6, 0.8e6])
def test_a_phase_locked_unit_is_turned_until_its_voltage_is_centred(hz_per_v):
    unit = Oscillator(job_with(tables=VARACTOR + "phase_locked = true"), hz_per_v=hz_per_v)
    assert unit.finish()[-1] == "done"
    assert abs(unit.readings[-1].voltage_v - 6) <= 1


@pytest.mark.parametrize("fields", [{"voltage_v": 11.0}, {"voltage_v": 6.0, "voltage_sigma_v": 3.0}, {}])
def test_a_loop_at_a_rail_or_hunting_or_unread_never_passes(fields):
    job = job_with(tables=VARACTOR + "phase_locked = true")
    readings = [Reading(2.2, 0.3, TARGET_HZ, source="counter", **fields)] * 3
    assert all(tuner.advise(job, readings[:count]).action in ("remeasure", "screw") for count in (1, 2, 3))


def test_the_setting_is_centred_on_a_curved_drift():
    unit = Oscillator(job_with(TEMPERATURES), ppm_per_k=0.8, ppm_per_k2=-0.02)
    actions = unit.finish()
    assert (actions[-1], {each.temperature_c for each in unit.advices}) == ("done", {None, -40, 85})
    assert (unit.advice.drift.ppm_per_k, unit.advice.drift.ppm_per_k2) == pytest.approx((0.8, -0.02), rel=0.1)
    for celsius in range(-40, 86, 5):
        assert unit.free_hz(replace(unit.state, temperature_c=celsius)) == pytest.approx(
            TARGET_HZ, rel=100e-6
        )


def test_a_narrow_range_takes_one_soak_at_each_end():
    assert Oscillator(job_with('temperatures = ["22 C", "28 C"]'), ppm_per_k=2).finish().count("soak") == 2


@pytest.mark.parametrize("screw_mm", [0.996528, 0.997, 0.9985, 1.0013, 0.99])
def test_a_small_retouch_after_a_move_outwards_earns_no_cut(screw_mm):
    job = job_with(tables=VARACTOR + "phase_locked = true\n[lock]")
    seen = [
        (2.45, 0, -0.0324, 1),
        (2.21, 0, -0.0052, 1),
        (2.21, 1.134583, 0.00075, 11),
        (2.21, screw_mm, 0, 2.46),
    ]
    readings = [
        Reading(length_mm, mm, TARGET_HZ * (1 + error), source="counter", voltage_v=volts)
        for length_mm, mm, error, volts in seen
    ]
    assert tuner.advise(job, readings).action == "screw"


def test_a_phase_locked_unit_can_cover_a_band():
    job = job_with('band = ["10.23 GHz", "10.27 GHz"]', VARACTOR + "phase_locked = true")
    assert Oscillator(job, hz_per_v=1e6).finish()[-1] == "done"


def test_a_voltage_or_a_temperature_is_not_left_set_without_a_word():
    unit = Oscillator(job_with(TEMPERATURES, f"[lock]\n{VARACTOR}check_range = true"), hz_per_v=1e6)
    actions = unit.finish()
    soak, lock = (unit.advices[actions.index(each)] for each in ("soak", "lock"))
    assert soak.instruction.startswith("First set the varactor back to 6 V. Hold")
    assert soak.predicted_f0_hz == pytest.approx(TARGET_HZ, abs=1e6)
    assert lock.instruction.startswith("First let the unit come to room temperature. Lock")


def test_a_lot_soaks_a_sample_unless_the_job_says_all():
    for keys, measured in ((TEMPERATURES, False), (TEMPERATURES + '\nsoak = "all"', True)):
        unit = Oscillator(job_with(keys), ppm_per_k=0.3)
        actions = unit.finish(lot_of(unit))
        assert (actions[-1], "soak" in actions, unit.advice.drift.measured) == ("done", measured, measured)


def test_a_unit_that_drifts_too_far_fails_with_the_ceramic_to_order():
    unit = Oscillator(job_with(TEMPERATURES, resonator='tau_f = "6 ppm/K"'), ppm_per_k=4)
    assert unit.finish()[-1] == "reject"
    # Nearly all of the electric field is in the puck, so its τf must fall by a little more than 4 ppm/K.
    assert 1.5 < unit.advice.drift.order_tau_f_ppm_per_k < 2
    assert "Listed with it" in unit.advice.reason


def test_all_five_combine():
    keys = f'loaded_q = [1800, 2200]\nband = ["10.2 GHz", "10.3 GHz"]\n{TEMPERATURES}'
    unit = Oscillator(job_with(keys, f"[lock]\n{VARACTOR}"), lock_shift=1e-4, hz_per_v=1e6, ppm_per_k=0.5)
    assert set(unit.finish()) == {"slide", "grind", "screw", "soak", "lock", "done"}
    for celsius in (-40, 85):
        assert unit.free_hz(replace(unit.state, temperature_c=celsius)) == pytest.approx(
            TARGET_HZ, rel=100e-6
        )


def test_an_lnb_that_has_to_go_down_is_told_what_would_reach():
    screw = '[screw]\nkind = "metal"\npitch = "0.5 mm"\ntravel = "2 mm"'
    job = parse_job(f'[target]\nfrequency = "9.7 GHz"\ntolerance = "1 MHz"\n{screw}')
    readings = [Reading(0, 0, 9.75e9, source="spectrum")]
    advice = tuner.advise(job, readings)
    assert advice.action == "reject"
    assert all(remedy in advice.reason for remedy in ("shim", "dielectric screw", "mm across"))
