import math

import pytest
from pytest import approx

from tuner.physics import dielectric, trans_tech

PUCK = "cylinder --permittivity 38 --diameter 10.5mm --length 4.6mm"


def test_the_check_values_side_by_side(design):
    result = design(PUCK)
    models = result["models_hz"]
    assert (result["model"], result["f0_hz"]) == ("kajfez", approx(4.8235e9, rel=2e-5))
    assert models["trans-tech"] == approx(4.7898e9, rel=2e-5)
    assert models["te010"] < models["abe"] < result["f0_hz"] < models["te011"]
    assert result["aspect_ok"] and result["dominant"] and not result["warnings"]


def test_one_model_gives_f0(design):
    result = design(f"{PUCK} --model trans-tech")
    assert (
        result["models_hz"] == {"trans-tech": result["f0_hz"]} == {"trans-tech": approx(4.7898e9, rel=2e-5)}
    )


@pytest.mark.parametrize("model", ["abe", "yee"])
def test_pozars_titania_puck(design, model):
    result = design(f"cylinder --permittivity 95 --diameter 8.26mm --length 8.255mm --model {model}")
    assert result["f0_hz"] == approx(3.152e9, rel=0.002)


def test_the_length_is_abes_explicit_formula(design):
    wavelength_mm = 299.792458 / 5
    cutoff = (2.404826 * wavelength_mm / (math.pi * 10)) ** 2
    inside = math.sqrt(38 - cutoff)
    length_mm = wavelength_mm / (math.pi * inside) * math.atan(math.sqrt(cutoff - 1) / inside)
    result = design("cylinder --permittivity 38 --diameter 10mm --frequency 5GHz --model abe")
    assert result["length_mm"] == approx(length_mm, rel=1e-5)
    assert result["delta"] == approx(2 * inside * length_mm / wavelength_mm, rel=1e-5)


def test_the_upper_bound_is_the_dual_of_a_metal_cavitys_tm011():
    # (2af)² = (c·2.405/π)² + (c/2)²·(2a/d)², the line on a cavity mode chart
    expected_hz = math.hypot(0.22949e9, 0.149896e9 * 2) / 0.010 / math.sqrt(36)
    assert dielectric.cylinder(36, 10, 5).frequency_hz(1) == approx(expected_hz, rel=1e-4)


@pytest.mark.parametrize("model", ["kajfez", "trans-tech", "abe", "te011"])
@pytest.mark.parametrize(
    ("left_out", "key", "value"),
    [
        ("--permittivity 38", "permittivity", 38),
        ("--diameter 10.5mm", "diameter_mm", 10.5),
        ("--length 4.6mm", "length_mm", 4.6),
    ],
)
def test_any_one_value_comes_back_from_the_frequency(design, model, left_out, key, value):
    f0_hz = design(f"{PUCK} --model {model}")["f0_hz"]
    assert design(f"{PUCK.replace(left_out, '')} --model {model} --frequency {f0_hz}Hz")[key] == approx(value)


def test_the_trans_tech_iteration_is_a_cube_law():
    k_ghz_mm = trans_tech.k_constant(36, 5.5, 2.475, 10e9, bore_mm=1)
    assert trans_tech.length_mm(36, 5.5, 10.5e9, k_ghz_mm, bore_mm=1) == approx(2.475 / 1.05**3)


def test_a_target_alone_gives_the_best_proportions(design):
    result = design("cylinder --permittivity 38 --frequency 5GHz --model trans-tech")
    assert result["diameter_mm"] == approx(trans_tech.best_diameter_mm(38, 5e9))
    assert result["length_mm"] == approx(0.4 * result["diameter_mm"])


@pytest.mark.parametrize(
    ("length_mm", "aspect_ok", "dominant"),
    [(1.9, False, True), (1.925, True, True), (2.475, True, True), (2.48, False, True), (5.6, False, False)],
)
def test_the_shape_checks(design, length_mm, aspect_ok, dominant):
    result = design(f"cylinder --permittivity 36 --diameter 5.5mm --length {length_mm}mm")
    assert (result["aspect_ok"], result["dominant"], not result["warnings"]) == (
        aspect_ok,
        dominant,
        aspect_ok,
    )


def test_a_wide_bore_is_not_ignored(design):
    result = design(f"{PUCK} --bore 5.25mm")
    assert (result["model"], result["f0_hz"]) == ("trans-tech", approx(4.7898e9 / 0.75 ** (1 / 3), rel=1e-4))


def test_a_block_is_the_cylinder_of_the_same_cutoff(design):
    side_mm = math.pi * math.sqrt(2) * 4.13 / 2.4048
    result = design(f"block --permittivity 95 --width {side_mm}mm --depth {side_mm}mm --length 8.255mm")
    assert result["f0_hz"] == approx(3.152e9, rel=0.002)  # Pozar's puck


def test_a_blocks_bounds_are_those_of_a_cavity(design):
    result = design("block --permittivity 36 --width 22.86mm --depth 10.16mm --length 5mm")
    assert result["te110_hz"] == approx(16.145e9 / 6, rel=1e-4)  # the TE11 cut-off of WR-90
    assert result["te111_hz"] == approx(math.hypot(16.145e9, 29.979e9) / 6, rel=1e-4)


@pytest.mark.parametrize(("length_mm", "dominant"), [(4, True), (7.9, True), (8.1, False), (16, False)])
def test_a_block_is_dominant_until_a_turned_mode_is_lower(design, length_mm, dominant):
    result = design(f"block --permittivity 38 --width 10mm --depth 8mm --length {length_mm}mm")
    assert (
        result["dominant"] == (result["f0_hz"] < result["rival_hz"]) == (not result["warnings"]) == dominant
    )
