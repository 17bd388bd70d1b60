"""From figures as they are stated to those of an instance."""
