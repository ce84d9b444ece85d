"""Clique partitioning with proof: correlation clustering, modularity and cluster editing.

The names below are the public interface; every submodule is private. Each loads on first use, which keeps
`exactcp --help` quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

from exactcp.shadowing import check_packages

check_packages()

if TYPE_CHECKING:
    from exactcp.api import bound, search, solve
    from exactcp.problems import editing, generate, modularity, pair_weights, read
    from exactcp.result import Progress, Result
    from instances.errors import InputError, TooLargeError
    from instances.partitioning import Problem

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Problem",
    "Progress",
    "Result",
    "TooLargeError",
    "bound",
    "editing",
    "generate",
    "modularity",
    "pair_weights",
    "read",
    "search",
    "solve",
]
_HOMES = {
    "exactcp.api": ("bound", "search", "solve"),
    "exactcp.problems": ("editing", "generate", "modularity", "pair_weights", "read"),
    "exactcp.result": ("Progress", "Result"),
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
