"""XML, within limits. Prefixes stay as they are, so that an element can be written back whole."""

import re
from collections.abc import Iterator
from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder, indent, tostring
from xml.parsers import expat

from ..._system.memory import require_memory
from .text import MOST_DEPTH, line_error, quoted

# The elements and their lines, for the shortest text that makes them.
MEMORY_PER_CHARACTER = 50

# A file that claims Unicode is decoded like any other: editors resave it, and leave the claim.
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]{0,99}encoding\s*=\s*["'](?![Uu])([\w-]{1,40})["']""")


def declared_encoding(content: bytes) -> str | None:
    return match[1].decode() if (match := _DECLARATION.match(content[:256])) else None


class Tree:
    """The elements of a file whose root must be `kind`, and their lines for messages."""

    def __init__(self, name: str, text: str, kind: str) -> None:
        require_memory(f"reading {name}", MEMORY_PER_CHARACTER * len(text))
        self._name, self._lines = name, dict[Element, int]()
        builder, parser, path = TreeBuilder(), expat.ParserCreate(), list[Element]()
        blank_lines = text.count("\n", 0, len(text) - len(text.lstrip()))

        def refuse(cause: str) -> NoReturn:
            raise line_error(name, blank_lines + parser.CurrentLineNumber, cause) from None

        def start(tag: str, attributes: dict[str, str]) -> None:
            path.append(element := builder.start(tag, attributes))
            self._lines[element] = blank_lines + parser.CurrentLineNumber
            if len(path) == 1 and tag_of(element) != kind:
                refuse(f"this is XML, but of {quoted(tag)} and not of {kind!r}")
            if len(path) > MOST_DEPTH:
                refuse(f"the XML is nested deeper than the limit of {MOST_DEPTH}")
            # An element that is moved must still find its prefixes declared.
            for key in attributes:
                if key.startswith("xmlns:"):
                    path[0].attrib.setdefault(key, attributes[key])

        parser.buffer_text = True
        parser.StartElementHandler, parser.CharacterDataHandler = start, builder.data
        parser.EndElementHandler = lambda _: builder.end(path.pop().tag)
        parser.EntityDeclHandler = lambda *_: refuse("XML entities must not be declared")
        try:
            parser.Parse(text.lstrip(), True)
        except expat.ExpatError as cause:
            refuse(f"this {kind.upper()} is faulty or cut short ({expat.ErrorString(cause.code)})")
        self.root = builder.close()

    def error(self, element: Element, cause: str) -> ValueError:
        return line_error(self._name, self._lines[element], cause)


def tag_of(element: Element) -> str:
    return element.tag.rpartition(":")[2].lower()


def below(element: Element, *tags: str) -> Iterator[Element]:
    """The elements that `tags` lead to, one for each level."""
    for child in element:
        if tag_of(child) == tags[0]:
            yield from below(child, *tags[1:]) if tags[1:] else [child]


def add(parent: Element, tag: str, text: str | None = None, **attributes: str) -> Element:
    """A new last child, with the parent's prefix."""
    prefix, colon, _ = parent.tag.rpartition(":")
    parent.append(child := Element(prefix + colon + tag, attributes))
    child.text = text
    return child


def text_of_tree(root: Element) -> str:
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'
