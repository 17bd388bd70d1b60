"""Cells as figures, each with the unit that it is stated in."""
