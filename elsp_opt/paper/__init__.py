"""The annealer of the 1998 paper."""
