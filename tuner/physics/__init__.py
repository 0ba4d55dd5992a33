"""Pure formulas, materials and the field solver."""
