"""`drtune design`: one calculator for each kind of resonator."""

import typer

from tuner.cli.design import circuits, dielectric, line, patches, rings

app = typer.Typer(
    name="design",
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Calculate a resonator: its frequency from its dimensions, or with --frequency the missing one.",
)
for command in (
    dielectric.cylinder,
    dielectric.block,
    line.line,
    patches.rectangle,
    patches.disk,
    rings.ring,
    rings.sector,
    circuits.lumped,
    circuits.coupling,
):
    app.command()(command)
