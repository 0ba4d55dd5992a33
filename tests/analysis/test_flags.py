"""Code reads a fit's flags, whatever its warnings say."""

from dataclasses import replace

import numpy as np
import pytest

from tuner.analysis import find_resonances, fit_resonance
from tuner.analysis.quality import is_trustworthy, may_be_echo
from tuner.workflow.measuring.crowding import with_crowding
from tuner.workflow.measuring.observation import seen_mode


def fitted(response, kind=None, widths=(-8, 8), points=401, noise=1e-3):
    x = np.linspace(*widths, points)
    s = response(1 / (1 + 2j * x), x) + noise * (np.random.default_rng(0).normal(size=(points, 2)) @ [1, 1j])
    return 1e10 + 5e6 * x, s, kind


@pytest.mark.parametrize(
    ("sweep", "flags", "trustworthy"),
    [
        (fitted(lambda line, x: 1 - 0.6 * line), (), True),
        (fitted(lambda line, x: 0.2 * line), ("no_thru",), True),
        (fitted(lambda line, x: 1 - 0.6 * line, points=41), ("few_points",), False),
        (fitted(lambda line, x: 1 - 0.6 * line, widths=(-0.5, 8)), ("narrow_span",), False),
        (fitted(lambda line, x: 1 - 0.6 * line, noise=0.2), ("noisy",), False),
    ],
)
def test_flags_reach_the_seen_mode(sweep, flags, trustworthy):
    fit = replace(fit_resonance(*sweep), warnings=())
    assert (fit.flags, is_trustworthy(fit), may_be_echo(fit)) == (flags, trustworthy, False)
    assert (seen_mode(fit).flags, seen_mode(fit).q_doubtful) == (flags, bool(flags))


def test_a_reflection_without_phase_has_a_doubtful_q():
    hz, s, _ = fitted(lambda line, x: 1 - 1.5 * line)
    mode = seen_mode(fit_resonance(hz, np.abs(s), "reflection"))
    assert (mode.flags, mode.q_doubtful) == (("coupling_ambiguous",), True)


def test_a_neighbour_leaves_only_the_unloaded_q_in_doubt():
    fits = find_resonances(*fitted(lambda line, x: (1 - 0.8 * line) * (1 - 0.5 / (1 + 2j * (x - 1)))))
    fit = with_crowding(fits[0], fits)
    assert (fit.flags, is_trustworthy(fit), seen_mode(fit).q_doubtful) == (("overlap",), True, True)
