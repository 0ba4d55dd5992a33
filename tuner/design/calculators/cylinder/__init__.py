"""A cylindrical puck: by every model (`puck`), or as a whole job for a target (`proposal`)."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from tuner.design.calculators.cylinder.housing import make_can
from tuner.design.calculators.cylinder.proposal import Proposal, propose
from tuner.design.calculators.cylinder.puck import CylinderDesign, CylinderRequest, Model, design_cylinder
from tuner.design.ceramic import MaterialName, Permittivity, choose_ceramic
from tuner.design.layout import Output
from tuner.design.parameters import Flag, Force, Frequency, Number, checked
from tuner.errors import InputError

if TYPE_CHECKING:
    from tuner.design.modes.clearance import Verdict
    from tuner.design.modes.study import Progress

_USUAL_TOLERANCE = "100 ppm"


@checked
def cylinder(
    *,
    permittivity: Permittivity = None,
    material: MaterialName = None,
    diameter_mm: Annotated[Number, Flag("Of the puck.")] = None,
    length_mm: Annotated[Number, Flag("Of the puck, along its axis.")] = None,
    bore_mm: Annotated[Number, Flag("Diameter of a hole along the axis.")] = None,
    frequency_hz: Frequency = None,
    model: Annotated[Model | None, Flag("Only this one. Default: all, and the best gives f0.")] = None,
    housing_diameter_mm: Annotated[Number, Flag("Inside a round housing; brings in the solver.")] = None,
    housing_height_mm: Annotated[Number, Flag("From the ground plane to the lid.")] = None,
    substrate_mm: Annotated[Number, Flag("Thickness of a substrate on the housing's floor.")] = None,
    substrate_permittivity: Annotated[Number, Flag("Of that substrate.")] = None,
    support_diameter_mm: Annotated[Number, Flag("Of a support under the puck.")] = None,
    support_height_mm: Annotated[Number, Flag("Of that support.")] = None,
    support_permittivity: Annotated[Number, Flag("Of that support.")] = None,
    qf_hz: Annotated[Number, Flag("Q·f of the ceramic, such as 40000GHz.")] = None,
    tolerance: Annotated[str | None, Flag("Of the job, such as 1MHz. Default: 100ppm.", "FREQUENCY")] = None,
) -> CylinderDesign:
    """A puck's TE01δ mode. With a tolerance, or a frequency and no sizes: a whole design, with its `job`."""
    ceramic = choose_ceramic(permittivity, material, qf_hz)
    can = make_can(
        (housing_diameter_mm, housing_height_mm),
        (substrate_mm, substrate_permittivity),
        (support_diameter_mm, support_height_mm, support_permittivity),
    )
    request = CylinderRequest(ceramic, diameter_mm, length_mm, frequency_hz, bore_mm or 0.0, can, model)
    if tolerance is None and not request.is_open_ended:
        return design_cylinder(request)
    return propose(request, _USUAL_TOLERANCE if tolerance is None else tolerance)


def command(
    calculate: partial[CylinderDesign],
    as_json: bool,
    progress: "Progress",
    *,
    save: Annotated[Path | None, Flag("Write a job for --frequency.", "JOB.toml")] = None,
    force: Force = False,
    plot: Annotated[Path | None, Flag("Draw the cross-section and the field.", "OUT.png")] = None,
    check_modes: Annotated[
        bool, Flag("Solve the housing in 3D, and say whether other modes are clear.")
    ] = False,
) -> Output:
    """A cylindrical dielectric resonator (a puck), in its TE01δ mode.

    With --frequency and no sizes, it designs the puck, a housing, a screw and a job file.
    """
    needs_tolerance = save and calculate.keywords["tolerance"] is None
    design = calculate(tolerance=_USUAL_TOLERANCE) if needs_tolerance else calculate()
    verdict = _check_modes(design, progress) if check_modes else None
    messages = []
    if plot:
        _draw(design, plot)
        messages.append(f"\nWrote {plot}")
    if isinstance(design, Proposal) and save:
        from tuner.job.writing import save_job

        save_job(save, design.job, overwrite=force)
        messages.append(f"\nWrote {save}. Put your real housing in it, then run: drtune bench {save}")
    elif isinstance(design, Proposal) and not as_json:
        messages.append("\nAdd --save job.toml to write this as a job for `drtune bench`.")
    output = Output.of(design, "".join(messages))
    if verdict is None:
        return output
    from tuner.data import to_json

    text = "\n".join([output.text, "", "By the full-wave solver:", *verdict.summary])
    return Output(to_json(design) | {"verdict": verdict}, text, output.message)


def _check_modes(design: CylinderDesign, progress: "Progress") -> "Verdict":
    from tuner.design.modes.study import open_study

    if design.housing is None:
        raise InputError("--check-modes: the modes depend on --housing-diameter and --housing-height")
    with open_study(design.as_job(), progress) as study:
        chart, _ = study.chart(None if isinstance(design, Proposal) else design.length_mm)
        return study.verdict(chart)


def _draw(design: CylinderDesign, path: Path) -> None:
    from tuner.design.picture import picture_of
    from tuner.design.picture.drawing import save_picture

    cut_to_mm = design.first_cut_to_mm if isinstance(design, Proposal) else None
    if not (picture := picture_of(design.as_job(), cut_to_mm=cut_to_mm)):
        raise InputError("--plot: this puck cannot be drawn")
    save_picture(path, picture)
