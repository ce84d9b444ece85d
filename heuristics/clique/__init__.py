"""Searches for cliques, on shared bitsets."""
