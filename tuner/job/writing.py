"""Write job files."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tuner.errors import InputError


def job_text(tables: Mapping[str, Any]) -> str:
    """TOML for a job's keys, given as nested dicts. Keys set to None are left out."""
    blocks = [_lines({key: value for key, value in tables.items() if not isinstance(value, Mapping)})]
    blocks += [[f"[{name}]", *_lines(keys)] for name, keys in tables.items() if isinstance(keys, Mapping)]
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def save_job(path: Path, text: str, overwrite: bool = False) -> None:
    try:
        with path.open("w" if overwrite else "x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError as error:
        raise InputError(f"{path}: already exists and was left as it is; choose another name") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error


def _lines(keys: Mapping[str, Any]) -> list[str]:
    return [f"{key} = {_value(value)}" for key, value in keys.items() if value is not None]


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_lines(value)) + " }"
    # JSON's strings and numbers are TOML's too, but for DEL, which TOML wants escaped.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
