"""NumPy's .npy files. Nothing is ever unpickled."""

import io
import math
import tokenize
import warnings

import numpy as np

from instances.errors import InputError
from instances.limits import check_items
from instances.weights import Array

MARK = b"\x93NUMPY"


def read_npy(raw: bytes, name: str) -> Array:
    head = io.BytesIO(raw[: 2**16])
    try:
        old = np.lib.format.read_magic(head) == (1, 0)
        with warnings.catch_warnings(action="ignore"):
            shape, by_columns, dtype = (
                np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
            )(head)
    except (ValueError, SyntaxError, TypeError, tokenize.TokenError) as error:
        raise InputError(f"{name}: not a readable npy file ({error})") from error
    if len(shape) != 2 or min(shape) < 0 or dtype.kind not in "biuf":
        raise InputError(f"{name}: expected a two-dimensional array of numbers, found shape {shape} of {dtype}")
    check_items(max(shape), name, dense=True)
    size, found = math.prod(shape) * dtype.itemsize, len(raw) - head.tell()
    if found != size:
        raise InputError(f"{name}: {size:,} bytes of data expected, {found:,} found")
    values = np.frombuffer(raw, dtype, math.prod(shape), head.tell()).reshape(shape, order="F" if by_columns else "C")
    return values.astype(dtype.newbyteorder("="), copy=False)
