"""Changeover tables."""
