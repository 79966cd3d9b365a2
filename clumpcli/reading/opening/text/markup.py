"""Parse XML as a stream of elements. No entity is resolved, and nothing is fetched."""

from collections.abc import Callable
from typing import NoReturn
from xml.parsers import expat

from clumpcli.errors import InputError, one_line
from clumpcli.reading.refusals import ReadError, blaming_damage

DEEPEST_ELEMENT = 100
# Called with the names of the open elements, the innermost last.
OnOpening = Callable[[list[str], dict[str, str], int], None]  # with its attributes and line
OnClosing = Callable[[list[str], str], None]  # with its text


def walk_xml(
    data: bytes, opening: OnOpening, closing: OnClosing, encoding: str | None = None
) -> None:
    """Call `opening` and `closing` for each element, and refuse XML that is broken or unsafe."""
    text: bytes | str = data
    if encoding:
        with blaming_damage(encoding):
            text = data.decode(encoding)
    parser = expat.ParserCreate()
    parser.buffer_text = True
    path, texts = list[str](), list[str]()

    def refuse_entities(*_: object) -> NoReturn:
        cause = "it declares or uses an XML entity, and those are never resolved"
        raise ReadError(
            cause, "remove the DOCTYPE, and write the text out", parser.CurrentLineNumber
        )

    def start(name: str, attributes: dict[str, str]) -> None:
        path.append(name.rpartition(":")[2])
        if len(path) > DEEPEST_ELEMENT:
            raise ReadError(
                f"it is nested more than {DEEPEST_ELEMENT} deep, which is past the limit",
                "flatten it",
                parser.CurrentLineNumber,
            )
        texts.clear()
        opening(path, attributes, parser.CurrentLineNumber)

    def end(_: str) -> None:
        closing(path, "".join(texts))
        texts.clear()
        path.pop()

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = texts.append
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entities
    try:
        parser.Parse(text, True)
    except InputError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:
        cause = f"the XML is broken ({one_line(error).partition(': line')[0]})"
        raise ReadError(
            cause, "correct it, or check --encoding", parser.CurrentLineNumber
        ) from None
