"""The second step of the advice: what could be done now. Each module proposes a few sizes of one action."""
