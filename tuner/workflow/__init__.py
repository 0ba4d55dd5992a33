"""Measurement, a unit's loop and a lot's run: what every front calls."""
