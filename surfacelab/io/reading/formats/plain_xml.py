"""XML that expands no entities and opens nothing else."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.base.progress import advance
from surfacelab.io.reading.table.decoding import whole_text

_CHUNK = 2**20


def parsing(parser: expat.XMLParserType, path: Path, head: bytes) -> Iterator[None]:
    """Feeds it the file, and pauses after each piece."""

    def refuse(*_: object) -> None:
        raise InputError("it has a DOCTYPE, which could expand entities or open other files. Remove that part.")

    parser.buffer_text, parser.StartDoctypeDeclHandler = True, refuse
    text = _text(path, head)
    for at in range(0, len(text), _CHUNK):
        advance(at / len(text))
        parser.Parse(text[at : at + _CHUNK], at + _CHUNK >= len(text))
        yield


def read_tree(path: Path, head: bytes) -> Element:
    """Its tags have no prefixes."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler = lambda name, attributes: builder.start(name.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda name: builder.end(name.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    for _ in parsing(parser, path, head):
        pass
    return builder.close()


def _text(path: Path, head: bytes) -> str:
    """An editor that saves it as Unicode leaves the declaration as it was."""
    if declared := re.match(rb"""<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", head, re.IGNORECASE):
        content = path.read_bytes()
        for encoding in ("utf-8", declared[1].decode()):
            with suppress(UnicodeError, LookupError):
                return content.decode(encoding)
    return whole_text(path).lstrip()
