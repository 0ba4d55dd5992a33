"""Resonator ceramics. The figures are typical and decades old: a maker's data sheet overrides them."""

import difflib
import unicodedata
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
    tau_f_ppm_per_k: Range
    qf_is_minimum: bool = True
    tau_f_grades_ppm_per_k: tuple[float, ...] = ()  # where the maker offers a choice
    known_tau_f_ppm_per_k: float | None = None  # None for a choice or a bare range
    band_ghz: Range | None = None  # what the maker offers it for
    measured_at_ghz: tuple[float, ...] = ()  # a research ceramic has these and no band
    composition: str | None = None  # of a trade name

    def covers(self, frequency_hz: float) -> bool | None:
        """Whether the band, or the span of the measurements, holds the frequency; None without either."""
        span = self.band_ghz or (_span(*self.measured_at_ghz) if self.measured_at_ghz else None)
        return span.low <= frequency_hz / 1e9 <= span.high if span else None

    def dielectric_q(self, frequency_hz: float) -> float:
        """1/tan δ, taking Q·f as constant."""
        return self.qf_ghz * 1e9 / frequency_hz


def _span(*values: float) -> Range:
    return Range(min(values), max(values))


def _graded(
    name: str,
    permittivity: Range,
    qf_ghz: float,
    grades: tuple[float, ...],
    band_ghz: Range | None = None,
    composition: str | None = None,
) -> Material:
    """A ceramic made with one τf, or a choice of several."""
    return Material(
        name,
        permittivity,
        qf_ghz,
        _span(*grades),
        tau_f_grades_ppm_per_k=grades if len(grades) > 1 else (),
        known_tau_f_ppm_per_k=grades[0] if len(grades) == 1 else None,
        band_ghz=band_ghz,
        composition=composition,
    )


def _research(
    name: str, permittivity: float, qf_ghz: float, tau_f: Range, known_tau_f: float | None, lower_ghz: float
) -> Material:
    """A ceramic reported from measurements at `lower_ghz` and at 48 GHz."""
    return Material(
        name,
        _span(permittivity),
        qf_ghz,
        tau_f,
        qf_is_minimum=False,
        known_tau_f_ppm_per_k=known_tau_f,
        measured_at_ghz=(lower_ghz, 48),
    )


MATERIALS = (
    _graded("Ba2Ti9O20", _span(40), 32_000, (2,)),
    Material("(Zr,Sn)TiO4", Range(34, 37), 32_000, Range(-20, 20)),
    Material("(Sr,Ca)[(Li,Nb),Ti]O3", Range(38, 46), 31_500, Range(-70, 30), qf_is_minimum=False),
    _graded("BaTi4O9", _span(38), 28_000, (3, 15)),
    Material("(Ca,Sr)(Ba,Zr)O3", Range(29, 32), 22_000, Range(-50, 50)),
    _graded("Trans-Tech 8300", Range(35, 36), 23_800, (-3, 0, 3, 6, 9), Range(0.8, 13.8), "barium titanate"),
    _graded("Trans-Tech 8600", _span(80), 9_000, (-6, -3, 0, 3, 6, 9), Range(0.7, 3.6), "BaLnTi oxide"),
    _graded(
        "Trans-Tech 8700", Range(27.6, 30.6), 100_000, (-4, -2, 0, 2, 4), Range(5.55, 32.15), "BaZnTaTi oxide"
    ),
    _graded("Trans-Tech 8800", Range(36.6, 38.3), 27_000, (4,), Range(0.79, 5.21), "barium titanium oxide"),
    Material("Stabilit M36", Range(35, 37), 35_000, Range(-8, -4), band_ghz=Range(8, 18)),
    Material("Stabilit M42", Range(41, 43), 25_000, Range(-8, -4), band_ghz=Range(2, 12)),
    Material("Stabilit M75", Range(72, 78), 6_000, Range(-8, -4), band_ghz=Range(1, 4)),
    _research("Ba(MgZrTaNb)O3", 27, 181_000, Range(-0.3, 1.1), 0.4, 6.34),
    _research("Ba(SnMgTa)O3", 24.4, 255_700, Range(0.1, 0.8), None, 9.2),
    _research("Ba3MgTa2O9", 24, 303_500, Range(2.3, 5.5), 3.9, 11.2),
)


def find_material(name: str) -> Material:
    """By name, whatever its case, spaces, brackets and subscripts; `8300` and `M36` are enough."""
    wanted = _plain(name)
    by_spelling = {spelling: material for material in MATERIALS for spelling in _spellings(material)}
    if wanted in by_spelling:
        return by_spelling[wanted]
    # A near miss is only suggested: one digit apart is another ceramic.
    close = [spelling for spelling in by_spelling if len(wanted) > 2 and wanted in spelling]
    close = close or difflib.get_close_matches(wanted, by_spelling, n=2)
    names = dict.fromkeys(f'"{by_spelling[spelling].name}"' for spelling in close)
    hint = f"did you mean {' or '.join(names)}? " if names else ""
    raise InputError(f'material "{name}" is not in the table; {hint}`drtune materials` lists them all')


def suitable_materials(frequency_hz: float) -> list[Material]:
    """Those known to work at the frequency: products before research ceramics, then the lowest loss first."""
    suitable = [material for material in MATERIALS if material.covers(frequency_hz)]
    return sorted(suitable, key=lambda material: (material.band_ghz is None, -material.qf_ghz))


def _spellings(material: Material) -> list[str]:
    full = material.name + (material.composition or "")
    return [_plain(each) for each in (material.name, full, material.name.split()[-1])]


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))
