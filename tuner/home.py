"""Where drtune keeps a user's data."""

import os
from pathlib import Path

from platformdirs import user_data_path


def data_folder() -> Path:
    """`DRTUNE_HOME`, or the system's folder for user data. It may not exist yet."""
    return Path(os.environ.get("DRTUNE_HOME") or user_data_path("drtune", appauthor=False))
