"""Heuristics for clique partitioning."""
