"""Labels that may be one label typed in two ways."""

import re
import unicodedata
from collections.abc import Collection


def near_twins(labels: Collection[str], kind: str) -> tuple[str, ...]:
    """A note if two labels differ only in case, width, spacing or closing punctuation."""
    joined = "\0".join(labels) + "\0"
    only_case_is_left = joined.isascii() and not re.search(r"\s|[.,;]\0", joined)
    if only_case_is_left and ((lower := joined.lower()) == joined or len(set(lower[:-1].split("\0"))) == len(labels)):
        return ()
    seen: dict[str, str] = {}
    for label in labels:
        key = " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".,;")
        if key and seen.setdefault(key, label) != label:
            return (f"{seen[key]!r} and {label!r} are taken as two {kind}",)
    return ()
