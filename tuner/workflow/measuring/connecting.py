"""Connect with the instrument's settings kept on disk, and offer to restore those of an abrupt end."""

from typing import TYPE_CHECKING, Any

import drivers
from tuner.home import data_folder
from tuner.workflow.measuring.attendant import attendant

if TYPE_CHECKING:
    from drivers.connect import Driver


def connect(resource: str, *, ask: bool = True, **options: Any) -> "Driver":
    """As `drivers.open_instrument`. Without `ask`, what an earlier run left is neither offered nor told."""
    present = attendant()

    def restore(left: drivers.LeftChanged) -> bool | None:
        return present.ask_to_restore(
            f"A run that began at {left.since:%Y-%m-%d %H:%M} ended without putting back the settings of "
            f"{left.identity}."
        )

    folder = data_folder() / "saved-settings"
    instrument = drivers.open_instrument(
        resource, keep_in=folder, restore=restore if ask else None, **options
    )
    if ask and instrument.caution:
        present.warn(instrument.caution)
    return instrument
