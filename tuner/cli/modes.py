"""`drtune modes`: every mode of the real housing, and the mode chart."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tuner.cli import options
from tuner.cli.common import Json, say, say_json
from tuner.cli.solving import solver_progress
from tuner.errors import InputError
from tuner.units import LOSS_DB, parse_length_mm, parse_quantity

if TYPE_CHECKING:
    from tuner.design.modes.gap import Quantity, Wanted


def modes(
    job: options.JobFile,
    length: Annotated[
        str | None,
        typer.Option(
            metavar="L", help="The puck's. Default: as delivered; for the chart and the gap, as cut."
        ),
    ] = None,
    screw: Annotated[str | None, typer.Option(metavar="S", help="The screw's depth. Default: flush.")] = None,
    chart: Annotated[
        bool, typer.Option("--chart", help="Solve the whole travel, and say whether it is clear.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="OUT.png", help="As --chart, and draw it with the fields.")
    ] = None,
    as_json: Json = False,
    loaded_q: Annotated[
        float | None, typer.Option(metavar="QL", help="Find the line's gap for this loaded Q.")
    ] = None,
    coupling: Annotated[float | None, typer.Option(metavar="BETA", help="Or for this β.")] = None,
    insertion_loss: Annotated[
        str | None, typer.Option(metavar="DB", help="Or for a notch this deep.")
    ] = None,
) -> None:
    """Solve the housing in 3D, and list every mode within 10 % of TE01δ."""
    from tuner.data import to_json
    from tuner.design.modes.gap import first_gap_mm, wanted_by
    from tuner.design.modes.study import open_study
    from tuner.job import load_job

    length_mm = options.parsed("--length", length, parse_length_mm)
    screw_mm = options.parsed("--screw", screw, _parse_depth_mm) or 0.0
    loss_db = options.parsed(
        "--insertion-loss", insertion_loss, lambda text: parse_quantity(text, LOSS_DB, "dB")
    )
    wanted = _wanted({"loaded_q": loaded_q, "coupling": coupling, "insertion_loss": loss_db})
    loaded = load_job(job)
    if wanted:
        first_gap_mm(loaded)  # refuses a job with no line, before anything is solved
    elif loaded.housing and loaded.housing.line:
        wanted = wanted_by(loaded)
    if plot:
        from tuner.design.modes.plot import check_plot_path, save_plot

        check_plot_path(plot)
    solving = chart or plot is not None
    with solver_progress() as progress, open_study(loaded, progress) as study:
        state = study.state(length_mm, screw_mm)
        charted, pictures = study.chart(length_mm) if solving else (study.chart_at_hand(length_mm), ())
        verdict = study.verdict(charted, solving) if charted else None
        gap = study.gap(wanted, length_mm, screw_mm) if wanted else None
    if plot and charted and verdict:
        save_plot(plot, loaded, charted, verdict, pictures)
    if as_json:
        say_json(to_json(state) | {"chart": _without_nan(to_json(charted)), "verdict": verdict, "gap": gap})
        return
    hint = "For the puck as cut and the screw's whole travel, add --chart or --plot chart.png."
    say("\n".join([*state.lines(), "", *(verdict.summary if verdict else [hint])]))
    if gap:
        say("\n".join(["", *gap.summary]))
    elif wanted_by(loaded):
        say("To find the gap for the job's coupling, add its `line` to [housing].")
    if plot:
        say(f"Wrote {plot}")


def _wanted(values: "dict[Quantity, float | None]") -> "Wanted | None":
    from tuner.design.modes.gap import Wanted

    given = [Wanted(name, value) for name, value in values.items() if value is not None]
    if len(given) > 1:
        raise InputError("give only one of --loaded-q, --coupling and --insertion-loss")
    if given and not 0 < given[0].value < math.inf:
        raise InputError(f"--{given[0].quantity.replace('_', '-')}: must be above zero")
    return given[0] if given else None


def _parse_depth_mm(text: str) -> float:
    return 0.0 if text.strip() in ("0", "0.0") else parse_length_mm(text)  # flush needs no unit


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_without_nan(each) for each in value]
    return None if isinstance(value, float) and math.isnan(value) else value


COMMANDS = (modes,)
