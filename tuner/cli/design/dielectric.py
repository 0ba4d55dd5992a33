"""`drtune design cylinder` and `drtune design block`."""

from pathlib import Path
from typing import Annotated

import typer

from tuner import design as calculate
from tuner.cli.common import Json, tell
from tuner.cli.design import options
from tuner.cli.design.dielectric_text import block_blocks, cylinder_blocks, proposal_blocks
from tuner.cli.design.layout import show
from tuner.workflow.design.limits import USUAL_TOLERANCE, CylinderModel

Size = float | None


def cylinder(
    permittivity: options.CeramicPermittivity = None,
    material: options.Material = None,
    diameter: Annotated[Size, options.size("Of the puck.")] = None,
    length: Annotated[Size, options.size("Of the puck, along its axis.")] = None,
    bore: Annotated[Size, options.size("Diameter of a hole along the axis.")] = None,
    frequency: options.Frequency = None,
    model: Annotated[
        CylinderModel | None,
        typer.Option(case_sensitive=False, help="Only this one. Default: all, and the best gives f0."),
    ] = None,
    housing_diameter: Annotated[Size, options.size("Inside a round housing; brings in the solver.")] = None,
    housing_height: Annotated[Size, options.size("From the ground plane to the lid.")] = None,
    substrate: Annotated[Size, options.size("Thickness of a substrate on the housing's floor.")] = None,
    substrate_permittivity: Annotated[float | None, options.plain("Of that substrate.")] = None,
    support_diameter: Annotated[Size, options.size("Of a support under the puck.")] = None,
    support_height: Annotated[Size, options.size("Of that support.")] = None,
    support_permittivity: Annotated[float | None, options.plain("Of that support.")] = None,
    qf: Annotated[float | None, options.frequency("Q·f of the ceramic, such as 40000GHz.")] = None,
    tolerance: Annotated[
        str | None, typer.Option(metavar="FREQUENCY", help="Of the job, such as 1MHz. Default: 100ppm.")
    ] = None,
    save: Annotated[
        Path | None, typer.Option(metavar="JOB.toml", help="Write a job for --frequency.")
    ] = None,
    force: options.Force = False,
    as_json: Json = False,
) -> None:
    """A cylindrical dielectric resonator (a puck), in its TE01δ mode.

    With --frequency and no sizes, it designs the puck, a housing, a screw and a job file.
    """
    from tuner.job.writing import save_job
    from tuner.workflow.design.cylinder import CylinderDesign

    result = calculate.cylinder(
        permittivity=permittivity,
        material=material,
        diameter_mm=diameter,
        length_mm=length,
        bore_mm=bore,
        frequency_hz=frequency,
        model=model,
        housing_diameter_mm=housing_diameter,
        housing_height_mm=housing_height,
        substrate_mm=substrate,
        substrate_permittivity=substrate_permittivity,
        support_diameter_mm=support_diameter,
        support_height_mm=support_height,
        support_permittivity=support_permittivity,
        qf_hz=qf,
        tolerance=USUAL_TOLERANCE if save and tolerance is None else tolerance,
    )
    if type(result) is CylinderDesign:
        show(result, cylinder_blocks, as_json)
        return

    from tuner.workflow.design.proposal import Proposal  # it loads the solver, which a closed form can skip

    assert isinstance(result, Proposal)
    if save:
        save_job(save, result.job, overwrite=force)
    show(result, proposal_blocks, as_json)
    if save:
        tell(f"\nWrote {save}. Put your real housing in it, then run: drtune bench {save}")
    elif not as_json:
        tell("\nAdd --save job.toml to write this as a job for `drtune bench`.")


def block(
    permittivity: options.CeramicPermittivity = None,
    material: options.Material = None,
    width: Annotated[Size, options.size("Side a, across the mode's axis.")] = None,
    depth: Annotated[Size, options.size("Side b, across the mode's axis.")] = None,
    length: Annotated[Size, options.size("Side l, along the mode's axis.")] = None,
    frequency: options.Frequency = None,
    as_json: Json = False,
) -> None:
    """A rectangular dielectric resonator, in its TE11δ mode."""
    design = calculate.block(
        permittivity=permittivity,
        material=material,
        width_mm=width,
        depth_mm=depth,
        length_mm=length,
        frequency_hz=frequency,
    )
    show(design, block_blocks, as_json)
