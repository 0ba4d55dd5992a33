"""The Textual app."""

import os

os.environ.setdefault("TEXTUAL_FPS", "200")  # a repaint waits for the next tick; Textual reads this on import
