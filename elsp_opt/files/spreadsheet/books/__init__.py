"""Files as sheets of cells."""
