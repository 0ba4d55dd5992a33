"""`drtune design cylinder` and `drtune design block`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from tuner.cli.common import Json, tell
from tuner.cli.design import options
from tuner.cli.design.dielectric_text import block_blocks, cylinder_blocks, proposal_blocks
from tuner.cli.design.layout import show

Size = float | None


def cylinder(
    permittivity: options.CeramicPermittivity = None,
    material: options.Material = None,
    diameter: Annotated[Size, options.size("Of the puck.")] = None,
    length: Annotated[Size, options.size("Of the puck, along its axis.")] = None,
    bore: Annotated[Size, options.size_or_zero("Diameter of a hole along the axis.")] = None,
    frequency: options.Frequency = None,
    model: Annotated[
        Literal["solver", "kajfez", "trans-tech", "abe", "yee", "te010", "te011"] | None,
        typer.Option(case_sensitive=False, help="Only this one. Default: all, and the best gives f0."),
    ] = None,
    housing_diameter: Annotated[Size, options.size("Inside a round housing; brings in the solver.")] = None,
    housing_height: Annotated[Size, options.size("From the ground plane to the lid.")] = None,
    substrate: Annotated[Size, options.size("Thickness of a substrate on the housing's floor.")] = None,
    substrate_permittivity: Annotated[float | None, options.permittivity("Of that substrate.")] = None,
    support_diameter: Annotated[Size, options.size("Of a support under the puck.")] = None,
    support_height: Annotated[Size, options.size("Of that support.")] = None,
    support_permittivity: Annotated[float | None, options.permittivity("Of that support.")] = None,
    qf: Annotated[float | None, options.q_times_f("Q·f of the ceramic, such as 40000GHz.")] = None,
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
    from tuner.workflow.design.ceramic import choose_ceramic
    from tuner.workflow.design.cylinder import CylinderRequest, design_cylinder
    from tuner.workflow.design.housing import make_can

    housing = {
        "housing-diameter": housing_diameter,
        "housing-height": housing_height,
        "substrate": substrate,
        "substrate-permittivity": substrate_permittivity,
        "support-diameter": support_diameter,
        "support-height": support_height,
        "support-permittivity": support_permittivity,
    }
    ceramic = choose_ceramic(permittivity, material, qf)
    request = CylinderRequest(ceramic, diameter, length, frequency, bore or 0.0, make_can(housing), model)
    if not (save or tolerance is not None or request.is_open_ended):
        show(design_cylinder(request), cylinder_blocks, as_json)
        return

    from tuner.job.writing import save_job
    from tuner.workflow.design.proposal import propose

    proposal = propose(request, "100 ppm" if tolerance is None else tolerance)
    if save:
        save_job(save, proposal.job, overwrite=force)
    show(proposal, proposal_blocks, as_json)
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
    from tuner.workflow.design.block import design_block
    from tuner.workflow.design.ceramic import choose_ceramic

    design = design_block(choose_ceramic(permittivity, material), width, depth, length, frequency)
    show(design, block_blocks, as_json)
