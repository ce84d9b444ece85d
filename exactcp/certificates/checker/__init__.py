"""The checker. It imports no LP solver and nothing of the engines, and all its arithmetic is in integers.

Read `steps.py` first. Each function there and in `pairs.py` and `clusters.py` returns a number that the optimum of its
instance cannot exceed, or raises Rejected. docs/certificates.md gives the format and the argument for each step.
"""
