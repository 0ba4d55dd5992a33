"""From a job file's text to a checked Job, with errors that name the key and the cause."""

import difflib
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError

from tuner.errors import InputError
from tuner.job.checks import contradictions
from tuner.job.quantities import Table
from tuner.job.schema import Job, Printed, Puck, Unsized
from tuner.job.serial_pattern import pattern_faults
from tuner.text import read_text, shorten
from tuner.units import FRACTION, parse_quantity

_LIMIT_BYTES = 1_000_000
_BOUNDS = {"le": "at most", "ge": "at least", "gt": "above"}
_MOST_FAULTS = 20
_LONGEST_WORD = 100
_DEEPEST_KEY = 10
# A string that is never closed matches too, so that no text is scanned twice.
_STRING_OR_COMMENT = re.compile(
    r'''"""(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z)|"(?:\\.|[^"\\\n])*"?'''
    r"""|'''.*?(?:'{3,5}|\Z)|'[^'\n]*'?|#[^\n]*""",
    re.DOTALL,
)
_RESONATOR_KINDS: dict[str, type[Table]] = {
    kind: table
    for table in (Puck, Printed, Unsized)
    for kind in get_args(table.model_fields["kind"].annotation)
}


def read_job_text(path: str | os.PathLike[str]) -> str:
    return read_text(Path(path), _LIMIT_BYTES)


def load_job(path: str | os.PathLike[str]) -> Job:
    """Read and check a job file. Raises InputError naming each key at fault."""
    return parse_job(read_job_text(path), str(path))


def load_job_of_any_ceramic(path: str | os.PathLike[str], stand_in: float) -> tuple[Job, bool]:
    """The job, and whether its ceramic is unknown. Such a puck is given the permittivity `stand_in`."""
    text = read_job_text(path)
    job = _parsed(text, str(path), stand_in)
    return job, _is_of_unknown_ceramic(_read_toml(text).get("resonator"))


def parse_job(text: str, origin: str = "job") -> Job:
    return _parsed(text, origin)


def _is_of_unknown_ceramic(keys: Any) -> bool:
    is_puck = isinstance(keys, dict) and str(keys.get("kind", "puck")).strip().lower() == "puck"
    return is_puck and not keys.keys() & {"permittivity", "material"}


def _parsed(text: str, origin: str, stand_in: float | None = None) -> Job:
    if not text.strip():
        raise InputError(f"{origin}: is empty; `drtune init` writes a job to start from")
    _refuse_absurd_text(text, origin)
    try:
        tables = _read_toml(text)
        if stand_in and _is_of_unknown_ceramic(tables.get("resonator")):
            tables["resonator"]["permittivity"] = stand_in
        job = Job.model_validate(tables)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{origin}: is not valid TOML: {shorten(str(error), 300)}. {_hint(error)}"
        ) from error
    except ValidationError as error:
        # A misspelt key also shows as a missing one, so it comes first.
        details = sorted(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
        faults = [_explain(detail) for detail in details[:_MOST_FAULTS]]
        faults += [f"and {len(details) - _MOST_FAULTS} more faults"] * (len(details) > _MOST_FAULTS)
    else:
        faults = [*contradictions(job), *pattern_faults(job.serial_pattern)]
    if faults:
        raise InputError("\n".join(f"{origin}: {shorten(fault, 1000)}" for fault in faults))
    return job


def _refuse_absurd_text(text: str, origin: str) -> None:
    """A huge integer overflows, and tomllib's time grows as the square of a key's depth."""
    bare = _STRING_OR_COMMENT.sub(lambda found: " " + "\n" * found[0].count("\n"), text)
    for number, line in enumerate(bare.split("\n"), 1):
        longest = max(re.findall(r"[\w-]+", line), key=len, default="")
        if len(longest) > _LONGEST_WORD:
            fault = f"{shorten(longest, 20)} is too long for a number or a key: {len(longest)} characters"
            raise InputError(f"{origin}: line {number}: {fault}")
        depth = 1 + max(part.count(".") for part in re.split("[=,]", line))
        if depth > _DEEPEST_KEY:
            raise InputError(f"{origin}: line {number}: a dotted key of {depth} parts is too deep for a job")


def _read_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(text.replace("\u00a0", " "))  # text pasted from a page brings no-break spaces


def _hint(error: Exception) -> str:
    if "Unescaped" in str(error):  # in Shift JIS, many a character ends in that byte
        return "Put text with a backslash in single quotes, and save the file as UTF-8"
    return 'A quantity needs straight quotes, as in length = "2.45 mm"; a plain number, a decimal point'


def _explain(detail: Mapping[str, Any]) -> str:
    location = [shorten(str(part)) for part in detail["loc"] if not isinstance(part, int)]
    tagged = len(location) > 1 and location[0] == "resonator"
    key = ".".join(location[:1] + location[2:] if tagged else location)
    match detail["type"]:
        case "extra_forbidden":
            known = _keys_at(location[:-1])
            close = difflib.get_close_matches(location[-1].lower(), known, n=1)
            hint = f"did you mean `{close[0]}`?" if close else f"the keys here are {', '.join(known)}"
            return f"{key}: unknown key; {hint}"
        case "missing":
            hint = " (or name a `material`); `drtune characterise` measures it for an unknown puck"
            return f"{key}: is missing" + hint * (key == "resonator.permittivity")
        case "union_tag_invalid":
            return f"resonator.kind: must be one of {', '.join(_RESONATOR_KINDS)}"
        case "model_type" | "model_attributes_type":
            return f"{key}: must be a table of keys"
        case "less_than_equal" | "greater_than_equal" | "greater_than" if share := _as_share(detail["input"]):
            [(bound, limit)] = detail["ctx"].items()
            return f"{key}: must be {_BOUNDS[bound]} {100 * limit:g} %, not {100 * share:.3g} %"
        case "value_error":
            return f"{key}: {detail['ctx']['error']}".removeprefix(": ")
    return f"{key}: {detail['msg'].replace('Input should', 'must')}, not {shorten(repr(detail['input']))}"


def _as_share(typed: Any) -> float | None:
    return parse_quantity(typed, FRACTION) if str(typed).lower().rstrip().endswith(("%", "ppm")) else None


def _keys_at(location: list[str]) -> list[str]:
    table: type[Table] = Job
    for part in location:
        table = _RESONATOR_KINDS.get(part) or next(_tables_in(table.model_fields[part].annotation))
    return [field.alias or name for name, field in table.model_fields.items()]


def _tables_in(annotation: Any) -> Iterator[type[Table]]:
    for option in get_args(annotation) or (annotation,):
        if isinstance(option, type) and issubclass(option, Table):
            yield option
