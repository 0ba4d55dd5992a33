"""Which columns of a table belong together."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from tuner.sweeps.circle_misfit import noise_level
from tuner.sweeps.columns import Column, Group, Table
from tuner.sweeps.contents import FileFault
from tuner.sweeps.forms import ANGLE, ANGLES, LEVEL, LEVELS, UNKNOWN, to_complex
from tuner.sweeps.headings import NO_TRACE
from tuner.sweeps.names import TWO_PORT_ORDER, measured_names
from tuner.sweeps.stacks import stepped_columns


def find_groups(table: Table) -> list[Group]:
    used = [each for each in table.columns if each.filled and each.heading.role not in NO_TRACE]
    notes: tuple[str, ...] = ()
    axes = [each for each in used if each.heading.role == "freq"]
    if not axes:
        axes = [_frequency_column(table, [each for each in used if _is_bare(each)])]
        if axes[0].number > 1 and not table.columns[0].heading.text.startswith("X_Value"):
            notes = (f"took column {axes[0].number} as the frequency (--columns overrides)",)
    stepped = stepped_columns(axes[-1], table.columns)
    used = [each for each in used if each not in stepped]
    axes = [each for each in axes if each not in stepped]
    groups = []
    # A frequency column serves the columns after it. The last also serves named ones before the first.
    before = [each for each in used if each.number < axes[0].number and not _is_bare(each)]
    for axis, end in zip(axes, [*(each.number for each in axes[1:]), np.inf], strict=True):
        served = before * (axis is axes[-1]) + [each for each in used if axis.number < each.number < end]
        groups += _served_groups(table, axis, [each for each in served if each.heading.network == "s"])
        for network in "zy":
            groups += _by_heading(table, axis, [each for each in served if each.heading.network == network])
    whole, listed = [each for each in groups if best_columns(each)], measured_names(table.comments)
    if len(listed) == len(whole) > 1:
        for group, name in zip(whole, listed, strict=True):
            group.name = group.name or name
    for group in groups:
        group.notes += notes
        group.settings = {each.heading.text or each.label: each.values for each in stepped}
    return groups


def best_columns(group: Group) -> list[Column]:
    """Real and imaginary parts, else a level with its angle, else a level alone; or none."""

    def having(*roles: str) -> list[Column]:
        return [each for role in roles for each in group.columns if each.heading.role == role]

    if having("re") and (pair := having("re", "im", UNKNOWN)[:2])[1:]:
        return pair
    if having("im") and having(UNKNOWN):
        return having(UNKNOWN)[:1] + having("im")
    levels = having(*LEVELS, LEVEL, UNKNOWN)
    # Beside a column called S21, one called "source (dBm)" is not the trace.
    level = sorted(levels, key=lambda each: not each.heading.name and "dbm" in each.heading.text.lower())[:1]
    angle = [each for each in having(*ANGLES, ANGLE, UNKNOWN) if each not in level][:1]
    return level + angle if level and (angle or group.network == "s") else []


def with_halves_joined(groups: list[Group]) -> list[Group]:
    """A phase or an imaginary part in a table of its own goes to the other half at the same frequencies."""
    kinds: dict[object, list[Group]] = defaultdict(list)
    for group in groups:
        kinds[group.network, group.variation, group.table.run, len(group.axis.values)].append(group)
    joined = set()
    for kin in kinds.values():
        for half in [each for each in kin if _lacks(each) in ("re", LEVEL)]:
            hosts = [each for each in kin if _completes(half, each)]
            halves = [each for each in kin if each not in joined and hosts and _completes(each, hosts[0])]
            if len(hosts) != len(halves):  # not all have theirs, so it belongs to the one just above it
                hosts = [each for each in hosts if kin.index(each) < kin.index(half)][-1:] or hosts
            if hosts:
                hosts[0].columns += half.columns
                hosts[0].name = hosts[0].name or half.name
                joined.add(half)
    return [each for each in groups if each not in joined]


def _lacks(group: Group) -> str | None:
    """The role that would make the group a complex trace."""
    roles = {each.heading.role for each in group.columns}
    if best := best_columns(group):
        return ANGLE if len(best) == 1 else None
    if roles & {"re", "im"}:
        return "im" if "re" in roles else "re"
    return LEVEL if roles & {*ANGLES, ANGLE} else None


def _completes(half: Group, host: Group) -> bool:
    return (
        (half.name == host.name or None in (half.name, host.name))
        and (_lacks(half), _lacks(host)) in (("re", "im"), (LEVEL, ANGLE))
        and np.allclose(half.axis.values, host.axis.values, rtol=1e-12, atol=0)
    )


def _is_bare(column: Column) -> bool:
    return column.heading.role == UNKNOWN and not column.heading.name and column.heading.network == "s"


def _frequency_column(table: Table, candidates: list[Column]) -> Column:
    """The first column that is not a row number or a setting."""
    candidates = [
        each for each in candidates if len(each.values) < 3 or (each.varies and not each.counts_rows)
    ]
    for column, following in zip(candidates, [*candidates[1:], None], strict=False):
        if not (following and column in stepped_columns(following, [column])):
            return column
    raise FileFault("no column holds frequencies; if one does, name it with --columns", table.lines[0])


def _served_groups(table: Table, axis: Column, served: list[Column]) -> list[Group]:
    described = [each for each in served if not _is_bare(each)]
    if len(described) > 2:  # leave out fixed settings, such as the source power
        described = [each for each in described if each.heading.name or each.varies] or described
    if len(served) == 2 and described == served[:1] and not served[1].heading.text:
        described = served  # one heading over a pair
    elif (
        len(served) == 2 and len(described) == 1 and described[0].heading.role in (*ANGLES, ANGLE, "re", "im")
    ):
        described = served  # the other column can only be its partner
    if described:
        return _by_heading(table, axis, described)
    if len(served) == 2 * len(TWO_PORT_ORDER) and not any(each.heading.text for each in served):
        note = "the columns have no headings: assumed the Touchstone order S11, S21, S12, S22"
        return [
            Group(table, axis, served[2 * at : 2 * at + 2], name, (note,))
            for at, name in enumerate(TWO_PORT_ORDER)
        ]
    if len(served) == 1 and served[0].number > axis.number + 1:
        beside = table.columns[axis.number]
        if not beside.filled and not axis.heading.unit:
            raise FileFault(
                f"column {beside.number} holds no numbers; name the columns with --columns", table.lines[0]
            )
    if len(served) > 2:
        served = _unheaded_pair(table, served)
    return [Group(table, axis, served)] if served else []


def _by_heading(table: Table, axis: Column, columns: list[Column]) -> list[Group]:
    """A column joins the trace of its name, or the one before it, unless that already has its role."""
    groups: list[Group] = []
    alike: dict[object, list[Column]] = defaultdict(list)
    for column in columns:
        alike[column.heading.name, column.heading.role, column.heading.variation].append(column)
    for column in columns:
        name, role, variation = column.heading.name, column.heading.role, column.heading.variation
        kin = [each for each in groups if each.variation == variation]
        homes = [each for each in kin if name and each.name == name]
        if not homes and kin and not (name and kin[-1].name):
            homes = kin
        peers = alike[name, role, variation]
        # As many phases as levels go together in order, even if all the levels come first.
        home = homes[peers.index(column)] if len(homes) == len(peers) else next(reversed(homes), None)
        if home and sum(each.heading.role == role for each in home.columns) < (2 if role == UNKNOWN else 1):
            home.columns.append(column)
            home.name = home.name or name
        else:
            groups.append(Group(table, axis, [column], name))
    return groups


def _unheaded_pair(table: Table, columns: list[Column]) -> list[Column]:
    """Of three or more unnamed columns: those that vary, or a pair that the others repeat or qualify."""
    varying = [each for each in columns if each.varies]
    if len(varying) <= 2:
        return varying or columns[:1]
    sound = np.isfinite([each.values for each in varying]).all(axis=0)
    for first, second in pairwise(varying):
        level = np.hypot(first.values[sound], second.values[sound])
        for other in (each for each in varying if each not in (first, second)):
            for role in ("db", "mag"):
                if np.allclose(to_complex((role,), [other.values[sound]]), level, rtol=0.02, atol=2e-4):
                    return [first, second]
    if len(varying) == 4:
        for layout in ((0, 1, 2, 3), (0, 2, 1, 3)):
            first, first_sigma, second, second_sigma = (varying[at] for at in layout)
            if _is_uncertainty(first_sigma, first) and _is_uncertainty(second_sigma, second):
                return [first, second]
    raise FileFault(
        f"cannot tell which of the {len(table.columns)} columns hold the trace; "
        "name them, as in --columns freq,skip,skip,db,deg",
        table.lines[0],
    )


def _is_uncertainty(sigma: Column, of: Column) -> bool:
    """Positive, and about as large as the other column's noise."""
    return bool(sigma.values.min() > 0 and 0.1 < noise_level(of.values) / np.median(sigma.values) < 10)
