"""The certificate file: gzip of one line of JSON, then the bytes of its integer arrays. Also the instance's hash.

In the JSON, an array is {"array": [offset, bytes an entry, shape...]}. Steps are a flat list, and a proof is
{"any": [numbers of steps]}. A step refers only to later ones, and each is referred to once.
"""

import gzip
import hashlib
import json
import math
import os
import zlib
from typing import Any

import numpy as np

from instances.errors import InputError
from instances.partitioning import Problem
from instances.proof import Proof
from instances.weights import narrowest

FORMAT, VERSION = "exactcp certificate", 1
MOST_ITEMS = 6000
MOST_BYTES = 2**30
_MOST_JSON_BYTES = 2**27


class Rejected(Exception):
    """The certificate does not prove what it claims."""


def fingerprint(problem: Problem) -> str:
    digest = hashlib.sha256(f"{problem.weights.n} {problem.unit} {problem.offset} {problem.error}".encode())
    digest.update(problem.weights.dense().astype("<i8", copy=False).reshape(-1).data)
    return digest.hexdigest()


def write(path: str | os.PathLike[str], header: dict[str, Any], proof: Proof) -> None:
    steps: list[Any] = []
    arrays: list[bytes] = []
    size = 0

    def encode(value: Any) -> Any:
        nonlocal size
        if isinstance(value, Proof):
            own = list(value)  # A thread that has not yet stopped may still add to it.
            steps.extend(own)
            return {"any": list(range(len(steps) - len(own), len(steps)))}
        if isinstance(value, np.ndarray):
            dtype = np.dtype(narrowest(max(int(value.max(initial=0)), -int(value.min(initial=0)))))
            arrays.append(value.astype(dtype.newbyteorder("<")).tobytes())
            size += len(arrays[-1])
            return {"array": [size - len(arrays[-1]), dtype.itemsize, *value.shape]}
        if isinstance(value, dict):
            return {key: encode(entry) for key, entry in dict(value).items()}
        return (
            [encode(entry) for entry in value]
            if isinstance(value, list)
            else value.item()
            if isinstance(value, np.generic)
            else value
        )

    document = encode({"format": FORMAT, "version": VERSION} | header | {"proof": proof})
    document["steps"] = [encode(step) for step in steps]  # The list grows as it is read.
    line = json.dumps(document, separators=(",", ":")).encode() + b"\n"
    if len(line) > _MOST_JSON_BYTES or len(line) + size > MOST_BYTES:
        raise InputError(f"the certificate would be past the limit of {MOST_BYTES // 2**20} MB, and was not written")
    with open(path, "wb") as raw, gzip.GzipFile("", "wb", 1, raw, mtime=0) as file:
        file.write(line)
        file.write(b"".join(arrays))


def read(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The header's fields and the "proof", with arrays as int64 and every number an integer."""
    try:
        with gzip.open(path) as file:
            size = 0
            while chunk := file.read(2**22):  # Measure first, so that nothing is kept of a file past the limit.
                size += len(chunk)
                if size > MOST_BYTES:
                    raise Rejected(f"it unpacks to more than the limit of {MOST_BYTES // 2**20} MB")
            file.seek(0)
            document, blob = json.loads(file.readline(_MOST_JSON_BYTES)), file.read()
    except (gzip.BadGzipFile, EOFError, zlib.error, ValueError, RecursionError) as error:
        raise Rejected(f"it is damaged, cut short or no certificate ({error})") from error
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: {error.strerror}") from error
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise Rejected("it is no exactcp certificate")
    if document.get("version") != VERSION:
        raise Rejected(f"its version is {document.get('version')!r}, and this release reads version {VERSION}")
    steps, used = document.pop("steps"), 0

    def decode(value: Any) -> Any:
        nonlocal used
        if isinstance(value, dict) and "array" in value:
            offset, width, *shape = value["array"]
            used += math.prod(shape) * width
            if min(offset, *shape) < 0 or used > len(blob):
                raise Rejected("an array lies outside the file")
            return np.frombuffer(blob, f"<i{width:d}", math.prod(shape), offset).reshape(shape).astype(np.int64)
        if isinstance(value, dict) and "any" in value:
            return Proof(done.pop(number) for number in value["any"])
        if isinstance(value, float):
            raise Rejected("it holds a number that is no integer")
        if isinstance(value, dict):
            return {key: decode(entry) for key, entry in value.items()}
        return [decode(entry) for entry in value] if isinstance(value, list) else value

    done: dict[int, Any] = {}
    for number in range(len(steps) - 1, -1, -1):
        done[number] = decode(steps[number])
    return dict(decode(document))
