"""Rows of the reference table as cavities."""

import csv

from tuner.physics.solver import Cavity, Dielectric, TuningElement


def reference_cases(path):
    """(name, cavity, f0_hz, puck_energy_share) for each row."""
    with path.open(encoding="utf-8") as file:
        return [_case(row) for row in csv.DictReader(file)]


def _case(row):
    name, screw = row.pop("case"), row.pop("screw_permittivity")
    cell = {key: float(value or 0) for key, value in row.items()}
    element = None
    if screw:
        kind, permittivity = ("metal", 1.0) if screw == "metal" else ("dielectric", float(screw))
        element = TuningElement(kind, cell["screw_diameter_mm"], permittivity)
    substrate = Dielectric(cell["substrate_mm"], cell["substrate_permittivity"])
    support = Dielectric(
        cell["support_height_mm"], cell["support_permittivity"], diameter_mm=cell["support_diameter_mm"]
    )
    cavity = Cavity(
        *(cell[key] for key in ("permittivity", "diameter_mm", "length_mm")),
        *(cell[key] for key in ("can_diameter_mm", "can_height_mm", "bore_mm")),
        substrate=substrate if substrate.height_mm else None,
        support=support if support.height_mm else None,
        element=element,
        depth_mm=cell["screw_depth_mm"],
    )
    return name, cavity, cell["f0_ghz"] * 1e9, cell["puck_energy_share"]
