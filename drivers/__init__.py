"""Talk to instruments over VISA."""

from drivers.analyser import Analyser
from drivers.connect import FAMILY_NAMES, open_instrument
from drivers.data import Found, Limits, Peak, SweepRequest, Trace, Voltage
from drivers.errors import (
    BadReply,
    ConnectionLost,
    InstrumentError,
    MissingBackend,
    NoData,
    NoSignal,
    OutOfRange,
    Overload,
    Refused,
    SweepCancelled,
    Timeout,
    Unsupported,
    UsageError,
)
from drivers.instruments.counter import Counter
from drivers.instruments.multimeter import Multimeter
from drivers.instruments.spectrum import SpectrumAnalyser
from drivers.lab_folders import with_lab_folders
from drivers.listing import list_instruments
from drivers.saved_settings import LeftChanged

__path__ = with_lab_folders(__path__)

__all__ = [
    "FAMILY_NAMES",
    "Analyser",
    "BadReply",
    "ConnectionLost",
    "Counter",
    "Found",
    "InstrumentError",
    "LeftChanged",
    "Limits",
    "MissingBackend",
    "Multimeter",
    "NoData",
    "NoSignal",
    "OutOfRange",
    "Overload",
    "Peak",
    "Refused",
    "SpectrumAnalyser",
    "SweepCancelled",
    "SweepRequest",
    "Timeout",
    "Trace",
    "Unsupported",
    "UsageError",
    "Voltage",
    "list_instruments",
    "open_instrument",
]
