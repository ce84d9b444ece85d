"""Objectives: each turns the user's data into integer pair weights, and values back into the user's terms."""
