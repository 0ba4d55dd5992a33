"""The permittivity from a ring that scikit-rf simulates as two lines between two gap capacitors."""

import numpy as np
import pytest
from pytest import approx
from skrf import Frequency, Network
from skrf.media import MLine

RING = "ring --radius 15mm --width 1.1mm --substrate 0.508mm --metal-thickness 17um"


def save_ring(path, start_ghz, stop_ghz, port_angle_deg=180, stray_hz=None):
    band = Frequency(start_ghz, stop_ghz, 2401, unit="GHz")
    media = MLine(
        band,
        z0_port=50,
        w=1.1e-3,
        h=0.508e-3,
        t=17e-6,
        ep_r=3.55,
        tand=0.0027,
        rough=0,
        diel="frequencyinvariant",
    )
    arcs = (media.line(15 * np.radians(angle), "mm").y for angle in (port_angle_deg, 360 - port_angle_deg))
    gap = media.capacitor(8e-15)
    ring = gap ** Network(frequency=band, y=sum(arcs), z0=50) ** gap
    if stray_hz:
        ring.s = ring.s + (0.02 / (1 + 600j * (band.f / stray_hz - 1)))[:, None, None]
    ring.s = ring.s + 1e-5 * np.random.default_rng(0).normal(size=(*ring.s.shape, 2)) @ [1, 1j]
    ring.write_touchstone(path)
    return path


@pytest.mark.parametrize(
    ("band_ghz", "angle_deg", "modes"),
    [((1, 8), 180, [1, 2, 3, 4]), ((5, 10), 180, [3, 4, 5]), ((3, 8.5), 90, [2, 4])],
)
def test_the_modes_are_numbered_and_give_the_substrate(design, tmp_path, band_ghz, angle_deg, modes):
    path = save_ring(tmp_path / "ring.s2p", *band_ghz, angle_deg)
    result = design(f"{RING} --port-angle {angle_deg} --file", path)
    assert modes == [mode["m"] for mode in result["modes"] if mode["m"] * angle_deg % 180 == 0]
    assert result["permittivity"] == approx(3.55, rel=0.006)
    assert result["modes"][-1]["max_loss_tangent"] == approx(0.0027, rel=0.15)


def test_a_resonance_of_the_fixture_is_left_out(design, tmp_path):
    result = design(f"{RING} --file", save_ring(tmp_path / "ring.s2p", 1, 8, stray_hz=1.3e9))
    assert result["permittivity"] == approx(3.55, rel=0.006)
    assert any("Left out" in text and "1.300" in text for text in result["warnings"])


def test_one_resonance_is_ambiguous_until_it_is_named(design, tmp_path):
    path = save_ring(tmp_path / "ring.s2p", 5.4, 6)
    assert any("does not fix the mode numbers" in text for text in design(f"{RING} --file", path)["warnings"])
    for hint in ("--mode 3", "--permittivity 3.4"):
        assert design(f"{RING} {hint} --file", path)["permittivity"] == approx(3.55, rel=0.006)


def test_a_typed_frequency_gives_the_permittivity(design):
    f0_hz = design(f"{RING} --permittivity 3.55 --mode 2")["f0_hz"]
    assert design(f"{RING} --frequency {f0_hz}Hz --mode 2")["permittivity"] == approx(3.55)
