import itertools

import numpy as np
import pytest
from pytest import approx
from skrf import Frequency
from skrf.io import Touchstone
from skrf.media import DefinedGammaZ0

NOTCH = {"beta": 1.5, "q-unloaded": 3750, "q-loaded": 1500, "q-external": 2500, "resistance": 150}
LC = "lumped --inductance 1nH --capacitance 1pF"
GIVEN = "coupling --frequency 10.2GHz --beta 1.5 --q-unloaded 3750"


@pytest.mark.parametrize(("resonance", "resistance_ohm"), [("series", 0.5), ("parallel", 2000)])
def test_an_lc_circuit_against_its_half_power_points(design, resonance, resistance_ohm):
    result = design(f"{LC} --resistance {resistance_ohm} --resonance {resonance}")
    frequency_hz = np.linspace(4.9e9, 5.2e9, 30001)
    parts = np.array([2j * np.pi * frequency_hz * 1e-9, 1 / (2j * np.pi * frequency_hz * 1e-12)])
    total = (
        resistance_ohm + parts.sum(0) if resonance == "series" else 1 / resistance_ohm + (1 / parts).sum(0)
    )
    assert result["f0_hz"] == approx(frequency_hz[abs(total).argmin()], rel=1e-5)
    assert result["bandwidth_hz"] == approx(
        np.ptp(frequency_hz[abs(total) < abs(total).min() * 2**0.5]), rel=1e-3
    )
    again = design(f"{LC} --q-unloaded {result['q_unloaded']} --resonance {resonance}")
    assert again["resistance_ohm"] == approx(resistance_ohm)


def test_the_missing_element(design):
    assert design("lumped --frequency 1MHz --inductance 100uH")["capacitance_f"] * 1e12 == approx(253.303)
    assert design("lumped --frequency 1MHz --capacitance 253.303pF")["inductance_h"] == approx(100e-6)


@pytest.mark.parametrize(
    "pair", [each for each in itertools.combinations(NOTCH, 2) if each != ("beta", "resistance")]
)
def test_any_two_figures_give_the_rest(design, pair):
    result = design("coupling --frequency 10.2GHz " + " ".join(f"--{name} {NOTCH[name]}" for name in pair))
    keys = "beta", "q_unloaded", "q_loaded", "q_external", "resistance_ohm"
    assert [result[key] for key in keys] == approx(list(NOTCH.values()))


def test_the_circuit_gives_back_the_resonance(design):
    elements = "--inductance {inductance_h}H --capacitance {capacitance_f}F".format(**design(GIVEN))
    result = design(f"coupling --resistance 150ohm {elements}")
    assert (result["f0_hz"], result["q_unloaded"]) == approx((10.2e9, 3750))


@pytest.mark.parametrize("span", ["", "--start 100MHz --stop 40GHz"])
def test_the_touchstone_file_is_the_rlc_circuit(design, tmp_path, span):
    path = tmp_path / "puck.s2p"
    result = design(f"{GIVEN} --line-angle 30 --impedance 75 {span} --save", path)
    frequency_hz, s = Touchstone(path).get_sparameter_arrays()
    media = DefinedGammaZ0(Frequency.from_f(frequency_hz, unit="Hz"), z0=75, gamma=1j * frequency_hz / 10.2e9)
    omega = 2 * np.pi * frequency_hz
    admittance = (
        1 / result["resistance_ohm"]
        + 1j * omega * result["capacitance_f"]
        + 1 / (1j * omega * result["inductance_h"])
    )
    feed = media.line(np.radians(30), "m")
    assert s == approx((feed ** media.resistor(1 / admittance) ** feed).s, abs=1e-6)
    assert np.all(Touchstone(path).z0 == 75)
    assert np.sum(abs(frequency_hz - 10.2e9) < 3.4e6) >= 10
    assert (result["s21"]["magnitude"], result["s21"]["phase_deg"]) == approx((0.4, -60))


def test_a_saved_file_is_not_replaced_unasked(drtune, tmp_path):
    path = tmp_path / "puck.s2p"
    path.write_text("mine")
    assert drtune("design", *GIVEN.split(), "--save", path)[0] == 2 and path.read_text() == "mine"
    assert drtune("design", *GIVEN.split(), "--save", path, "--force")[0] == 0
    assert drtune("design", "coupling", "--file", path, "--save", path, "--force")[0] == 2


def test_the_circuit_of_a_measured_notch(design, shared):
    result = design("coupling --file", shared / "inputs" / "clean.s2p")
    assert (result["beta"], result["q_unloaded"], result["resistance_ohm"]) == approx(
        (1.5, 3750, 150), rel=0.01
    )


@pytest.mark.parametrize("name", ["inputs/none-thru.s2p", "traces/stripline_36mm_multi.s2p"])
def test_a_sweep_with_no_notch_gives_no_circuit(drtune, shared, name):
    status, out, err = drtune("design", "coupling", "--file", shared / name)
    assert (status, out) == (1, "") and "holds no" in err
