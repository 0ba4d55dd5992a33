"""The first step of the advice: what the readings say of the unit."""
