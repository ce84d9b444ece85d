"""Partitions under side constraints."""
