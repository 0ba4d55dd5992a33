"""The design calculators: from what the user gave to a checked result with its warnings."""
