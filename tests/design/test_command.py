"""What every calculator does alike."""

import json
import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pytest import approx

BOARD = "--permittivity 9.8 --substrate 0.635mm"
EXAMPLES = {
    "cylinder": "--permittivity 38 --diameter 10.5mm --length 4.6mm",
    "block": "--permittivity 38 --width 10mm --depth 9mm --length 4mm",
    "line": f"{BOARD} --width 0.6mm --length 11mm",
    "rectangle": f"{BOARD} --width 6mm --length 10mm",
    "disk": f"{BOARD} --radius 5mm",
    "ring": f"{BOARD} --width 0.6mm --radius 10mm",
    "sector": f"{BOARD} --width 0.6mm --angle 120deg --radius 10mm",
    "lumped": "--resistance 1ohm --inductance 1nH --capacitance 1pF",
    "coupling": "--frequency 10GHz --beta 2 --q-unloaded 4000",
}


@pytest.mark.parametrize("kind", EXAMPLES)
def test_the_text_leads_with_the_answer(drtune, design, kind):
    result = design(f"{kind} {EXAMPLES[kind]}")
    status, out, err = drtune("design", kind, *EXAMPLES[kind].split())
    assert (status, err, result["warnings"]) == (0, "", [])
    assert float(re.search(r"([\d.]+) GHz", out.splitlines()[0])[1]) * 1e9 == approx(
        result["f0_hz"], rel=1e-4
    )
    assert max(map(len, out.splitlines())) <= 100


@pytest.mark.parametrize(
    ("kind", "flag", "key"),
    [
        ("block", "--length", "length_mm"),
        ("block", "--width", "width_mm"),
        ("line", "--length", "length_mm"),
        ("rectangle", "--length", "length_mm"),
        ("disk", "--radius", "radius_mm"),
        ("ring", "--radius", "radius_mm"),
        ("sector", "--radius", "radius_mm"),
        ("sector", "--angle", "angle_deg"),
    ],
)
def test_the_frequency_gives_back_the_dimension(drtune, design, kind, flag, key):
    forward = design(f"{kind} {EXAMPLES[kind]}")
    inverse = f"{kind} " + re.sub(rf"{flag} \S+", f"--frequency {forward['f0_hz']}Hz", EXAMPLES[kind])
    assert design(inverse)[key] == approx(forward[key])
    assert f": {flag[2:]} " in drtune("design", *inverse.split())[1].splitlines()[0]


@pytest.mark.parametrize("kind", EXAMPLES)
def test_a_senseless_value_is_refused_by_its_flag(drtune, kind):
    words = EXAMPLES[kind].split()
    for index in range(1, len(words), 2):
        unit = words[index].lstrip("0123456789.")
        unitless = ["5"] if unit not in ("", "deg", "ohm") else []
        for bad in [*(number + unit for number in ("0", "-1", "nan", "1e99")), *unitless]:
            status, out, err = drtune("design", kind, *words[:index], bad, *words[index + 1 :])
            assert (status, out) == (2, "") and words[index - 1] in err


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        *(
            (f"{kind} {EXAMPLES[kind]} --frequency 5GHz", "--frequency")
            for kind in EXAMPLES
            if kind != "coupling"
        ),
        (f"cylinder {EXAMPLES['cylinder']} --material 8300", "--material"),
        (f"cylinder {EXAMPLES['cylinder']} --bore 11mm", "--bore"),
        (f"cylinder {EXAMPLES['cylinder']} --model solver", "--housing-diameter"),
        (f"cylinder {EXAMPLES['cylinder']} --housing-diameter 30mm", "--housing-height"),
        (
            f"cylinder {EXAMPLES['cylinder']} --housing-diameter 10mm --housing-height 9mm",
            "--housing-diameter",
        ),
        (f"cylinder {EXAMPLES['cylinder']} --housing-diameter 30mm --housing-height 4mm", "--housing-height"),
        ("cylinder --permittivity 1 --diameter 10mm --length 4mm", "--permittivity"),
        ("cylinder --permittivity 38 --diameter 10mm --frequency 1GHz", "--frequency"),
        ("cylinder --material 8301 --diameter 10mm --length 4mm", "did you mean"),
        ("cylinder --frequency 100GHz", "--permittivity"),
        ("cylinder --frequency 10GHz --tolerance 5", "--tolerance"),
        ("cylinder", "--permittivity"),
        (f"line {EXAMPLES['line']} --impedance 50", "--impedance"),
        (f"line {BOARD} --length 9mm --impedance 900", "--impedance"),
        (f"line {BOARD} --length 9m", "--length"),
        (f"rectangle {EXAMPLES['rectangle']} --mode TE000", "--mode"),
        (f"rectangle {BOARD} --width 9mm --frequency 5GHz --mode TE100", "--mode"),
        (f"disk {BOARD}", "--radius or --frequency"),
        (f"ring {BOARD} --radius 1mm --width 2mm", "--width"),
        ("ring --substrate 1mm --radius 9mm --width 1mm --frequency 50GHz", "--frequency"),
        (f"sector {EXAMPLES['sector']} --port-angle 130", "--port-angle"),
        (f"lumped {EXAMPLES['lumped']} --q-unloaded 9", "--q-unloaded"),
        (f"coupling {EXAMPLES['coupling']} --q-loaded 9", "--q-loaded"),
        (f"coupling {EXAMPLES['coupling']} --save puck.txt", "--save"),
        ("coupling --frequency 10GHz --beta 2 --resistance 200", "--resistance"),
        ("coupling --frequency 10GHz --q-loaded 900 --q-unloaded 800", "--q-loaded"),
    ],
)
def test_impossible_input_is_refused(drtune, arguments, named):
    status, out, err = drtune("design", *arguments.split())
    assert (status, out) == (2, "") and named in err


@pytest.mark.parametrize(
    ("arguments", "doubt"),
    [
        ("cylinder --permittivity 80 --diameter 10mm --length 4mm", "Kajfez"),
        ("cylinder --material 8600 --diameter 5mm --length 2mm", "not listed"),
        ("block --permittivity 4 --width 9mm --depth 9mm --length 4mm", "εr = 4"),
        (f"line {BOARD} --length 9mm --width 0.1mm", "Hammerstad"),
        (f"line {BOARD} --length 9mm --width 12mm", "across its width"),
        (f"line {BOARD} --length 90mm --model wolff-knoppik", "2l/h"),
        (f"line {BOARD} --length 9mm --metal-thickness 1um", "skin depths"),
        (f"rectangle {BOARD} --width 20mm --frequency 5GHz", "not the lowest"),
        (f"disk {BOARD} --radius 0.5mm", "2r/h"),
        (f"ring {BOARD} --radius 2mm", "w/r"),
        (f"sector {BOARD} --radius 9mm --angle 359", "gap"),
        ("lumped --frequency 30GHz --inductance 1nH", "10 GHz"),
    ],
)
def test_a_formula_out_of_its_range_warns(design, arguments, doubt):
    assert any(doubt in text for text in design(arguments)["warnings"])


@pytest.mark.parametrize("kind", EXAMPLES)
@settings(max_examples=12, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(decades=st.lists(st.floats(-3, 3), min_size=5, max_size=5))
def test_any_proportions_give_finite_numbers_or_a_refusal(drtune, kind, decades):
    scales = iter(decades)
    scaled = re.sub(r"[\d.]+", lambda found: f"{float(found[0]) * 10 ** next(scales):.6g}", EXAMPLES[kind])
    status, out, err = drtune("design", kind, *scaled.split(), "--json")
    assert (status == 2 and "--" in err) or json.loads(out, parse_constant=pytest.fail)["f0_hz"] > 0
