import json

import pytest

from tuner.errors import InputError
from tuner.physics.materials import MATERIALS, find_material


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("Ba₂Ti₉O₂₀", "Ba2Ti9O20"),
        ("(Zr, Sn)TiO_4", "(Zr,Sn)TiO4"),
        ("transtech 8700", "Trans-Tech 8700"),
        ("8300", "Trans-Tech 8300"),
        ("Trans-Tech 8300 Barium Titanate", "Trans-Tech 8300"),
        (" m36 ", "Stabilit M36"),
    ],
)
def test_a_name_is_found_however_it_is_typed(typed, name):
    assert find_material(typed).name == name


def test_no_spelling_is_shared_by_two_materials():
    assert [find_material(each.name) for each in MATERIALS] == list(MATERIALS)


def test_a_near_miss_is_suggested_and_never_taken():
    with pytest.raises(InputError, match='did you mean "Trans-Tech 8300"'):
        find_material("8301")


def test_tau_f_is_known_only_where_one_value_is_stated():
    known = [find_material(name).known_tau_f_ppm_per_k for name in ("8800", "8300", "M36", "Ba3MgTa2O9")]
    assert known == [4, None, None, 3.9]


def test_the_listing_keeps_ranges_and_says_the_values_are_dated(drtune):
    status, out, _ = drtune("materials")
    row = next(line for line in out.splitlines() if "8700" in line)
    assert status == 0 and "typical and dated" in out
    assert all(cell in row for cell in ("5.55 to 32.15", "27.6 to 30.6", "> 100 000", "-4, -2, 0, +2, +4"))
    assert len(json.loads(drtune("materials", "--json")[1])) == 15


@pytest.mark.parametrize(
    ("frequency", "products"),
    [("2.4GHz", {"8300", "8600", "8800", "M42", "M75"}), ("20GHz", {"8700"}), ("1THz", set())],
)
def test_a_frequency_filters_by_band(drtune, frequency, products):
    listed = json.loads(drtune("materials", "--frequency", frequency, "--json")[1])
    assert {each["name"].split()[-1] for each in listed if each["band_ghz"]} == products
    assert drtune("materials", "--frequency", frequency)[0] == 0
