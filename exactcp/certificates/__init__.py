"""Certificates: what the engines record, how it is stored, and the checker."""
