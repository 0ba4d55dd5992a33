"""Ask an instrument what it is, and choose its driver."""

import math
import os
import re
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from drivers.analyser import Analyser
from drivers.errors import Unsupported, UsageError
from drivers.first_contact import Introduction, introduce
from drivers.instruments import hp, librevna, nanovna, nanovna_shell, scpi_families
from drivers.instruments.counter import Counter, Hp5350
from drivers.instruments.multimeter import Multimeter
from drivers.instruments.scpi_spectrum import ScpiSpectrumAnalyser
from drivers.instruments.spectrum import SpectrumAnalyser
from drivers.instruments.tinysa import TinySa
from drivers.saved_settings import LeftChanged, SettingsFile
from drivers.scpi.dialect import Dialect
from drivers.scpi.dialect_analyser import ScpiAnalyser
from drivers.scpi.values import to_number
from drivers.transport.framing import Link
from drivers.transport.transcript import Transcript
from drivers.transport.visa_bytes import Library

Driver = Analyser | SpectrumAnalyser | Counter | Multimeter

DEFAULT_TIMEOUT_S = 5.0
_LONGEST_TIMEOUT_S = 3600


@dataclass(frozen=True)
class _Family:
    title: str
    identity: str  # a regular expression for "maker,model", without spaces or hyphens
    dialect: Dialect | None = None


_KEYSIGHT = r"(keysight|agilent|hewlett|hp)[^,]*,"
_ROHDE = r"(rohde|r&s)[^,]*,"
_FAMILIES = {
    "pna": _Family(
        "Keysight PNA, E5080, P50xx, P937x",
        _KEYSIGHT + r"(N52\d\d|E836\d|E508\d|[PM]9[38]\d\d|P50\d\d)",
        scpi_families.PNA,
    ),
    "ena": _Family("Keysight ENA", _KEYSIGHT + r"E50[67]\d", scpi_families.ENA),
    "fieldfox": _Family("Keysight FieldFox", _KEYSIGHT + r"N99\d\d", scpi_families.FIELDFOX),
    "rs": _Family("Rohde & Schwarz ZNx, ZVx", _ROHDE + r"Z(N[A-Z]|V[ABLT])", scpi_families.ROHDE_SCHWARZ),
    "cmt": _Family("Copper Mountain", r"(cmt|coppermountain|planar)[^,]*,", scpi_families.COPPER_MOUNTAIN),
    "siglent": _Family("Siglent SNA", r"siglent[^,]*,SNA", scpi_families.SIGLENT),
    "shockline": _Family("Anritsu ShockLine", r"anritsu[^,]*,MS46[1-5]\d\d", scpi_families.SHOCKLINE),
    "hp": _Family("HP 8753, 8720", _KEYSIGHT + r"(HP)?87(53|19|20|22)"),
    "librevna": _Family("LibreVNA", "librevna", librevna.DIALECT),
    "nanovna": _Family(
        "NanoVNA V1, H, H4, F and V2, LiteVNA, JNCRadio VNA 3G, SV4401A, SV6301A",
        "(nanovna|litevna|jncradio|SV4401A|SV6301A)[^,]*,(firm|hard)ware",
    ),
    "spectrum": _Family(
        "spectrum analysers from Rohde & Schwarz, Keysight, Rigol and Siglent",
        rf"{_ROHDE}F[SP][A-Z]|{_KEYSIGHT}(N90[0-4]\d|E44(0\d|11|4\d))|rigol[^,]*,[DR]SA|siglent[^,]*,S[SV]A",
    ),
    "tinysa": _Family("tinySA and tinySA Ultra", "tinysa[^,]*,firmware"),
    "counter": _Family(
        "frequency counters: Keysight 53200, 53131A, 53181A, 53150A and 5350, Tektronix FCA, Pendulum CNT-9x",
        rf"{_KEYSIGHT}53(2[123]0|13[12]|15[012]|181)A|HP535[012]|tektronix[^,]*,[FM]CA3"
        r"|(pendulum|spectracom|orolia)[^,]*,CNT9\d",
    ),
    "dmm": _Family(
        "multimeters: Keysight 344xx, Keithley 2000 and DMM6500, Fluke 8845A, Rigol DM, Siglent SDM",
        rf"{_KEYSIGHT}(344(01|1[01]|50|6[015]|70)|L4411)A|keithley[^,]*,(MODEL)?(20(00|1[056])|21[01]0|DMM[67]5)"
        r"|fluke[^,]*,884[56]A|tektronix[^,]*,DMM40[45]0|rigol[^,]*,DM(30|858)|siglent[^,]*,SDM",
    ),
}
_ROHDE_MODELS = {
    "ZNB": scpi_families.ROHDE_SCHWARZ_ZNB,
    "ZVA": scpi_families.ROHDE_SCHWARZ_ZVA,
    "ZVL": scpi_families.ROHDE_SCHWARZ_ZVL,
}

FAMILY_NAMES = tuple(_FAMILIES)


def open_instrument(
    resource: str,
    *,
    family: str | None = None,
    visa_library: Library = "@py",
    parameter: str = "S21",
    timeout_s: float = DEFAULT_TIMEOUT_S,
    transcript: Transcript | None = None,
    keep_in: Path | None = None,
    restore: Callable[[LeftChanged], bool | None] | None = None,
) -> Driver:
    """Connect. Closing the result puts the operator's settings back.

    `timeout_s` is the wait for an ordinary reply, unless DRTUNE_TIMEOUT names a longer one. A sweep gets
    several times its own length on top.

    In the folder `keep_in`, the operator's settings are kept while they are changed. If an earlier run left
    some there, `restore` is asked: True puts them back, False forgets them, and None keeps them for later.
    """
    family = None if family is None else family.strip().lower()
    if family and family.partition("-")[0] in _FAMILIES:  # a simulator's name, such as nanovna-h4
        family = family.partition("-")[0]
    if family is not None and family not in _FAMILIES:
        raise UsageError(f'There is no family "{family}". {_supported()}')
    if not re.fullmatch(r"S[1-9][1-9]", parameter := parameter.strip().upper()):
        raise UsageError(f'"{parameter}" is not an S-parameter; write it like S21.')
    if not 0 < timeout_s < math.inf:
        raise UsageError(f"The timeout must be above zero, not {timeout_s:g} s.")
    link = Link(resource, visa_library, max(timeout_s, _least_timeout_s()), transcript)
    keep_in = keep_in and Path(keep_in)
    instrument, restoring = _connect(link, family, parameter, keep_in, restore)
    if not restoring:
        return instrument
    instrument.close()
    again, _ = _connect(link, family, parameter, keep_in, None)
    again.caution = instrument.restore_problem or again.caution
    return again


def _connect(
    link: Link,
    family: str | None,
    parameter: str,
    keep_in: Path | None,
    restore: Callable[[LeftChanged], bool | None] | None,
) -> tuple[Driver, bool]:
    """The driver, and whether closing it will put back an earlier run's changes."""
    with ExitStack() as on_failure:
        on_failure.callback(link.close)
        link.cancel, link.stall_s = None, 0.0
        link.open()
        link.clear()
        introduction = introduce(link, family)
        instrument = _driver(link, introduction, family or family_of(introduction.identity), parameter)
        file, answer = None, None
        if keep_in and not (instrument.simulated and link.has_own_library):  # that one ends with the process
            file = SettingsFile(keep_in, instrument.identity, str(link.name))
            on_failure.callback(file.close)
            answer = restore(file.left_changed) if restore and file.left_changed else None
            if answer is False:
                file.take_left()
        on_failure.callback(instrument.close)
        instrument.survey(file, restore=bool(answer))
        if file:
            instrument.caution = _caution(file)
            if isinstance(instrument, Analyser) and (file.left or file.in_use):
                instrument.found_span_hz = None  # a zoom, perhaps, and not the calibrated span
        on_failure.pop_all()
    return instrument, bool(answer)


def _caution(file: SettingsFile) -> str | None:
    if file.in_use:
        return "Another run is using this instrument, so its settings are not the operator's. End that first."
    if left := file.left_changed:
        return (
            f"A run that began at {left.since:%Y-%m-%d %H:%M} left this instrument's settings changed. "
            "They are still saved: drtune check --restore puts them back, and --forget drops them."
        )
    return file.problem and f"An abrupt end would lose the instrument's settings ({file.problem})."


def family_of(identity: str) -> str:
    plain = re.sub(r"[\s\"-]", "", identity)
    for name, family in _FAMILIES.items():
        if re.match(family.identity, plain, re.IGNORECASE):
            return name
    raise Unsupported(
        f"{identity[:100]!r} is not a known model. {_supported()} "
        "If it takes the commands of one of these, name that with --family."
    )


def _least_timeout_s() -> float:
    text = os.environ.get("DRTUNE_TIMEOUT", "").strip()
    seconds = to_number(text.removesuffix("s") or "0")
    if seconds is None or not 0 <= seconds <= _LONGEST_TIMEOUT_S:
        raise UsageError(f'DRTUNE_TIMEOUT must be from 0 to {_LONGEST_TIMEOUT_S} seconds, not "{text}".')
    return seconds


def _driver(link: Link, introduction: Introduction, family: str, parameter: str) -> Driver:
    identity = introduction.identity
    if introduction.version:
        return nanovna.NanoVna(link, introduction.version, parameter)
    if family in ("nanovna", "tinysa"):
        is_tinysa = identity.startswith("tinySA")
        if not introduction.has_shell or is_tinysa != (family == "tinysa"):
            raise Unsupported(f"{identity[:100]!r} is not of the family {family}. Check the resource name.")
        return TinySa(link, identity) if is_tinysa else nanovna_shell.ShellNanoVna(link, identity, parameter)
    if family == "spectrum":
        return ScpiSpectrumAnalyser(link, identity)
    if family == "counter":
        return (Hp5350 if introduction.query == "ID?" else Counter)(link, identity)
    if family == "dmm":
        return Multimeter(link, identity)
    dialect = _FAMILIES[family].dialect or hp.dialect_for(identity)
    if family == "rs":
        dialect = next((each for model, each in _ROHDE_MODELS.items() if model in identity), dialect)
    driver = {"hp": hp.HpAnalyser, "librevna": librevna.LibreVna}.get(family, ScpiAnalyser)
    return driver(link, identity, family, parameter, dialect, introduction.query)


def _supported() -> str:
    return "Supported: " + "; ".join(f"{name} ({each.title})" for name, each in _FAMILIES.items()) + "."
