"""The subcommands, and their help."""

from copy import copy
from importlib import import_module
from typing import Any

import typer
from typer.core import TyperGroup

from tuner.cli.windows import expand_file_names

_TASKS = {
    "Tune": ("demo", "init", "bench", "step"),
    "Measure": ("measure", "fit", "characterise", "thru"),
    "Design": ("design", "modes", "materials"),
    "Records": ("units", "lots", "report", "export", "void", "close", "correct"),
    "Instruments": ("instruments", "check", "sim"),
}
_RUN_BY_SCRIPTS = ("step", "fit")  # once for every reading, so they do not wait for the others to load


class Commands(TyperGroup):
    def list_commands(self, context: object) -> list[str]:
        return list(self._load_all())

    def get_command(self, context: object, name: str) -> Any:
        if name in _RUN_BY_SCRIPTS:
            single = _new_app()
            single.command()(getattr(import_module(f"tuner.cli.{name}"), name))
            return _adapted(typer.main.get_command(single))
        return _adapted(self._load_all().get(name))

    def format_commands(self, context: object, formatter: Any) -> None:
        commands = self._load_all()
        width = max(map(len, commands))
        others = [name for name in commands if not any(name in names for names in _TASKS.values())]
        for task, names in [*_TASKS.items(), *[("Other", others)] * bool(others)]:
            with formatter.section(task):
                formatter.write_dl([(name.ljust(width), _summary(commands[name])) for name in names])

    def _load_all(self) -> Any:
        self.commands = self.commands or typer.main.get_group(_all_commands()).commands
        return self.commands


def _summary(command: Any) -> str:
    return " ".join((command.help or "").split("\n\n")[0].split())


def _adapted(command: Any) -> Any:
    """A copy that expands file names, and whose line in a list is never cut short."""
    if command is None:
        return None
    command = copy(command)
    command.short_help = _summary(command)
    expand_file_names(command)
    if find := getattr(command, "get_command", None):
        command.get_command = lambda context, name: _adapted(find(context, name))
    return command


def _new_app() -> typer.Typer:
    return typer.Typer(add_completion=False, rich_markup_mode=None)


def _all_commands() -> typer.Typer:
    from tuner.cli import (
        amend,
        bench,
        characterise,
        demo,
        design,
        fit,
        init,
        instruments,
        measure,
        modes,
        records,
        serve,
        step,
    )

    app = _new_app()
    for command in (
        demo.demo,
        bench.bench,
        init.init,
        step.step,
        *amend.COMMANDS,
        *measure.COMMANDS,
        *instruments.COMMANDS,
        fit.fit,
        characterise.characterise,
        *modes.COMMANDS,
        *records.COMMANDS,
        design.command_for("materials"),
    ):
        app.command()(command)
    app.command("sim")(serve.serve)
    app.add_typer(design.app, name="design")
    return app
