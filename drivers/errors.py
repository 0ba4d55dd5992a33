"""Instrument faults. Each has a title, and a message that says what to check."""


class InstrumentError(Exception):
    title = "Instrument fault"
    exit_status = 1
    retryable = True  # whether the same call may succeed with nothing changed


class ConnectionLost(InstrumentError):
    title = "No connection"


class Timeout(InstrumentError):
    title = "No answer"


class BadReply(InstrumentError):
    title = "Bad reply"


class NoData(InstrumentError):
    title = "No data"


class Refused(InstrumentError):
    title = "The instrument reports an error"


class Overload(InstrumentError):
    title = "Overload"
    retryable = False


class NoSignal(InstrumentError):
    title = "No signal"
    retryable = False


class Unsupported(InstrumentError):
    title = "Unsupported instrument"
    retryable = False


class MissingBackend(InstrumentError):
    title = "VISA back end missing"
    retryable = False


class SweepCancelled(InstrumentError):
    title = "Cancelled"
    retryable = False


class UsageError(InstrumentError, ValueError):
    """The request is at fault, not the instrument."""

    title = "Bad input"
    exit_status = 2
    retryable = False


class OutOfRange(UsageError):
    title = "Out of the instrument's range"
