"""Errors meant for the user: a title, a message that names the cause, and an exit status."""


class DrtuneError(Exception):
    title = "Error"
    exit_status = 1


class InputError(DrtuneError, ValueError):
    """A file, flag or value that cannot be used."""

    title = "Bad input"
    exit_status = 2


class NoResonanceError(DrtuneError, ValueError):
    """The data holds no resonance."""

    title = "No resonance"


class RecordsError(DrtuneError):
    """The database could not be read or written. Nothing was changed."""

    title = "Records"


class InstrumentFault(DrtuneError):
    """The instrument did not give a sound sweep. The next attempt reconnects."""

    def __init__(self, title: str, message: str, retryable: bool = False) -> None:
        super().__init__(message)
        self.title = title
        self.retryable = retryable  # the same call may succeed with nothing changed


class Cancelled(DrtuneError):
    title = "Cancelled"
