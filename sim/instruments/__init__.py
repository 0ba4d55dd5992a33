"""Strict models of each instrument family, written from the protocol facts and not from the drivers."""

from sim.instruments.counters import Agilent53150, Fca3000, Hp5350, Keysight53131, Keysight53230
from sim.instruments.ena import CopperMountain, Ena, ShockLine, Siglent
from sim.instruments.endpoint import Device, Fault, Model, Options
from sim.instruments.fieldfox import FieldFox
from sim.instruments.hp import Hp8720, Hp8753
from sim.instruments.librevna import LibreVna
from sim.instruments.multimeters import Hp34401, Keithley2000, Keysight34461, RigolDm3068
from sim.instruments.named import Pna, RohdeSchwarz
from sim.instruments.nanovna import LiteVna, NanoVnaV2
from sim.instruments.nanovna_shell import NanoVnaF, NanoVnaH4, NanoVnaV1, Sv4401
from sim.instruments.spectrum import SpectrumAnalyser
from sim.instruments.tinysa import TinySa, TinySaUltra

__all__ = ["ANALYSERS", "MODELS", "Device", "Fault", "Model", "make_instrument"]

# Each name is a driver's family, and after a hyphen one of its other models.
MODELS: dict[str, type[Model]] = {
    "pna": Pna,
    "ena": Ena,
    "fieldfox": FieldFox,
    "rs": RohdeSchwarz,
    "cmt": CopperMountain,
    "siglent": Siglent,
    "shockline": ShockLine,
    "hp": Hp8720,
    "hp-8753": Hp8753,
    "librevna": LibreVna,
    "nanovna": LiteVna,
    "nanovna-v2": NanoVnaV2,
    "nanovna-v1": NanoVnaV1,
    "nanovna-h4": NanoVnaH4,
    "nanovna-f": NanoVnaF,
    "nanovna-sv4401a": Sv4401,
    "spectrum": SpectrumAnalyser,
    "tinysa": TinySa,
    "tinysa-ultra": TinySaUltra,
    "counter": Keysight53230,
    "counter-53131a": Keysight53131,
    "counter-fca": Fca3000,
    "counter-53150a": Agilent53150,
    "counter-5350": Hp5350,
    "dmm": Keysight34461,
    "dmm-34401a": Hp34401,
    "dmm-2000": Keithley2000,
    "dmm-dm3068": RigolDm3068,
}
ANALYSERS = tuple(name for name in MODELS if not name.startswith(("spectrum", "tinysa", "counter", "dmm")))


def make_instrument(
    family: str, device: Device, *, seed: int = 0, realtime: bool = False, confirmed_only: bool = False
) -> Model:
    """See `Options` for the keywords."""
    if family not in MODELS:
        raise ValueError(f'There is no family "{family}". Choose from: {", ".join(MODELS)}.')
    return MODELS[family](device, Options(seed, realtime, confirmed_only))
