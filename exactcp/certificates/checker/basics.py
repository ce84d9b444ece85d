"""What the checker's parts share."""

from collections.abc import Callable, Generator
from typing import Any, TypeVar, cast

import numba
import numpy as np

from exactcp.certificates.container import Rejected
from instances.weights import Array

Function = TypeVar("Function", bound=Callable[..., Any])
# A step is a generator, so that deep trees need no recursion: it yields each check that it rests on, and is sent that
# check's bound.
Check = Generator[Any, int, int]

NOTHING = -(2**70)  # The bound of a case that holds no partition.
ROOM = 2**63 - 2**20


def require(condition: Any, fault: str) -> None:
    if not condition:
        raise Rejected(fault)


def require_room(size: float) -> None:
    """`size` is, in floating point, the sum of the magnitudes of all that goes into some sums in 64 bits."""
    require(size * 1.0001 < ROOM, "its numbers are too large for 64-bit arithmetic")


def magnitude(values: Array) -> float:
    return float(np.abs(values, dtype=np.float64).sum())


def vertices(values: Any, n: int, *shape: int) -> Array:
    """An array of vertices, of the given shape, in which -1 stands for any length."""
    array = np.asarray(values, np.int64)
    fits = array.ndim == len(shape) and all(
        wanted in (-1, found) for wanted, found in zip(shape, array.shape, strict=True)
    )
    require(fits and ((array >= 0) & (array < n)).all(), "a step names vertices that its instance lacks")
    return array


def shifted(matrix: Array, shift: int) -> Array:
    """Weights times 2**shift, so that a step's multipliers can be integers."""
    require(0 <= shift <= 60, "a step's scale is out of range")
    require_room(magnitude(matrix) * 2.0**shift)
    return matrix << shift


def compiled(function: Function, **options: Any) -> Function:
    try:
        return cast(Function, numba.njit(function, cache=True, nogil=True, **options))
    except RuntimeError:  # No folder to cache it in.
        return cast(Function, numba.njit(function, nogil=True, **options))


def compiled_bare(function: Function) -> Function:
    """For a function that allocates nothing. It is spared the counting of references to its arrays' rows."""
    return compiled(function, _nrt=False)
