"""Resonators printed on a grounded substrate, with no lid."""
