"""Optional dependencies, imported where they are used."""

import importlib
from typing import Any

from instances.errors import MissingExtraError


def need(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(module.partition(".")[0], extra) from error
