"""Turn one or two columns into an S-parameter, working out what the file does not say."""

from collections.abc import Sequence

import numpy as np

from tuner.data import Floats
from tuner.sweeps.circle_misfit import evidence_against, noise_level
from tuner.sweeps.contents import FileFault, Ints, Values
from tuner.sweeps.forms import (
    ANGLE,
    ANGLES,
    LEVEL,
    LEVELS,
    MEANINGS,
    PASSIVE,
    UNKNOWN,
    Form,
    in_words,
    to_complex,
    value_roles,
)

_OPEN = {UNKNOWN: tuple(MEANINGS), LEVEL: ("db", "mag"), ANGLE: ANGLES}

_PAIRS: tuple[Form, ...] = (
    ("re", "im"),
    ("db", "deg"),
    ("db", "rad"),
    ("mag", "deg"),
    ("mag", "rad"),
    ("deg", "db"),
    ("deg", "mag"),
)
_MOST_GAIN_DB = 80
# On the scale of `evidence_against`.
_CLEARLY_WORSE = 0.6
_ODDITY = 1.2
_PLAINLY_WRONG = 2.0
_NOT_A_NUMBER = 9e37  # SCPI writes 9.9e37 for infinity and 9.91e37 for NaN


def decode(frequency: Floats, columns: Sequence[Floats], stated: Form, lines: Ints, flag: Form) -> Values:
    """`stated` is what the file says of each column. `flag` is the user's --columns, which is believed."""
    columns = [np.where(np.abs(each) < _NOT_A_NUMBER, each, _missing(each)) for each in columns]
    if flag:
        stated, columns = value_roles(flag), columns[: len(value_roles(flag))]
        if len(columns) < len(stated):
            raise FileFault("--columns names two values a point, but the file has one", lines[0])
    if "r" in stated:
        return Values(to_complex(stated, columns), form=stated, network="z")
    sound = np.isfinite(columns).all(axis=0) & np.isfinite(frequency)
    known = [each[sound] for each in columns]
    if not any(each.size and np.ptp(each) for each in known):
        return _flat(columns, stated)
    if len(columns) == 2 and stated[1] not in (*LEVELS, LEVEL) and not np.ptp(known[1]):
        # A scalar trace, padded to two columns.
        columns, known, stated = columns[:1], known[:1], (LEVEL if stated[0] == "re" else stated[0],)
    if len(columns) == 1:
        form = _level_form(known[0], stated[0], lines[sound])
    else:
        form = stated if flag else _pair_form(frequency[sound], known, stated, lines[sound])
    _check_range(form, known, lines[sound])
    return Values(to_complex(form, columns), len(form) == 1, _notes(form, stated), form)


def _missing(column: Floats) -> Floats:
    return np.where(column < 0, -np.inf, np.nan)  # minus infinity is a fair level in dB


def _flat(columns: Sequence[Floats], stated: Form) -> Values:
    """A trace that never changes: a placeholder, or an ideal part."""
    if set(stated) <= set(MEANINGS):
        return Values(to_complex(stated, columns), len(stated) == 1)
    return Values(to_complex(("db" if columns[0][0] < 0 else "mag",), columns[:1]), magnitude_only=True)


def _notes(form: Form, stated: Form) -> tuple[str, ...]:
    note = f"the file does not say what its values are: assumed {in_words(form)} (--columns overrides)"
    return () if form == stated else (note,)


def _check_range(form: Form, columns: Sequence[Floats], lines: Ints) -> None:
    for role, column in zip(form, columns, strict=True):
        least = {"mag": 0, "power": 0, "swr": 1}.get(role, -np.inf)
        if (column < least).any():
            raise FileFault(
                f"a {MEANINGS[role]} cannot be below {least}; if the values are dB, say so with --columns",
                lines[np.argmax(column < least)],
            )


def _level_form(column: Floats, stated: str, lines: Ints) -> Form:
    if stated in LEVELS:
        return (stated,)
    if column.max() > _MOST_GAIN_DB and column.min() < 0:
        raise FileFault("the values look like phase alone; a fit needs the magnitude", lines[column.argmax()])
    if column.min() < 0:
        return ("db",)
    if column.max() <= PASSIVE:
        return ("mag",)
    raise FileFault(
        "the values could be gain in dB, loss in dB, linear magnitude or standing-wave ratio; "
        "say which with --columns freq,db (or loss, mag, power, swr)",
        lines[column.argmax()],
    )


def _pair_form(frequency: Floats, columns: Sequence[Floats], stated: Form, lines: Ints) -> Form:
    if set(stated) <= set(MEANINGS):
        _check_claim(frequency, columns, stated, lines)
        return stated
    if stated[0] in ("power", "loss", "swr"):
        level = np.abs(to_complex(stated[:1], columns[:1]))
        return stated[0], _pair_form(frequency, [level, columns[1]], ("mag", stated[1]), lines)[1]
    allowed = [
        form
        for form in _PAIRS
        if all(role in _OPEN.get(said, (said,)) for role, said in zip(form, stated, strict=True))
    ]
    forms = [form for form in allowed if _possible(form, columns)] or allowed
    if len(forms) > 1:
        oddities = np.array([_oddities(form, columns) for form in forms])
        doubt = evidence_against(frequency, columns, forms) + _ODDITY * oddities
        forms = [form for form, each in zip(forms, doubt, strict=True) if each < doubt.min() + _CLEARLY_WORSE]
    if len(forms) == 1:
        return forms[0]
    forms = forms or list(_PAIRS[:2])
    raise FileFault(
        f"the values could be {', or '.join(map(in_words, forms))}; "
        f"say which, as in --columns freq,{','.join(forms[0])}",
        lines[0],
    )


def _check_claim(frequency: Floats, columns: Sequence[Floats], stated: Form, lines: Ints) -> None:
    """Headings get copied from one script to the next. Refuse those that the numbers plainly contradict."""
    if stated not in _PAIRS or not _oddities(stated, columns):
        return
    rivals = [form for form in _PAIRS if _possible(form, columns) and not _oddities(form, columns)]
    if not rivals:
        return
    claimed, *others = evidence_against(frequency, columns, [stated, *rivals])
    if claimed > _PLAINLY_WRONG:
        rival = rivals[int(np.argmin(others))]
        raise FileFault(
            f"the file says {in_words(stated)}, but the values behave like {in_words(rival)}; "
            f"settle it with --columns freq,{','.join(rival)} or freq,{','.join(stated)}",
            lines[0],
        )


def _wraps(column: Floats, turn: float) -> bool:
    """Whether the column stays within one turn and jumps from one end of it to the other."""
    within = np.abs(column).max() <= turn * 0.501 or (column.min() >= 0 and column.max() <= turn * 1.001)
    return bool(within and np.abs(np.diff(column)).max() > 0.9 * turn)


def _possible(form: Form, columns: Sequence[Floats]) -> bool:
    for role, column in zip(form, columns, strict=True):
        if (role == "mag" and column.min() < 0) or (role == "db" and column.max() > _MOST_GAIN_DB):
            return False
        if role in ("db", "mag") and _wraps(column, 360):
            return False
        # Wrapped radians stay within a turn; unwrapped ones move by less than half a turn a point.
        if (
            role == "rad"
            and np.ptp(column) > 2.01 * np.pi
            and np.mean(np.abs(np.diff(column)) > 2 * np.pi) > 0.002
        ):
            return False
    return True


def _oddities(form: Form, columns: Sequence[Floats]) -> int:
    """How many things about this reading are possible but unusual."""
    part = dict(zip(form, columns, strict=True))
    odd = [form[0] in ANGLES] * 3
    if "re" in part or "mag" in part:
        odd.append(np.abs(to_complex(form, columns)).max() > PASSIVE)
    if "re" in part:
        odd.append(_wraps(part["im"], 360) or _wraps(part["im"], 2 * np.pi))
        quieter, noisier = sorted(map(noise_level, columns))
        odd += [noisier > 3 * quieter] * 2  # a receiver's noise is the same in both parts
    if "db" in part:
        odd.append(float(np.median(part["db"])) > 0 or np.abs(part["db"]).max() < 0.1)
        odd.append(part["db"].max() > 0 and np.abs(part["db"]).max() < 1)
    if "deg" in part:
        odd.append(np.abs(part["deg"]).max() <= 2 * np.pi)
    if "rad" in part:
        odd.append(np.abs(part["rad"]).max() > 2 * np.pi)
    return int(sum(odd))
