"""A range of temperatures over which the tolerance must hold."""

import math
from collections.abc import Iterator

from tuner.advice.estimate.models import FieldModel
from tuner.advice.estimate.state import reference_c
from tuner.advice.options.option import Fault, Option, Owed
from tuner.advice.options.outlook import Outlook
from tuner.advice.options.situation import Situation
from tuner.data import Drift
from tuner.physics.materials import MATERIALS, Material
from tuner.physics.solver import solve
from tuner.units import format_frequency

_LEAST_ROOM = 0.05  # of the tolerance: no hand sets a screw more finely
_SAME_SIZE = 0.15  # by which a ceramic's εr may differ, for a puck of about the same size


def owed(now: Situation) -> Iterator[Owed]:
    lead = now.lead
    for kelvin in lead.drift.missing_kelvin[:1] if lead.drift else ():
        at_c = round(kelvin + (reference_c(now.job) or 0.0), 6)
        instruction = f"Hold the unit at {at_c:g} °C until it is steady, then measure; leave the screw alone"
        reason = f"The tolerance must hold {_span(lead)}, and the drift has yet to be measured"
        option = Option(
            "soak", lead.state._replace(kelvin=kelvin), instruction, reason, details={"temperature_c": at_c}
        )
        yield Owed(("lock", "done"), option)


def faults(outlook: Outlook) -> Iterator[Fault]:
    if (found := drift(outlook)) is None or (order := found.order_tau_f_ppm_per_k) is None:
        return
    moves = f"It drifts by {format_frequency(found.high_hz - found.low_hz, 3)} {_span(outlook)}"
    moves += f" ({found.ppm_per_k:+.1f} ppm/K), more than the tolerance allows"
    ceramic = outlook.job.resonator.tau_f_ppm_per_k
    remedy = f"Order a τf of {order:+.1f} ppm/K"
    if ceramic is None:
        remedy += " plus this puck's, which the job does not give"
    names = [each.name for each in MATERIALS if _offers(outlook, each, order)]
    remedy += f". Listed with it: {', '.join(names)}" if names else ". No listed material of this εr has it"
    yield Fault("it drifts too far", f"{moves}. {remedy}", final=True)


def drift(outlook: Outlook) -> Drift | None:
    """None until it has been measured, or may be assumed."""
    job, found, at_c = outlook.job, outlook.drift, reference_c(outlook.job) or 0.0
    if not (job.target.temperatures_c and found) or found.missing_kelvin:
        return None
    slope, bend = (1e6 * outlook.belief.weight(name).mean for name in ("drift", "drift_bend"))
    order = None
    if outlook.room < _LEAST_ROOM * (outlook.room + found.half_width):
        # The best ceramic leaves both ends of the range at one frequency. It holds only a share of the field.
        model = outlook.belief.model
        share = solve(model.cavity).puck_energy_share if isinstance(model, FieldModel) else 1.0
        across = slope + bend * (sum(job.target.temperatures_c) - 2 * at_c)
        order = (job.resonator.tau_f_ppm_per_k or 0.0) - across / share
    low_hz, high_hz = (job.target.frequency_hz * math.expm1(each) for each in found[:2])
    return Drift(found.measured, at_c, slope, bend, low_hz, high_hz, order)


def pass_words(outlook: Outlook) -> str:
    found = drift(outlook)
    return (
        f" {_span(outlook)} (drift {'measured' if found.measured else 'assumed from the lot'})"
        if found
        else ""
    )


def _span(outlook: Outlook) -> str:
    return "from {:g} to {:g} °C".format(*outlook.job.target.temperatures_c or (0, 0))


def _offers(outlook: Outlook, material: Material, tau_f: float) -> bool:
    """Near enough for the drift to take up half of the tolerance, in a ceramic of about this permittivity."""
    job, (low_c, high_c) = outlook.job, outlook.job.target.temperatures_c or (0, 1)
    slack = max(1e6 * job.target.tolerance_hz / job.target.frequency_hz / (high_c - low_c), 1.5)
    spans = [(each, each) for each in material.tau_f_grades_ppm_per_k]
    spans = spans or [(material.tau_f_ppm_per_k.low, material.tau_f_ppm_per_k.high)]
    permittivity = getattr(job.resonator, "permittivity", material.permittivity.middle)
    alike = abs(material.permittivity.middle / permittivity - 1) < _SAME_SIZE
    return alike and any(low - slack <= tau_f <= high + slack for low, high in spans)
