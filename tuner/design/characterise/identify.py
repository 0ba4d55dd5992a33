"""Which of the modes in view is TE01δ: odds from the εr that each would imply, its Q, coupling and shift."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from tuner.data import SeenMode
from tuner.design.characterise.fixture import Fixture
from tuner.design.characterise.measurement import Measurement
from tuner.design.characterise.screw_test import screw_odds
from tuner.design.characterise.tolerances import frequency_doubts
from tuner.errors import InputError
from tuner.units import format_frequency

SURE = 0.97

_LOT_SIGMA = 0.025  # of ln εr, between lots
_WRONG_SHARE, _WRONG_SCALE = 0.05, 0.1  # how often the ceramic or the job is wrong, and by how much in ln f
# ln(Q0 / the model's) has this spread, about zero for TE01δ and lower for modes that lean on the walls.
_Q_SIGMA, _OTHERS_Q = 0.7, math.log(0.5)
_MOST_Q_ODDS = 3.0
_ECHO_ODDS = 0.05
# A line is there to couple to TE01δ, so a dip that is both shallow and far weaker than another seldom is it.
_SPUR_BETA, _SPUR_SHARE, _LEAST_SPUR_ODDS = 0.08, 0.02, 0.01
# TE01δ is among a housing's lowest modes: below it there may be two HEM11δ, and one or two of the box.
_USUALLY_BELOW, _ODDS_A_MODE_HIGHER = 4, 0.4
_OUT_OF_VIEW = 0.05  # the chance that none of the modes is TE01δ
_NAMED_WITHIN = 0.02
_MOST_CANDIDATES = 12


@dataclass(frozen=True)
class Candidate:
    f0_hz: float
    probability: float  # that it is TE01δ; until the screw has been turned, given that one of them is
    permittivity: float | None  # if it is; None where no puck of this size could resonate there
    q_unloaded: float | None
    beta: float | None


def expected_sigma(fixture: Fixture) -> float:
    """Of ln f about the job's nominal frequency."""
    return math.hypot(
        _LOT_SIGMA * fixture.mode.puck_energy_share / 2, *frequency_doubts(fixture, None).values()
    )


def candidates(
    fixture: Fixture, modes: Sequence[SeenMode], turned: Measurement | None = None
) -> list[Candidate]:
    """The likeliest first. `turned` is a reading with the screw at another depth."""
    sigma, nominal = expected_sigma(fixture), fixture.mode
    spur_beta = min(_SPUR_BETA, _SPUR_SHARE * max(mode.beta or 0 for mode in modes))

    def by_frequency(f0_hz: float) -> float:
        if fixture.searching:
            low_hz, high_hz = fixture.search_band_hz
            outside = max(0.0, math.log(low_hz / f0_hz), math.log(f0_hz / high_hz))
            below = sum(mode.f0_hz < f0_hz and not mode.may_be_echo for mode in modes)
            return math.exp(-outside / _WRONG_SCALE) * _ODDS_A_MODE_HIGHER ** max(0, below - _USUALLY_BELOW)
        miss = math.log(f0_hz / nominal.f0_hz)
        usual = math.exp(-((miss / sigma) ** 2) / 2) / (sigma * math.sqrt(math.tau))
        wrong = math.exp(-abs(miss) / _WRONG_SCALE) / (2 * _WRONG_SCALE)
        return (1 - _WRONG_SHARE) * usual + _WRONG_SHARE * wrong

    def weight(mode: SeenMode) -> float:
        by_coupling = 1.0
        if fixture.cavity.substrate and mode.beta:
            by_coupling = max(_LEAST_SPUR_ODDS, 1 / (1 + (spur_beta / mode.beta) ** 2))
        by_quality = _ECHO_ODDS if mode.may_be_echo else _q_odds(mode, nominal.q_unloaded)
        return by_frequency(mode.f0_hz) * by_coupling * by_quality

    odds = {mode: weight(mode) for mode in modes}
    total = sum(odds.values())
    if turned:
        by_screw = screw_odds(fixture, {mode: fixture.permittivity_for(mode.f0_hz) for mode in modes}, turned)
        odds = {mode: odds[mode] * by_screw[mode] for mode in modes}
        total = sum(odds.values()) + _OUT_OF_VIEW * total
    return [
        Candidate(
            mode.f0_hz,
            odds[mode] / total,
            fixture.permittivity_for(mode.f0_hz),
            mode.q_unloaded,
            mode.beta,
        )
        for mode in sorted(odds, key=lambda each: -odds[each])[:_MOST_CANDIDATES]
    ]


def is_sure(fixture: Fixture, ranked: Sequence[Candidate], turned: Measurement | None) -> bool:
    """Among the modes of an unknown ceramic, Q and coupling alone prove nothing."""
    return ranked[0].probability >= SURE and not (fixture.searching and not turned and len(ranked) > 1)


def named(modes: Sequence[SeenMode], mode_hz: float) -> SeenMode:
    found = _only_one_near(modes, mode_hz, _NAMED_WITHIN, clearer=1.5)
    if found is None:
        raise InputError(f"--mode: {format_frequency(mode_hz)} does not pick out one of {_listed(modes)}")
    return found


def followed(modes: Sequence[SeenMode], f0_hz: float, temperature_c: float) -> SeenMode:
    """The same mode at another temperature."""
    found = _only_one_near(modes, f0_hz, math.inf, clearer=3.0)
    if found is None:
        raise InputError(
            f"at {temperature_c:g} °C the mode at {format_frequency(f0_hz)} cannot be told among "
            f"{_listed(modes)}; measure at temperatures in between, or give each with --frequency"
        )
    return found


def _only_one_near(modes: Sequence[SeenMode], f0_hz: float, within: float, clearer: float) -> SeenMode | None:
    def distance(mode: SeenMode) -> float:
        return abs(mode.f0_hz / f0_hz - 1)

    nearest, *rest = sorted(modes, key=distance)
    rivals = [mode for mode in rest if distance(mode) < clearer * distance(nearest)]
    return None if rivals or distance(nearest) > within else nearest


def _q_odds(mode: SeenMode, nominal_q: float) -> float:
    """Weak evidence: the ceramic's Q is among the things being measured."""
    if mode.q_unloaded is None or mode.q_doubtful:
        return 1.0
    excess = math.log(mode.q_unloaded / nominal_q)
    log_odds, most = ((excess - _OTHERS_Q) ** 2 - excess**2) / (2 * _Q_SIGMA**2), math.log(_MOST_Q_ODDS)
    return math.exp(most * math.tanh(log_odds / most))


def _listed(modes: Sequence[SeenMode]) -> str:
    return "the resonances in view: " + ", ".join(format_frequency(mode.f0_hz) for mode in modes)
