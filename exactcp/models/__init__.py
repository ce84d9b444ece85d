"""The triangle ILP."""
