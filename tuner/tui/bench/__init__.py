"""The bench screen: one instruction, and the evidence for it."""
