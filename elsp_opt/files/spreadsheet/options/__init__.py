"""How the user wants a file to be read."""
