"""The model of a window, and its least-squares fit by variable projection (Golub and Pereyra).

    y(x) = exp(-j·delay·x) · (polynomial(x) + Σ residue / (x - pole))

A pole's real part is a resonant frequency, and its imaginary part half the linewidth. Without phase,
the power |S|² is the real part of the same expression.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from tuner.analysis.matrices import damped, invert, solve
from tuner.analysis.windows import Values, Window
from tuner.data import Floats

_DETUNINGS = np.tan(np.linspace(-1.565, 1.565, 801))  # half linewidths
_MAX_STEPS = 30
_RESOLUTION = 1e-6  # of the signal: noise-free data is treated as having this much noise


@dataclass(frozen=True)
class Jump:
    """The resonances move by `size` as the sweep passes `place`. The poles lie halfway."""

    place: float
    size: float = 0.0

    def side(self, x: Floats) -> Floats:
        return np.where(x > self.place, 0.5, -0.5)


@dataclass(frozen=True)
class Shape:
    """The parameters that do not enter linearly."""

    poles: tuple[complex, ...]
    delay: float = 0.0  # radians at the window's edge
    degree: int = 0
    held_poles: tuple[complex, ...] = ()  # known neighbours: only their residues are fitted
    delay_held: bool = False
    jump: Jump | None = None
    pull: float | None = None  # how far the main line moves when it holds the most energy (Duffing)

    @property
    def span(self) -> float:
        """The window's width in linewidths of the first pole, which is the main line."""
        return 1 / (abs(self.poles[0].imag) + 1e-300)

    def seen(self, x: Floats) -> Floats:
        """The frequency as the resonances see it."""
        if self.jump:
            x = x - self.jump.size * self.jump.side(x)
        if self.pull:
            # Past the bifurcation the curve folds back, and a rising sweep jumps across the fold.
            pole, shift = self.poles[0], self.pull / (1 + _DETUNINGS**2)
            x = x - np.interp(
                x, np.maximum.accumulate(pole.real + abs(pole.imag) * _DETUNINGS + shift), shift
            )
        return x

    def moved(self, step: list[float]) -> "Shape":
        """Add a step, ordered like the rows of `Fit.slopes`."""
        take = iter(step).__next__
        poles = tuple([pole + complex(take(), take()) for pole in self.poles])
        jump = self.jump and Jump(self.jump.place, self.jump.size + take())
        pull = None if self.pull is None else self.pull + take()
        return Shape(poles, self.delay + take(), self.degree, self.held_poles, self.delay_held, jump, pull)


@dataclass(frozen=True, eq=False)
class Fit:
    """A shape with its best linear coefficients."""

    window: Window
    shape: Shape
    basis: Values  # one row for each coefficient; the first is the delay alone
    terms: Values  # the basis, whitened
    dual: Values  # takes whitened data to coefficients
    coefficients: Values
    residual: Values  # whitened
    cost: float

    @property
    def values_per_point(self) -> int:
        return 1 if self.window.magnitude_only else 2

    @cached_property
    def variance(self) -> float:
        """Of one real value of the residual."""
        spare = (len(self.residual) - len(self.terms)) * self.values_per_point - 2 * len(self.shape.poles) - 1
        return self.cost / max(1, spare) + self.least_variance

    @cached_property
    def least_variance(self) -> float:
        return float((_RESOLUTION * np.abs(self.window.target).max()) ** 2 + 1e-300)

    @cached_property
    def model(self) -> Values:
        return self.coefficients @ self.basis

    @property
    def delay_s(self) -> float:
        return self.window.delay_s + self.shape.delay / (2 * np.pi * self.window.half_span_hz)

    @property
    def lines(self) -> list["Line"]:
        return [Line(self, index) for index in range(len(self.shape.poles))]

    def residue(self, index: int) -> complex:
        first = self.shape.degree + 1
        if self.window.magnitude_only:
            return complex(*self.coefficients[first + 2 * index : first + 2 * index + 2])
        return complex(self.coefficients[first + index])

    @cached_property
    def background(self) -> Values:
        """What the noise model puts down to ripple and gain, in each cell."""
        noise = self.window.noise
        return noise.background @ (self.residual @ noise.whitener.conj()) if noise else np.zeros(1)

    def evaluate(self, x: Floats) -> Values:
        window = self.window
        lines: Values = self.coefficients @ model_terms(self.shape, x, window.magnitude_only)
        return lines + np.interp(x, window.cells(window.x), self.background) if window.noise else lines

    def slopes(self) -> Values:
        """The model's derivative by each real parameter of the shape. The delay is the last."""
        x, shape = self.window.x, self.shape
        seen, rows = shape.seen(x), []
        for index, pole in enumerate(shape.poles):
            away = seen - pole
            slope = self.basis[0] * self.residue(index) / (away * away)
            rows += [slope, 1j * slope]
        if shape.jump or shape.pull is not None:
            rows = _unsteady_slopes(shape, x, seen, rows)
        rows.append((0j if shape.delay_held else -1j) * self.coefficients @ self.basis * x)
        return np.array(rows).real if self.window.magnitude_only else np.array(rows)

    def unexplained(self, rows: Values) -> Values:
        """What is left of each whitened row once the linear terms have taken their share."""
        return np.asarray(rows - rows @ self.dual.T @ self.terms)


@dataclass(frozen=True)
class Line:
    """One pole of a fit."""

    fit: Fit
    index: int = 0
    alternative: Fit | None = None  # as defensible a fit, whose difference counts as error
    doubtful: bool = False  # the background alone could have made it
    rings: bool = False

    @property
    def pole(self) -> complex:
        return self.fit.shape.poles[self.index]

    @property
    def pole_hz(self) -> complex:
        return self.fit.window.to_hz(self.pole)

    @property
    def height(self) -> float:
        """The circle's diameter; without phase, the swing in power."""
        return abs(self.fit.residue(self.index)) / (abs(self.pole.imag) + 1e-300)

    @property
    def is_peak(self) -> bool:
        """Whether it towers over the background."""
        return bool(self.height > 2 * abs(self.fit.coefficients[0]))

    @property
    def movement(self) -> float:
        """How many linewidths the line jumps or is pulled by."""
        shape = self.fit.shape
        return math.hypot(shape.jump.size if shape.jump else 0, shape.pull or 0) / abs(2 * self.pole.imag)


def _unsteady_slopes(shape: Shape, x: Floats, seen: Floats, rows: list[Values]) -> list[Values]:
    """Add the slopes by the jump and the pull. The pull feeds back on whatever moves the main line."""
    pole = shape.poles[0]
    detuning = (seen - pole.real) / pole.imag
    energy = 1 / (1 + detuning**2)
    feedback = 2 * (shape.pull or 0.0) * detuning * energy**2 / pole.imag
    shifted = sum(rows[::2]) / np.maximum(1 - feedback, 0.1)
    rows = [rows[0] + shifted * feedback, rows[1] + shifted * feedback * detuning, *rows[2:]]
    if shape.jump:
        rows.append(shifted * shape.jump.side(x))
    return rows if shape.pull is None else [*rows, shifted * energy]


def chebyshev_rows(x: Values, degree: int) -> list[Values]:
    rows = [np.ones_like(x), x]
    while len(rows) <= degree:
        rows.append(2 * x * rows[-1] - rows[-2])
    return rows[: degree + 1]


def model_terms(shape: Shape, x: Floats, magnitude_only: bool) -> Values:
    outline = np.ones(len(x)) if magnitude_only else np.exp(-1j * shape.delay * x)
    rows = [outline]
    if shape.degree:
        rows += [outline * row for row in chebyshev_rows(x, shape.degree)[1:]]
    seen = shape.seen(x)
    for pole in shape.poles + shape.held_poles:
        line = outline / (seen - pole)
        rows += [line.real, -line.imag] if magnitude_only else [line]
    return np.array(rows)


@lru_cache(maxsize=4)  # a refit starts where the last fit ended
def project(window: Window, shape: Shape) -> Fit:
    """Solve for the linear coefficients alone."""
    basis = model_terms(shape, window.x, window.magnitude_only)
    terms = window.whiten(basis)
    conjugate = terms.conj()
    dual = invert(conjugate @ terms.T) @ conjugate
    coefficients = dual @ window.target
    residual = window.target - coefficients @ terms
    cost = float(np.vdot(residual, residual).real)
    return Fit(window, shape, basis, terms, dual, coefficients, residual, cost if cost >= 0 else math.inf)


def optimise(window: Window, shape: Shape, max_steps: int = _MAX_STEPS) -> Fit:
    """Levenberg-Marquardt on the shape, with Kaufman's form of the projected Jacobian."""
    fit, damping = project(window, shape), 1e-5
    slopes = None
    for _ in range(max_steps):
        if slopes is None:
            slopes = fit.unexplained(window.whiten(fit.slopes())).view(float)
            curvature, gradient = slopes @ slopes.T, slopes @ fit.residual.view(float)
        step = solve(damped(curvature, damping, 1e-9 * fit.cost + 1e-200), gradient)
        if not step @ gradient > 5e-3 * fit.cost / len(fit.residual) + 1e-24:
            break  # the step is a tenth of a standard deviation
        trial = project(window, fit.shape.moved(_within_reach(fit.shape, step.tolist())))
        if trial.cost < fit.cost:
            fit, slopes, damping = trial, None, damping / 5
        else:
            damping = max(10 * damping, 1e-2)
    return fit


def _within_reach(shape: Shape, step: list[float]) -> list[float]:
    """Slopes say nothing of a pole that is moved by more than its width."""
    moves = [math.hypot(*step[2 * at : 2 * at + 2]) / abs(pole.imag) for at, pole in enumerate(shape.poles)]
    excess = max([1.0, *(move / 0.8 for move in moves)])
    return [each / excess for each in step]


def overlap(first: complex, second: complex) -> bool:
    """Whether two lines are of a like width and within two linewidths of each other."""
    narrow, wide = sorted((abs(first.imag), abs(second.imag)))
    return abs(first.real - second.real) < 2 * (narrow + wide) and wide < 6 * narrow


def same_line(first: complex, second: complex) -> bool:
    narrow, wide = sorted((abs(first.imag), abs(second.imag)))
    return abs(complex(first.real - second.real, 0.6 * (wide - narrow))) < 0.4 * wide
