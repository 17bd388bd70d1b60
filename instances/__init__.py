"""The shipped instances."""
