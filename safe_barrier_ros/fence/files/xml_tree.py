"""Parse XML into a tree of bounded depth, whose tags have no namespaces. No entity is expanded."""

from __future__ import annotations

from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.fence.files.areas import MAX_DEPTH


def parse_xml(text: str) -> Element:
    """Return the root."""
    return _Parser().parse(text)


class _Parser:
    def __init__(self) -> None:
        self._tree, self._depth = TreeBuilder(), 0

    def parse(self, text: str) -> Element:
        parser, start = expat.ParserCreate(), max(text.find("<"), 0)
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._tree.data
        parser.StartDoctypeDeclHandler = self._doctype
        try:
            parser.Parse(text[start:], True)
        except expat.ExpatError as error:
            line = error.lineno + text.count("\n", 0, start)
            raise SettingsError(f"line {line}: not XML: {expat.ErrorString(error.code)}") from None
        return self._tree.close()

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise SettingsError(f"it is nested deeper than the limit of {MAX_DEPTH}")
        self._tree.start(tag.rpartition(":")[2], attributes)

    def _end(self, tag: str) -> None:
        self._depth -= 1
        self._tree.end(tag.rpartition(":")[2])

    def _doctype(self, _name: str, _system: object, _public: object, declares: object) -> None:
        if declares:
            raise SettingsError("its DOCTYPE may declare entities, which are not read: remove it")
