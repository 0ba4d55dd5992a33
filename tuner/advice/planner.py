"""Choose the next action: the cheapest option that the gate allows, once nothing is owed before it."""

from collections.abc import Callable, Iterator, Sequence

from tuner.advice import gate
from tuner.advice.options import (
    band,
    checks,
    coupling,
    cut,
    give_up,
    limits,
    mount,
    temperature,
    turn,
    varactor,
    verdict,
)
from tuner.advice.options.option import Option, Owed
from tuner.advice.options.situation import Situation

Proposer = Callable[[Situation, Sequence[Option]], list[Option]]

# Each is shown the options before it, on which it may fall back.
ACTING: tuple[Proposer, ...] = (verdict.propose, cut.propose, mount.propose_glue, mount.propose_shims)
_THEN: tuple[Proposer, ...] = (turn.propose, give_up.propose, checks.propose)
_OWING: tuple[Callable[[Situation], Iterator[Owed]], ...] = (
    *(checks.owed, limits.owed, turn.owed, coupling.owed, band.owed, varactor.owed, temperature.owed),
)


def plan(now: Situation, acting: Sequence[Proposer] = ACTING) -> Option:
    if not now.outlooks:
        return checks.last_resort(now)
    options: list[Option] = []
    for propose in (*acting, *_THEN):
        options += propose(now, options)
    owed = [each for owing in _OWING for each in owing(now)]
    for best in gate.ranked(options, now.odds):
        if any(best.kind in each.before for each in owed) or gate.allows(now.job, best, now.odds, now.stray):
            break
    else:
        best = checks.last_resort(now)
    while first := next((each for each in owed if best.kind in each.before), None):
        best, owed = first.option, [each for each in owed if each is not first]
    return best
