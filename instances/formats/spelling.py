"""Labels that may be one label typed in two ways."""

import unicodedata
from collections.abc import Collection


def near_twins(labels: Collection[str], kind: str) -> tuple[str, ...]:
    """A note if two labels differ only in case, width, spacing or closing punctuation."""
    if (joined := "".join(labels)).isascii() and joined.isdecimal():
        return ()
    seen: dict[str, str] = {}
    for label in labels:
        key = " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".,;")
        if key and seen.setdefault(key, label) != label:
            return (f"{seen[key]!r} and {label!r} are taken as two {kind}",)
    return ()
