"""An inductor and a capacitor, in series or in parallel, with their loss as one resistor."""

import math


def frequency_hz(inductance_h: float, capacitance_f: float) -> float:
    return 1 / (math.tau * math.sqrt(inductance_h * capacitance_f))


def partner(f0_hz: float, element: float) -> float:
    """The capacitance in F that resonates with an inductance in H, or the other way round."""
    return 1 / ((math.tau * f0_hz) ** 2 * element)


def reactance_ohm(inductance_h: float, capacitance_f: float) -> float:
    """Of either element at resonance."""
    return math.sqrt(inductance_h / capacitance_f)


def q_unloaded(reactance_ohm: float, resistance_ohm: float, *, series: bool) -> float:
    return reactance_ohm / resistance_ohm if series else resistance_ohm / reactance_ohm


def resistance_ohm(reactance_ohm: float, q_unloaded: float, *, series: bool) -> float:
    return reactance_ohm / q_unloaded if series else reactance_ohm * q_unloaded
