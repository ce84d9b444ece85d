"""exactcp installs the top-level packages `instances` and `heuristics`, which a user's own file can hide."""

import sys
from importlib.util import find_spec
from pathlib import Path


def check_packages() -> None:
    """Raise an ImportError that names the file in the way."""
    home = Path(__file__).resolve().parent.parent
    for name in ("instances", "heuristics"):
        spec = getattr(sys.modules[name], "__spec__", None) if name in sys.modules else find_spec(name)
        if (
            spec is None
            or spec.origin is None
            or Path(spec.origin).resolve() != (home / name / "__init__.py").resolve()
        ):
            culprit = spec and (spec.origin or next(iter(spec.submodule_search_locations or ()), None))
            raise ImportError(
                f"exactcp needs its own package {name!r}, but {culprit or 'another module'} has that name and is found "
                "first; rename it, or run from another folder"
            )
