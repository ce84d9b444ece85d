"""Clique partitioning with proof: correlation clustering, modularity and cluster editing.

The names below are the public interface; every submodule is private. Each loads on first use, which keeps
`exactcp --help` quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

from exactcp.shadowing import check_packages

check_packages()

if TYPE_CHECKING:
    from exactcp.aggregation import consensus
    from exactcp.api import bound, search, solve
    from exactcp.batch import solve_batch
    from exactcp.certificates.checker.verdict import Verdict, verify
    from exactcp.cliques.api import max_clique
    from exactcp.estimator import CliquePartitioning as CliquePartitioning
    from exactcp.generating import generate
    from exactcp.models.api import Model, to_cpsat, to_highs, to_pulp, write_model
    from exactcp.models.starts import start_values, warm_start
    from exactcp.problems import attributes, cells, editing, modularity, pair_weights, read
    from exactcp.result import CliqueResult, Progress, Result
    from instances.errors import InputError, TooLargeError
    from instances.partitioning import Problem

__version__ = "0.1.0"
__all__ = [
    "CliqueResult",
    "InputError",
    "Model",
    "Problem",
    "Progress",
    "Result",
    "TooLargeError",
    "Verdict",
    "attributes",
    "bound",
    "cells",
    "consensus",
    "editing",
    "generate",
    "max_clique",
    "modularity",
    "pair_weights",
    "read",
    "search",
    "solve",
    "solve_batch",
    "start_values",
    "to_cpsat",
    "to_highs",
    "to_pulp",
    "verify",
    "warm_start",
    "write_model",
]
_HOMES = {
    "exactcp.aggregation": ("consensus",),
    "exactcp.api": ("bound", "search", "solve"),
    "exactcp.batch": ("solve_batch",),
    "exactcp.certificates.checker.verdict": ("Verdict", "verify"),
    "exactcp.cliques.api": ("max_clique",),
    "exactcp.estimator": ("CliquePartitioning",),
    "exactcp.generating": ("generate",),
    "exactcp.models.api": ("Model", "to_cpsat", "to_highs", "to_pulp", "write_model"),
    "exactcp.models.starts": ("start_values", "warm_start"),
    "exactcp.problems": ("attributes", "cells", "editing", "modularity", "pair_weights", "read"),
    "exactcp.result": ("CliqueResult", "Progress", "Result"),
    "instances.errors": ("InputError", "TooLargeError"),
    "instances.partitioning": ("Problem",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module 'exactcp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
