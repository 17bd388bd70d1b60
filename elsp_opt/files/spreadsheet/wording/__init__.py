"""What the words of a header or a unit mean."""
