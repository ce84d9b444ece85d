"""GML: nested lists of keys and values, with a "graph" that holds "node" and "edge" lists."""

import html
import re
from collections.abc import Iterator, Sequence

from instances.formats.attributed import Element, assemble
from instances.formats.text import Text
from instances.graph import Graph

_TOKEN = re.compile(r'"[^"]*"?|#[^\n]*|[\[\]\n]|[^\s\[\]"]+')


def _tokens(text: Text) -> Iterator[tuple[int, str]]:
    line = 1
    for match in _TOKEN.finditer(text.content):
        if match[0][0] not in "#\n":
            yield line, match[0]
        line += match[0].count("\n")


def read_gml(text: Text, columns: Sequence[str] = (), decimal: str | None = None) -> Graph:
    path: list[str] = []
    found: dict[str, list[Element]] = {"node": [], "edge": []}
    graphs, directed, tokens = 0, False, _tokens(text)
    for line, key in tokens:
        if key == "]" and path:
            path.pop()
            continue
        key, value = key.lower(), next(tokens, (line, "]"))[1]
        if not re.fullmatch(r"[a-z_][\w.]*", key) or value == "]" or value.count('"') == 1:
            raise text.error(line, f"expected a key and a value, found {key[:40]!r}")
        if value == "[":
            path.append(key)
            graphs += path == ["graph"]
            if len(path) == 2 and path[0] == "graph" and key in found:
                found[key].append(Element(line, {}))
        elif len(path) == 2 and path[0] == "graph" and path[1] in found:
            found[path[1]][-1].attributes[key] = html.unescape(value.strip('"'))
        elif path == ["graph"] and key == "directed":
            directed = value.strip('"') == "1"
    if path or graphs != 1:
        raise text.error(
            text.content.count("\n") + 1, "a list is not closed" if path else f"expected one graph, found {graphs}"
        )
    return assemble(text, "GML", found["node"], found["edge"], directed, columns, decimal)
