import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.fullwave_boxes import boxes
from tests.design.inspected import between_plates, box_job, job_of
from tests.design.sample_jobs import DRO, FILTER, job_with
from tests.physics.reference import reference_cases
from tuner import InputError
from tuner.data import Resonance, SeenMode
from tuner.design.characterise import Measurement, Mounting, characterise, fixture_of, seen_mode
from tuner.physics.solver import Cavity, Ceramic, Spacer, solve

HOUSED = fixture_of(job_with(DRO), Mounting())
NOMINAL_HZ = HOUSED.mode.f0_hz


def found(fixture, *modes, mode_hz=None):
    return characterise(fixture, [Measurement(modes)], mode_hz)


def plates(permittivity, diameter_mm, length_mm, **mounting):
    job = job_of(Cavity(100, 50, Ceramic(permittivity, diameter_mm, length_mm)))
    return fixture_of(job, Mounting(plates=True, **mounting))


def test_every_reference_housing_from_a_wrong_start(shared):
    for name, cavity, f0_hz, _ in reference_cases(shared):
        fixture = fixture_of(job_of(cavity), Mounting(screw_mm=cavity.tuner.depth_mm if cavity.tuner else 0))
        permittivity = fixture.holding(20).permittivity_for(f0_hz)
        assert permittivity == pytest.approx(cavity.puck.permittivity, rel=1e-4), name


@pytest.mark.parametrize("rod", [(38, 10, 5), (9.8, 10, 8), (80, 20, 4), (2.1, 30, 8)], ids=str)
def test_the_exact_two_plate_solution(rod):
    f0_hz, q_unloaded = between_plates(*rod, loss_tangent=4e-4, conductivity=4.4e7)
    fixture = plates(1.1 * rod[0], *rod[1:], conductivity_s_per_m=4.4e7)
    result = found(fixture, SeenMode(f0_hz, q_unloaded=q_unloaded))
    assert result.permittivity == pytest.approx(rod[0], rel=3e-4)
    assert result.loss_tangent == pytest.approx(4e-4, rel=5e-3)
    assert result.qf_hz == pytest.approx(f0_hz / 4e-4, rel=5e-3)


def test_a_housing_as_high_as_the_puck_is_two_plates_that_follow_its_length():
    fixture = fixture_of(job_of(Cavity(80, 5, Ceramic(36, 10, 5))), Mounting(length_mm=5.2))
    result = found(fixture, SeenMode(between_plates(38, 10, 5.2)[0]))
    assert (result.fixture, result.permittivity) == ("plates", pytest.approx(38, rel=1e-4))
    assert "lid height" not in result.budgets["permittivity"]


def test_the_sigma_of_the_sizes_is_the_scatter_that_they_cause():
    fixture, random = plates(38, 10, 5, size_sigma_mm=0.05), np.random.default_rng(0)
    frequencies_hz = [between_plates(38, *random.normal((10, 5), 0.05))[0] for _ in range(400)]
    result = found(fixture, SeenMode(between_plates(38, 10, 5)[0]))
    assert result.permittivity_sigma / 38 == pytest.approx(2 * np.std(np.log(frequencies_hz)), rel=0.1)


def test_the_sigma_covers_the_full_wave_boxes_and_puck_at_narrows_it():
    for box in boxes().values():
        seen = SeenMode(box.at(box.geometry["length"]).f0_hz)
        loose, close = (
            found(fixture_of(box_job(box.geometry, placed), Mounting()), seen) for placed in (0, 1)
        )
        for result in (loose, close):
            assert result.permittivity == pytest.approx(
                box.geometry["eps"], abs=1.5 * result.permittivity_sigma
            )
        assert close.permittivity_sigma < loose.permittivity_sigma < 0.015 * box.geometry["eps"]


def test_losses_of_walls_and_support_are_taken_out():
    job = job_with(FILTER.replace("permittivity = 9.8", "permittivity = 9.8, loss_tangent = 2e-3"))
    fixture = fixture_of(job, Mounting(screw_mm=10))
    true = solve(replace(fixture.cavity, puck=replace(fixture.cavity.puck, permittivity=44, qf_hz=25e12)))
    result = found(fixture, SeenMode(true.f0_hz, q_unloaded=true.q_unloaded))
    assert (result.permittivity, result.qf_hz) == pytest.approx((44, 25e12), rel=1e-5)
    assert result.qf_hz > 1.3 * true.f0_hz * true.q_unloaded


@pytest.mark.parametrize(
    ("seen", "cause"),
    [
        (SeenMode(NOMINAL_HZ, 1000, 3000, q_doubtful=True), "that can be trusted"),
        (SeenMode(NOMINAL_HZ, 1000), "that can be trusted"),
        (SeenMode(NOMINAL_HZ, q_unloaded=25_000), "tan δ is below"),
        (SeenMode(NOMINAL_HZ, q_unloaded=1e6), "should allow no more than"),
    ],
)
def test_no_loss_tangent_from_a_q_that_cannot_give_one(seen, cause):
    result = found(HOUSED, seen)
    assert (result.permittivity, result.loss_tangent, result.qf_hz) == (pytest.approx(36), None, None)
    assert cause in result.warnings[0]


def test_only_weak_transmission_does_without_a_thru():
    weak = Resonance("transmission", 1e10, 3000, 3060, 0.02, warnings=("no thru reference: …",))
    assert not seen_mode(weak, True).q_doubtful
    assert seen_mode(weak, True).q_unloaded_sigma == pytest.approx(61.2)
    assert seen_mode(replace(weak, beta=0.5), True).q_doubtful
    assert seen_mode(replace(weak, flags=("poor_fit",)), True).q_doubtful


def warmed(fixture, frequency_at, temperatures_c):
    return characterise(fixture, [Measurement((SeenMode(frequency_at(c - 25)),), c) for c in temperatures_c])


def test_tau_f_between_plates():
    def frequency_at(kelvin):
        size = 1 + 8e-6 * kelvin
        return between_plates(38 * (1 - 2e-6 * kelvin * (-12 + 8)), 10 * size, 5 * size)[0]

    result = warmed(plates(38, 10, 5), frequency_at, (85, -20, 25))
    assert result.tau_f_ppm_per_k == pytest.approx(-12, abs=0.02)
    assert (result.temperature_c, result.permittivity) == (25, pytest.approx(38, rel=1e-4))


def test_tau_f_has_the_housing_s_expansion_taken_out():
    def cavity_at(kelvin):
        inner, outer = 1 + 8e-6 * kelvin, 1 + 23e-6 * kelvin
        puck = Ceramic(36 * (1 - 2e-6 * kelvin * (4 + 8)), 5.5 * inner, 2.4 * inner)
        return Cavity(10 * outer, 4.4 * outer, puck, support=Spacer(inner, 4.5, 0, 3 * inner))

    result = warmed(
        fixture_of(job_of(cavity_at(0)), Mounting()), lambda k: solve(cavity_at(k)).f0_hz, (25, 65)
    )
    assert result.tau_f_ppm_per_k == pytest.approx(4, abs=0.05)
    assert result.drift_ppm_per_k < 2


def test_curvature_widens_the_sigma_of_tau_f():
    straight, bent = (
        warmed(plates(38, 10, 5), lambda k, bend=bend: 7e9 * (1 + 3e-6 * k + bend * k**2), (-15, 25, 65))
        for bend in (0, 3e-8)
    )
    assert bent.tau_f_sigma_ppm_per_k > 5 * straight.tau_f_sigma_ppm_per_k


def mode_at(share, q_unloaded=3000, beta=2.0):
    return SeenMode(NOMINAL_HZ * (1 + share), q_unloaded / (1 + beta), q_unloaded, beta)


@pytest.mark.parametrize("rival", [mode_at(0, 1200, 8), mode_at(0.01), mode_at(-0.035, beta=0.2)])
def test_a_plausible_rival_gives_no_number_until_the_mode_is_named(rival):
    true = mode_at(-0.014)
    result = found(HOUSED, true, rival)
    assert (result.permittivity, result.loss_tangent, result.job_lines) == (None, None, ())
    assert "turn the screw in" in result.how_to_tell
    assert math.fsum(mode.probability for mode in result.modes) == pytest.approx(1)
    (implied,) = (mode.permittivity for mode in result.modes if mode.f0_hz == true.f0_hz)
    assert found(HOUSED, true, rival, mode_hz=true.f0_hz).permittivity == implied


def test_far_modes_and_faint_spurs_are_no_rivals():
    true = mode_at(0.005)
    assert found(HOUSED, mode_at(-0.09, beta=9), true, mode_at(0.012, beta=0.005)).f0_hz == true.f0_hz


def test_a_lone_mode_far_from_the_job_s_may_be_another():
    assert not found(HOUSED, mode_at(0.012)).warnings
    assert "may be of another mode" in found(HOUSED, mode_at(0.035)).warnings[0]


def test_a_close_neighbour_widens_the_loss_tangent():
    alone, mixed = found(HOUSED, mode_at(0)), found(HOUSED, mode_at(0), mode_at(0.002), mode_hz=NOMINAL_HZ)
    assert mixed.loss_tangent_sigma > 3 * alone.loss_tangent_sigma
    assert "may mix" in mixed.warnings[0]


@pytest.mark.parametrize("share", [0.005, 0.05])
def test_a_named_mode_must_pick_out_one(share):
    with pytest.raises(InputError, match="does not pick out one"):
        found(HOUSED, mode_at(0), mode_at(0.01), mode_hz=NOMINAL_HZ * (1 + share))


def test_a_mode_is_followed_through_temperature_or_refused():
    def at(celsius, drift):
        return Measurement((mode_at(drift), mode_at(0.002 + drift)), celsius)

    result = characterise(HOUSED, [at(25, 0), at(45, 4e-4), at(65, 8e-4), at(85, 12e-4)], NOMINAL_HZ)
    assert result.drift_ppm_per_k == pytest.approx(20, rel=1e-3)
    with pytest.raises(InputError, match="cannot be told"):
        characterise(HOUSED, [at(25, 0), at(85, 12e-4)], NOMINAL_HZ)
