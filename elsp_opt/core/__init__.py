"""The types, formulas and checks that every other layer uses."""
