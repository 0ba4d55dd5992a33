"""A box's reduced model, which gives any state of puck and screw in a few hundredths of a second."""

import json
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.linalg import eig

from tuner.data import Complexes, Floats

Geometry = dict[str, Any]  # in mm and GHz; README.md lists the keys

HZ_PER_WAVENUMBER = 299.792458e9 / (2 * np.pi)  # with k in 1/mm
LEAST_SCREW_MM = 0.02  # the mesh keeps a layer for the screw, even when it is flush
_PORT_LOAD = 376.730313 / 50
_USUAL_LOSS_TANGENTS = {"substrate": 2e-3, "puck": 2.5e-4, "elsewhere": 3e-4}  # the last stands in for walls
_VIEW, _LEAST_Q = 0.2, 20


class Mode(NamedTuple):
    f0_hz: float
    q_loaded: float
    depth: float  # its circle's diameter in S21: 0 if the line does not see it
    likeness: float  # to TE01δ, about 0.9 for that mode alone


@dataclass(frozen=True, eq=False)
class State:
    """S21 = k·Σ residue / (k − pole), in the wavenumber k."""

    poles: Complexes
    residues: Complexes
    likeness: Floats
    near_hz: float

    def _indices_between(self, low_hz: float, high_hz: float) -> Floats:
        f0_hz, sharp = (
            self.poles.real * HZ_PER_WAVENUMBER,
            self.poles.real > 2 * _LEAST_Q * abs(self.poles.imag),
        )
        return np.flatnonzero((low_hz < f0_hz) & (f0_hz < high_hz) & sharp)

    @property
    def _view_hz(self) -> tuple[float, float]:
        return (1 - _VIEW) * self.near_hz, (1 + _VIEW) * self.near_hz

    def _mode(self, index: int) -> Mode:
        pole = self.poles[index]
        depth = abs(self.residues[index] * pole / pole.imag)
        figures = pole.real * HZ_PER_WAVENUMBER, abs(pole.real / pole.imag) / 2, depth, self.likeness[index]
        return Mode(*map(float, figures))

    def modes_between(self, low_hz: float, high_hz: float) -> list[Mode]:
        return sorted(map(self._mode, self._indices_between(low_hz, high_hz)))

    @cached_property
    def modes(self) -> list[Mode]:
        """Those that the model holds for."""
        return self.modes_between(*self._view_hz)

    @property
    def tuned(self) -> Mode:
        """TE01δ, told by its field."""
        return max(self.modes, key=lambda mode: mode.likeness)

    @property
    def f0_hz(self) -> float:
        return self.tuned.f0_hz

    def rescaled(self, frequency: float, external_loss: float, inner_loss: float) -> "State":
        """With these three figures of TE01δ multiplied, and the other modes as they are."""
        index = max(self._indices_between(*self._view_hz), key=lambda each: self.likeness[each])
        poles, residues, share = self.poles.copy(), self.residues.copy(), min(self.tuned.depth, 1)
        width = share * external_loss + (1 - share) * inner_loss
        poles[index] = frequency * complex(poles[index].real, width * poles[index].imag)
        residues[index] *= external_loss
        return replace(self, poles=poles, residues=residues)

    def s21(self, frequency_hz: Floats) -> Complexes:
        k = np.asarray(frequency_hz) / HZ_PER_WAVENUMBER
        return k * sum(residue / (k - pole) for pole, residue in zip(self.poles, self.residues, strict=True))


def loss_tangents(geometry: Geometry) -> dict[str, float]:
    return geometry.get("loss", _USUAL_LOSS_TANGENTS)


def modal_state(
    geometry: Geometry, length_mm: float, stiffness: Floats, mass: Complexes, ports: Floats, swirl: Floats
) -> State:
    """Solve (K + k·D − k²·M)·e = port 1, as a first-order problem in (e, k·e).

    `swirl` gives a field's overlap with one that circles the puck's axis, for each mm of the puck's length.
    """
    size = len(mass)
    forces = np.linalg.solve(mass, np.c_[stiffness, 1j * _PORT_LOAD * ports @ ports.T, ports[:, 0]])
    poles, vectors = eig(np.r_[np.c_[np.zeros((size, size)), np.eye(size)], forces[:, :-1]])
    drive, fields = np.linalg.solve(vectors, np.r_[np.zeros(size), forces[:, -1]]), vectors[:size]
    residues = -2j * _PORT_LOAD * (ports[:, 1] @ fields) * drive
    energies = np.abs(np.sum(fields.conj() * (mass @ fields), axis=0))
    full_swirl = np.pi * geometry["diameter"] ** 4 / 32 / length_mm / geometry["eps"]
    likeness = np.abs(swirl @ fields) / np.sqrt(energies * full_swirl)
    return State(poles, residues, likeness, geometry["near"] * 1e9)


class Box:
    def __init__(self, path: Path) -> None:
        self.path, self.name = path, path.stem
        with np.load(path) as stored:
            self.geometry: Geometry = json.loads(str(stored["geometry"]))
            self._ports, self._swirl = stored["ports"], stored["swirl"]
            self._stiffness, self._mass, self._puck = (
                _symmetric(stored[key], len(self._swirl)) for key in ("stiffness", "mass", "puck")
            )
        self.loss = loss_tangents(self.geometry)
        self._solved = lru_cache(maxsize=64)(self._solve)  # a bench asks for a state, and its judge again

    def at(
        self,
        length_mm: float,
        screw_mm: float = 0.0,
        *,
        permittivity: float | None = None,
        lid_mm: float = 0.0,
        lift_mm: float = 0.0,
        loss_factor: float = 1.0,
        gap_mm: float | None = None,
    ) -> State:
        """`lid_mm` raises the lid. `lift_mm` raises the puck, by thickening what it stands on.

        Another `gap_mm` from the line changes TE01δ alone, as the box's table of gaps says.
        """
        screw_mm, permittivity = max(screw_mm, LEAST_SCREW_MM), permittivity or self.geometry["eps"]
        state = self._solved(length_mm, screw_mm, permittivity, lid_mm, lift_mm, loss_factor)
        if gap_mm in (None, self.geometry["line_gap"]):
            return state
        return state.rescaled(*np.exp(self._by_gap(gap_mm) - self._by_gap(self.geometry["line_gap"])))

    @cached_property
    def gaps(self) -> Floats:
        """Rows of gap_mm, f0_hz, q_loaded and depth, from `make_gaps.py`."""
        return np.loadtxt(self.path.with_suffix(".gaps.csv"), delimiter=",")

    @cached_property
    def _by_gap(self) -> PchipInterpolator:
        gap_mm, f0_hz, q_loaded, depth = self.gaps.T
        return PchipInterpolator(gap_mm, np.log(np.c_[f0_hz, depth / q_loaded, (1 - depth) / q_loaded]))

    def _solve(
        self,
        length_mm: float,
        screw_mm: float,
        permittivity: float,
        lid_mm: float,
        lift_mm: float,
        loss_factor: float,
    ) -> State:
        g = self.geometry
        under_mm = [g["substrate"][0], g["support"][1] if g.get("support") else 0.0]
        under_mm[bool(under_mm[1])] += lift_mm
        gap_mm = g["height"] + lid_mm - sum(under_mm) - length_mm - screw_mm
        layers_mm = [*under_mm, length_mm, gap_mm, screw_mm]
        stiffness = sum(map(_layer, self._stiffness, layers_mm))
        (board, *above), puck = map(_layer, self._mass, layers_mm), _layer(self._puck, length_mm)
        parts = {"substrate": board, "puck": puck * permittivity / g["eps"], "elsewhere": sum(above) - puck}
        mass = sum(part * (1 - 1j * loss_factor * self.loss[name]) for name, part in parts.items())
        return modal_state(g, length_mm, stiffness, mass, self._ports, self._swirl)


def _layer(terms: Floats, thickness_mm: float) -> Floats:
    """A layer's matrix has one term that grows with its thickness, and one that falls."""
    return terms[0] * thickness_mm + terms[1] / thickness_mm if thickness_mm else 0 * terms[0]


def _symmetric(upper: Floats, size: int) -> Floats:
    rows, columns = np.triu_indices(size)
    full = np.zeros((*upper.shape[:-1], size, size))
    full[..., rows, columns] = full[..., columns, rows] = upper
    return full
