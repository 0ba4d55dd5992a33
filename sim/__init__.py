"""A simulated bench: resonators, instrument models and their VISA fronts."""
