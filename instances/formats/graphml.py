"""GraphML: one flat graph of nodes and edges."""

from collections.abc import Sequence
from xml.parsers import expat

from instances.formats.attributed import Element, assemble
from instances.formats.text import Text
from instances.graph import Graph


class _Reader:
    def __init__(self, text: Text) -> None:
        self.text, self.parser = text, expat.ParserCreate("utf-8")
        self.parser.StartElementHandler, self.parser.EndElementHandler = self.start, self.end
        self.parser.CharacterDataHandler, self.parser.EntityDeclHandler = self.characters, self.refuse_entity
        self.names: dict[str, str] = {}
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self.found: dict[str, list[Element]] = {"node": [], "edge": []}
        self.open: list[tuple[str, dict[str, str]]] = []
        self.content: list[str] = []
        self.directed: list[bool] = []

    def refuse_entity(self, *_: object) -> None:
        raise self.text.error(
            self.parser.CurrentLineNumber, "XML entities, which can expand without limit, are not read"
        )

    def characters(self, content: str) -> None:
        self.content.append(content)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, line, self.content = tag.rpartition(":")[2], self.parser.CurrentLineNumber, []
        if tag == "hyperedge" or (tag == "graph" and self.directed):
            raise self.text.error(line, "hyperedges and nested or further graphs are not read")
        if tag == "graph":
            self.directed.append(attributes.get("edgedefault") == "directed")
        if tag == "key":
            self.names[attributes.get("id", "")] = attributes.get("attr.name", attributes.get("id", "")).lower()
        if tag in self.found:
            if (
                self.directed
                and attributes.get("directed", str(self.directed[0]).lower()) != str(self.directed[0]).lower()
            ):
                raise self.text.error(line, "directed and undirected edges are mixed")
            attributes = self.defaults[tag] | {
                key: attributes[key] for key in ("id", "source", "target") if key in attributes
            }
            self.found[tag].append(Element(line, attributes))
        self.open.append((tag, attributes))

    def end(self, _: str) -> None:
        (tag, own), content = self.open.pop(), "".join(self.content).strip()
        parent, attributes = self.open[-1] if self.open else ("", {})
        if tag == "data" and parent in self.found and content:
            name = self.names.get(own.get("key", ""), own.get("key", "").lower())
            if name not in ("id", "source", "target"):
                attributes[name] = content
        if tag == "default" and parent == "key":
            for kind in (kind for kind in self.defaults if attributes.get("for", "all") in (kind, "all")):
                self.defaults[kind][self.names[attributes.get("id", "")]] = content


def read_graphml(text: Text, columns: Sequence[str] = (), decimal: str | None = None) -> Graph:
    reader = _Reader(text)
    try:
        reader.parser.Parse(text.content.lstrip().encode(errors="replace"), True)
    except expat.ExpatError as error:
        raise text.error(error.lineno, f"not well-formed XML ({expat.ErrorString(error.code)})") from error
    if not reader.directed:
        raise text.error(None, "XML without a GraphML graph")
    return assemble(text, "GraphML", reader.found["node"], reader.found["edge"], reader.directed[0], columns, decimal)
