"""The commonest sweep, one dip on a flat line, fitted in a third of the time that the general fit takes."""

import numpy as np

from tuner.analysis.pole_fit import Fit, Shape, project
from tuner.analysis.starting_values import WEAK_LEAKAGE
from tuner.analysis.windows import Window

_CELLS = 64
_MAX_STEPS = 7


def quick_fit(window: Window) -> Fit | None:
    """Gauss-Newton with no safeguards: None if it strays, and what it returns must still be checked.

    With L = 1/(x - pole), a small move of the pole adds a term in L², and one of the delay a term in x.
    """
    if window.magnitude_only or (pole := _rough_pole(window)) is None:
        return None
    x, delay = window.x, 0.0
    rows = np.empty((5, len(x)), complex)
    rows[0], rows[3], rows[4] = 1, x, window.y
    for _ in range(_MAX_STEPS):
        np.reciprocal(rows[3] - pole, rows[1])
        np.square(rows[1], rows[2])
        try:
            move, turn, spread = _step((rows.conj() @ rows.T).tolist(), pole)
        except ArithmeticError:
            return None
        stride = abs(move / pole.imag) + abs(turn)
        if not stride < 1.5:
            return None
        pole, delay = pole + move, delay + turn
        if stride**2 < spread:  # the next step would be a tenth of a standard deviation
            return project(window, Shape((pole,), delay))
        np.multiply(window.y, np.exp(1j * delay * x), rows[4])
    return None


def _step(gram: list[list[complex]], pole: complex) -> tuple[complex, float, float]:
    """The moves of the pole and of the delay, and the noise of the mean as a share of the signal.

    Gaussian elimination of 1, L and L² in turn. Five rows are too few to repay a call to LAPACK.
    """
    ones, lines, squares, places, data = gram
    power = data[4].real
    for at, pivot in enumerate((ones, lines, squares)):
        for row in gram[at + 1 :]:
            share = row[at] / pivot[at]
            for column in range(at + 1, 5):
                row[column] -= share * pivot[column]

    def solved(right: list[complex]) -> tuple[complex, complex, complex]:
        shift = right[2] / squares[2]
        residue = (right[1] - lines[2] * shift) / lines[1]
        return (right[0] - ones[1] * residue - ones[2] * shift) / ones[0], residue, shift

    level, residue, _ = solved([row[4] for row in gram])
    if not abs(level * pole.imag) > WEAK_LEAKAGE * abs(residue):
        raise ArithmeticError("with so little background, the delay is not known to first order")
    turn = -(places[4] / level).imag / places[3].real
    _, residue, shift = solved([row[4] + 1j * turn * level * row[3] for row in gram])
    return shift / residue, turn, (abs(data[4]) / power / ones[0].real) ** 0.5


def _rough_pole(window: Window) -> complex | None:
    """From the run of cells that lie farthest from the level at the two ends."""
    block = -(-len(window.x) // _CELLS)
    count = len(window.x) // block
    cells = np.add.reduceat(window.y[: count * block], np.arange(0, count * block, block))
    cells -= (cells[0] + cells[-1]) / 2
    sizes = np.abs(cells)
    within = (sizes > 0.7 * sizes.max()).nonzero()[0].tolist()
    if not within or within[0] == 0 or within[-1] == count - 1:
        return None
    low, high = window.x[within[0] * block], window.x[(within[-1] + 1) * block]
    clockwise = (cells[within[0] - 1] * cells[within[-1] + 1].conjugate()).imag > 0
    return complex((low + high) / 2, (high - low) / (2 if clockwise else -2))
