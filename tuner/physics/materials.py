"""Resonator ceramics."""

from dataclasses import dataclass

from tuner.errors import InputError


@dataclass(frozen=True)
class Range:
    low: float
    high: float

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2


@dataclass(frozen=True)
class Material:
    name: str
    permittivity: Range
    qf_ghz: float
    known_tau_f_ppm_per_k: float | None  # None where the maker offers a choice


MATERIALS = (Material("Ba2Ti9O20", Range(40, 40), 32_000, 2),)


def find_material(name: str) -> Material:
    for material in MATERIALS:
        if material.name == name:
            return material
    raise InputError(f'material "{name}" is not in the table; `drtune materials` lists it')
