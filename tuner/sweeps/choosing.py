"""Choose one trace of a file, and name it."""

from collections import Counter
from dataclasses import replace

import numpy as np

from tuner.sweeps.contents import Contents, FileFault, Trace, Values, listed
from tuner.sweeps.names import PARAMETER, is_reflection, name_in_comments, names_in

_PLACEHOLDER_LEVEL = 1e-7  # analysers fill what they did not measure with zeros or -200 dB
_FEWEST_FOR_NOISE = 20


def choose(contents: Contents, wanted: str | None, stem: str) -> tuple[Trace, Values, list[str]]:
    """The trace asked for, or else the likeliest; its values; and the names of the file's other traces."""
    wanted = wanted and _canonical(wanted)
    if len(contents.traces) == 1:
        trace = _named_trace(
            contents.traces[0], wanted and wanted.removesuffix("#1"), stem, contents.one_port
        )
        return trace, _measured(trace), []
    traces = _labelled(contents.traces)
    name, numbered, _ = (wanted or "").partition("#")
    if wanted:
        label = _find(traces, wanted, contents.must_choose)
        values, why = _measured(traces[label]), ""
    else:
        label, values, why = _likeliest(traces)
    trace = traces[label]
    rivals = {key: each for key, each in traces.items() if each.name == trace.name}
    if (
        contents.must_choose
        and not numbered
        and any(_differs(each, trace, values) for each in rivals.values())
    ):
        prefix = trace.name or ""
        sweeps = _described({f"{prefix}#{count}": each for count, each in enumerate(rivals.values(), 1)})
        others = [key for key in traces if key not in rivals and "#" not in key[1:]]
        raise FileFault(
            f"holds {len(rivals)} sweeps: {sweeps}{f'; it also has {listed(others)}' if others else ''}. "
            f'Choose one, as in --parameter "{prefix}#2"'
        )
    if not numbered and (len(rivals) > 1 or (not wanted and (label != "S21" or "#1" in traces))):
        trace = _noted(trace, f"{why}used {label} of {_described(traces)} (--parameter chooses)")
    if trace.name is None:
        trace = _named_trace(trace, name, stem, contents.one_port)
    return trace, values, [other for other in traces if other != label]


def _canonical(wanted: str) -> str:
    name, mark, count = wanted.strip().upper().partition("#")
    return (names_in(name)[0] if PARAMETER.fullmatch(name) else name) + mark + count


def _named_trace(trace: Trace, wanted: str | None, stem: str, one_port: bool) -> Trace:
    """Its name stays None if nothing gives one."""
    if wanted and is_reflection(wanted) is None:
        raise FileFault(f'"{wanted}" is not an S-parameter; write it like S21')
    if trace.name:
        if not wanted or wanted == trace.name:
            return trace
        if is_reflection(wanted) != is_reflection(trace.name):
            raise FileFault(f"has no {wanted}, only {trace.name}")
        return _noted(trace, f"the file has no {wanted}: used its only trace, {trace.name}")
    commented = name_in_comments(trace.comments)
    in_stem = [name for name in names_in(stem) if max(name[1:]) <= "4"]  # S57 is a sample number
    if wanted:
        overruled = commented not in (None, wanted)
        return _named(
            trace, wanted, f"read as {wanted}, though its comments say {commented}" if overruled else ""
        )
    if commented:
        return _named(trace, commented)
    if len(in_stem) == 1:
        return _named(trace, in_stem[0], f"assumed {in_stem[0]} from the file's name (--parameter overrides)")
    return _named(trace, "S11") if one_port else trace


def _named(trace: Trace, name: str, note: str = "") -> Trace:
    return _noted(replace(trace, name=name), note)


def _noted(trace: Trace, note: str) -> Trace:
    return replace(trace, notes=(*trace.notes, note)) if note else trace


def _labelled(traces: list[Trace]) -> dict[str, Trace]:
    """By name. The second S21 is S21#2, and traces with no name are #1, #2."""
    seen: Counter[str] = Counter()
    labelled = {}
    for trace in traces:
        name = trace.name or ""
        seen[name] += 1
        labelled[name if name and seen[name] == 1 else f"{name}#{seen[name]}"] = trace
    return labelled


def _described(traces: dict[str, Trace]) -> str:
    """The labels, each with what sets it apart from the others of its name."""
    counts = Counter(trace.name for trace in traces.values())
    shared = Counter((trace.name, each) for trace in traces.values() for each in set(trace.about))
    texts = []
    for label, trace in traces.items():
        own = [each for each in trace.about if each and shared[trace.name, each] < counts[trace.name]]
        texts.append(f"{label} ({', '.join(own)[:80]})" if own else label)
    return listed(texts)


def _find(traces: dict[str, Trace], wanted: str, must_choose: bool) -> str:
    """S21#1 is S21. S11#2 can name the second unnamed trace, and #2 can be the second of the likeliest."""
    name, mark, count = wanted.partition("#")
    labels = [wanted, {trace.alias: label for label, trace in traces.items()}.get(wanted)]
    if mark:
        full = name or min(traces, key=_rank).partition("#")[0]
        labels.append(full if count == "1" else f"{full}#{count}")
    if (mark or must_choose) and name not in traces:
        labels.append(f"#{count or 1}")
    if label := next((each for each in labels if each in traces), None):
        return label
    raise FileFault(f"has no {wanted}; --parameter can be {_described(traces)}")


def _differs(rival: Trace, trace: Trace, values: Values) -> bool:
    """False for the same sweep saved twice, and for a placeholder."""
    if rival is trace:
        return False
    try:
        other = rival.values()
    except FileFault:
        return True
    same = np.array_equal(rival.frequency, trace.frequency) and np.allclose(
        other.s, values.s, rtol=1e-3, atol=0
    )
    return not (same or _is_flat(other))


def _is_placeholder(values: Values) -> bool:
    return not np.any(np.abs(values.s) > 0) or (_is_flat(values) and abs(values.s[0]) < _PLACEHOLDER_LEVEL)


def _is_flat(values: Values) -> bool:
    return bool(np.all(values.s == values.s[0]) or np.all(np.isnan(values.s)))


def _measured(trace: Trace) -> Values:
    values = trace.values()
    if _is_placeholder(values):
        raise FileFault(
            f"{trace.name or 'the trace'} was not measured: it is zero or empty at every frequency"
        )
    return values


def _rank(label: str) -> tuple[bool, int]:
    return label != "S21", {False: 0, None: 1, True: 2}[is_reflection(label)]


def _likeliest(traces: dict[str, Trace]) -> tuple[str, Values, str]:
    """S21, then any other transmission, then reflection; but not one with no signal. Also says why."""
    ranked, why = sorted(traces, key=_rank), ""
    for label in ranked:
        values = traces[label].values()
        if not (_is_flat(values) or _is_noise(values)):
            return label, values, why
        why = why or f"{label} {'never changes' if _is_flat(values) else 'is only noise'}, so "
    label = next((each for each in ranked if not _is_flat(traces[each].values())), ranked[0])
    return label, _measured(traces[label]), ""


def _is_noise(values: Values) -> bool:
    """Whether |S| scatters as at a port with nothing on it: widely, afresh at each point, and with no peak.

    Such noise scatters by half of its median, and never reaches six times its median.
    """
    size = np.abs(values.s[np.isfinite(values.s)])
    if len(size) < _FEWEST_FOR_NOISE:
        return False
    scatter, usual = np.std(np.diff(size)) / np.sqrt(2), np.median(size)
    return bool(scatter > max(0.2 * usual, 0.75 * np.std(size)) and size.max() < 6 * usual)
