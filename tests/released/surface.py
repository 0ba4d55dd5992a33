"""What a program can see of drtune, as facts about subjects. A later release keeps every fact.

To freeze a release, run this file with that release's source first on PYTHONPATH, and save what it prints.
"""

import inspect
import io
import json
import os
import re
import subprocess
import sys
import tempfile
from contextlib import chdir, contextmanager, redirect_stdout
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path

import numpy as np
import typer

import drivers
import tuner
from tuner.cli.main import app

# A fact that starts so is a demand on the caller. There may be fewer of those, but no more.
DEMAND = "needs "

BOARD = {"permittivity": 9.8, "substrate_mm": 0.635}
PUCK = {"permittivity": 36, "diameter_mm": 5.5, "length_mm": 2.475}
CALCULATIONS = {
    "cylinder": PUCK,
    "cylinder in a housing": PUCK | {"housing_diameter_mm": 16, "housing_height_mm": 7},
    "cylinder for a target": {"frequency_hz": 10e9},
    "block": {"permittivity": 38, "width_mm": 10, "depth_mm": 9, "length_mm": 4},
    "line": BOARD | {"length_mm": 10},
    "rectangle": BOARD | {"width_mm": 10, "length_mm": 6},
    "disk": BOARD | {"radius_mm": 5},
    "ring": BOARD | {"radius_mm": 10},
    "ring as a gauge": {"substrate_mm": 0.508, "radius_mm": 15, "width_mm": 1.1, "frequency_hz": 1.91e9},
    "sector": BOARD | {"radius_mm": 10, "angle_deg": 120},
    "lumped": {"inductance_h": 1e-9, "frequency_hz": 5e9},
    "coupling": {"frequency_hz": 10e9, "beta": 2, "q_unloaded": 4000},
}
# In this order, since each uses the files of those before it.
COMMAND_LINES = [
    "init job.toml",
    "measure --resource {resource} --start 9GHz --stop 11.5GHz --save unit.s2p",
    "thru --resource {resource} --start 9GHz --stop 9.2GHz --save thru.s2p",
    "instruments --visa-library @sim",
    "fit unit.s2p",
    "step job.toml --unit 1 --lot A --frequency 9.93GHz",
    "void --unit 1 --reason slip",
    "close --unit 1 --outcome aborted --reason slip",
    "demo --auto --db demo.sqlite",
    "report --unit 1",
    "report --db demo.sqlite",
    "export --db demo.sqlite",
    "export --output rows.csv",
    "step job.toml --unit 2 --lot A --resource {resource}",
    "export --unit 2 --format touchstone",
    "fit absent.s2p",
    "materials",
    "check --resource {resource}",
    "characterise job.toml --frequency 9.93GHz --q 4000",
    "characterise job.toml --frequency 9.93GHz --temperature 25C --frequency 9.931GHz --temperature 85C",
    "lots --db demo.sqlite",
    "units --db demo.sqlite",
    "export --per unit --db demo.sqlite",
    "correct --unit 2 --new-unit 3 --reason slip",
]
TABLES = ["export --db demo.sqlite", "export --per unit --db demo.sqlite"]


def surface():
    """It writes files in the working folder, and records in the default database."""
    with _served("pna") as analyser, _served("spectrum") as spectrum, _served("counter") as counter:
        found = {
            "drtune sim --json": _keys(analyser),
            **_printed(analyser["resource"]),
            **_returned(),
            **_connected(analyser["resource"], spectrum["resource"], counter["resource"]),
            **_commands("drtune", typer.main.get_command(app)),
        }
    for name in ("tuner", "tuner.design", "drivers"):  # last: a submodule, once imported, can hide a function
        found |= _exported(import_module(name))
    return {subject: sorted(facts) for subject, facts in sorted(found.items())}


def _exported(module):
    found = {f"{module.__name__}.__all__": module.__all__}
    for name in module.__all__:
        subject, value = f"{module.__name__}.{name}", getattr(module, name)
        if inspect.isclass(value):
            found |= _class(subject, value)
        elif callable(value):
            found[subject] = _signature(value)
        elif isinstance(value, tuple):
            found[subject] = value
    return found


def _class(subject, kind):
    if issubclass(kind, Exception):
        return {subject: [f"is a {base.__name__}" for base in kind.__mro__]}
    methods = [each for each in inspect.getmembers(kind, inspect.isfunction) if _is_public(each[0])]
    found = {f"{subject}.{name}": _signature(method) for name, method in methods}
    return found | ({subject: _signature(kind)} if is_dataclass(kind) else {})


def _signature(function):
    facts = []
    for index, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            facts.append(f"{each.name} is argument {index}")
        if each.kind in (each.KEYWORD_ONLY, each.POSITIONAL_OR_KEYWORD):
            facts.append(f"{each.name} is a keyword")
        if each.default is not each.empty:
            facts.append(f"{each.name} defaults to {each.default!r}")
        elif each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            facts.append(DEMAND + each.name)
    return facts


def _commands(subject, command):
    context = typer.Context(command)
    names = command.list_commands(context) if hasattr(command, "list_commands") else []
    found = {subject: [f"has the command {name}" for name in names]}
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        for name in [f"argument {arguments.index(each)}"] if each in arguments else each.opts:
            found[subject] += _parameter(name, each, context)
    for name in names:
        found |= _commands(f"{subject} {name}", command.get_command(context, name))
    return found


def _parameter(name, parameter, context):
    facts = [f"{name} is a switch" if getattr(parameter, "is_flag", False) else f"{name} takes a value"]
    usage, _ = parameter.get_help_record(context) or ("", "")
    if choices := re.search(r"[\w-]+(\|[\w-]+)+", usage):
        facts += [f"{name} may be {choice}" for choice in choices[0].split("|")]
    facts += [f"{name} takes many"] if parameter.nargs == -1 or parameter.multiple else []
    facts += [f"{name} reads ${parameter.envvar}"] if parameter.envvar else []
    facts += (
        [f"{name} defaults to {parameter.default}"] if parameter.default not in (None, False, "0") else []
    )
    return facts + ([DEMAND + name] if parameter.required else [])


def _printed(resource):
    found = {f"drtune {line} --json": _json_keys(line.format(resource=resource)) for line in COMMAND_LINES}
    for line in TABLES:
        columns = _output(line).splitlines()[0].split(",")
        found[f"drtune {line}"] = [f"{name} is column {index}" for index, name in enumerate(columns)]
    for case, arguments in CALCULATIONS.items():
        flags = " ".join(map(_flag, arguments, arguments.values()))
        found[f"drtune design {case} --json"] = _json_keys(f"design {case.split()[0]} {flags}")
    return found


def _flag(keyword, value):
    *words, unit = keyword.split("_")
    if unit not in ("mm", "hz", "deg", "h"):
        words, unit = [*words, unit], ""
    return f"--{'-'.join(words)} {value}{unit}"


def _output(command_line):
    with redirect_stdout(io.StringIO()) as output:
        app(command_line.split(), standalone_mode=False)
    return output.getvalue()


def _json_keys(command_line):
    return _keys(json.loads(_output(f"{command_line} --json")))


def _keys(value, path=""):
    """Such as `steps[].advice.action`."""
    if isinstance(value, list):
        return {key for each in value for key in _keys(each, f"{path}[]")}
    if not isinstance(value, dict):
        return set()
    paths = {f"{path}.{name}".lstrip("."): each for name, each in value.items()}
    return {key for name, each in paths.items() for key in (name, *_keys(each, name))}


def _returned():
    job, sweep = tuner.load_job("job.toml"), tuner.read_sweep("unit.s2p")
    frequency_hz = np.linspace(10.17e9, 10.23e9, 401)
    results = {
        "read_sweep": sweep,
        "fit_resonance": tuner.fit_resonance(
            frequency_hz, 1 - 0.6 / (1 + 3e3j * (frequency_hz / 10.2e9 - 1))
        ),
        "predict": tuner.predict(job),
        "advise": tuner.advise(job, [tuner.Reading(2.45, 0.0, 9.93e9)]),
        "design.materials": tuner.design.materials(),
    }
    for case, arguments in CALCULATIONS.items():
        results[f"design.{case}"] = getattr(tuner.design, case.split()[0])(**arguments)
    found = {f"the result of tuner.{name}": _attributes(result) for name, result in results.items()}
    return found | {"s_matrix of a coupling": _signature(results["design.coupling"].s_matrix)}


def _attributes(value, path=""):
    """The fields, all the way down, but for those that are kept out of the JSON."""
    if isinstance(value, list | tuple):
        return {name for each in value for name in _attributes(each, f"{path}[]")}
    if not is_dataclass(value):
        return set()
    shown = [each.name for each in fields(value) if each.metadata.get("json", True)]
    paths = {f"{path}.{name}".lstrip("."): getattr(value, name) for name in shown}
    return {each for name, inner in paths.items() for each in (name, *_attributes(inner, name))}


def _connected(analyser_resource, spectrum_resource, counter_resource):
    with drivers.open_instrument(analyser_resource) as analyser:
        trace = analyser.sweep(drivers.SweepRequest(9e9, 11e9, 101))
    with drivers.open_instrument(spectrum_resource) as spectrum:
        peak = spectrum.peak(9e9, 11.5e9)
    with drivers.open_instrument(counter_resource) as counter:
        count = counter.frequency()
    return {
        "a connected Counter": _members(counter, drivers.Counter),
        "the settings of a count": list(count.settings),
        "a connected Analyser": _members(analyser, drivers.Analyser),
        "a connected SpectrumAnalyser": _members(spectrum, drivers.SpectrumAnalyser),
        "the settings of a Trace": list(trace.settings),
        "the settings of a Peak": list(peak.settings),
    }


def _members(instrument, kind):
    return list(filter(_is_public, {*dir(kind), *vars(instrument)}))


def _is_public(name):
    return not name.startswith("_") or name in ("__enter__", "__exit__")


@contextmanager
def _served(family):
    command = [sys.executable, "-m", "tuner", "sim", "--family", family, "--port", "0", "--json"]
    source = Path(tuner.__file__).parents[1]
    with subprocess.Popen(command, cwd=source, stdout=subprocess.PIPE) as server:
        try:
            yield json.loads(server.stdout.readline())
        finally:
            server.terminate()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        os.environ.update(DRTUNE_DB="default.sqlite", DRTUNE_HOME=folder)
        lines = [f"{json.dumps(subject)}: {json.dumps(facts)}" for subject, facts in surface().items()]
    print("{", ",\n".join(lines), "}", sep="\n")
