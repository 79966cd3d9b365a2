"""Parse XML as a stream of elements. No entity is resolved, and nothing is fetched."""

import re
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any, NamedTuple, NoReturn
from xml.parsers import expat

from clumpcli.errors import InputError, one_line
from clumpcli.reading.opening.text.runs import Run, RunFinder, Values, printable_except
from clumpcli.reading.refusals import ReadError, blaming_damage

DEEPEST_ELEMENT = 100
# Called with the names of the open elements, the innermost last.
OnOpening = Callable[[list[str], dict[str, str], int], None]  # with its attributes and line
OnClosing = Callable[[list[str], str], None]  # with its text

# A node or an edge whose markup is plain: no entity, comment or nested node, and only ASCII.
ALPHABET = printable_except(b'"&<>')
LETTER = rb"[ !#-%'-;=?-~]"  # one of that alphabet
ATTRIBUTES = rb'(?:\s++[\w:.]++="%b*+")*+\s*+' % LETTER
INNER_TAG = rb"</?+(?!node|edge)[\w:]++%b/?>" % ATTRIBUTES
PLAIN_ELEMENT = re.compile(
    rb"[ \t\r\n]*+<(node|edge)%b(?:/>|>(?:%b++|[\t\r\n]++|%b)*+</\1>)"
    % (ATTRIBUTES, LETTER, INNER_TAG)
)
ELEMENT_START = re.compile(rb"<(?:node|edge)\s")
START_TAG = re.compile(rb"<([\w:]++)[^>]*+>(?:(?<!/>)(%b++)(?=</))?" % LETTER)
ATTRIBUTE = re.compile(rb'([\w:.]++)="([^"]*+)"')
CONTENT = b""  # stands for an element's text among the names of its attributes


class RunRules(NamedTuple):
    """How a format takes runs of nodes or edges. A tag or attribute not listed rules a run out."""

    varying: Mapping[bytes, Collection[bytes]]  # by tag, the attributes that are only passed on
    fixed: Collection[tuple[bytes, bytes]]  # tags with attributes that decide how to read the rest
    accepts: Callable[[list[str], str], bool]  # called with the open elements, and the run's tag
    repeat: Callable[[str, Run], None]  # called with the tag, once the model has been walked


def _values(rules: RunRules, path: list[str], element: re.Match[bytes]) -> Values:
    """Return the values of a node or an edge, or none if it cannot start a run."""
    if not rules.accepts(path, element[1].decode()):
        return []
    data, values = element.string, []
    for tag in START_TAG.finditer(data, *element.span()):
        if (varying := rules.varying.get(tag[1])) is None:
            return []
        for attribute in ATTRIBUTE.finditer(data, *tag.span()):
            if attribute[1] not in varying:
                if (tag[1], attribute[1]) not in rules.fixed:
                    return []
            elif attribute[2]:
                values.append((*attribute.span(2), ALPHABET))
        if tag[2] and CONTENT in varying:
            values.append((*tag.span(2), ALPHABET))
    return values


class _Feeder:
    """Gives a parser its bytes, with a model in the place of each run."""

    def __init__(self, parser: expat.XMLParserType) -> None:
        self.parser = parser
        self.skipped_lines = 0
        self.has_doctype = False  # which may change the values of attributes
        self._fed_bytes = 0
        parser.StartDoctypeDeclHandler = self._note_doctype

    def _note_doctype(self, *_: object) -> None:
        self.has_doctype = True

    def _feed(self, data: bytes | memoryview) -> None:
        self.parser.Parse(data, False)
        self._fed_bytes += len(data)

    def _feed_element(self, element: bytes) -> bool:
        """Return whether the parser took this as an element, and not as part of a comment, say."""
        parser, expected, starts = self.parser, self._fed_bytes, list[int]()
        handler: Any = parser.StartElementHandler

        def start(name: str, attributes: dict[str, str]) -> None:
            starts.append(parser.CurrentByteIndex)
            handler(name, attributes)

        parser.StartElementHandler = start
        self._feed(element)
        parser.StartElementHandler = handler
        return expected in starts

    def feed_all(self, data: bytes, rules: RunRules, path: list[str]) -> None:
        finder = RunFinder(data, PLAIN_ELEMENT, partial(_values, rules, path))
        view, done = memoryview(data), 0
        while found := ELEMENT_START.search(data, max(done, finder.next_try)):
            if not (element := PLAIN_ELEMENT.match(data, found.start())):
                finder.pause(found.end())
                continue
            self._feed(view[done : element.start()])
            done = element.end()
            if not self._feed_element(element[0]) or self.has_doctype:
                finder.pause(done)
                continue
            while run := finder.run_at(done):
                model = run.skeleton.model
                self._feed(model)
                rules.repeat("node" if model.lstrip().startswith(b"<node") else "edge", run)
                self.skipped_lines += run.skeleton.line_count * (run.count - 1)
                done = run.end
        self.parser.Parse(view[done:], True)


def walk_xml(
    data: bytes,
    opening: OnOpening,
    closing: OnClosing,
    encoding: str | None = None,
    runs: RunRules | None = None,
) -> None:
    """Call `opening` and `closing` for each element, and refuse XML that is broken or unsafe."""
    text: bytes | str = data
    if encoding:
        with blaming_damage(encoding):
            text = data.decode(encoding)
    parser = expat.ParserCreate()
    parser.buffer_text = True
    feeder = _Feeder(parser)
    path, texts = list[str](), list[str]()

    def line() -> int:
        return parser.CurrentLineNumber + feeder.skipped_lines

    def refuse_entities(*_: object) -> NoReturn:
        cause = "it declares or uses an XML entity, and those are never resolved"
        raise ReadError(cause, "remove the DOCTYPE, and write the text out", line())

    def start(name: str, attributes: dict[str, str]) -> None:
        path.append(name.rpartition(":")[2])
        if len(path) > DEEPEST_ELEMENT:
            raise ReadError(
                f"it is nested more than {DEEPEST_ELEMENT} deep, which is past the limit",
                "flatten it",
                line(),
            )
        texts.clear()
        opening(path, attributes, line())

    def end(_: str) -> None:
        closing(path, "".join(texts))
        texts.clear()
        path.pop()

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = texts.append
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entities
    try:
        if runs and not encoding:
            feeder.feed_all(data, runs, path)
        else:
            parser.Parse(text, True)
    except InputError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:
        cause = f"the XML is broken ({one_line(error).partition(': line')[0]})"
        raise ReadError(cause, "correct it, or check --encoding", line()) from None
    finally:
        # The handlers refer to the parser, so only the garbage collector would free the graph.
        parser.StartElementHandler = parser.EndElementHandler = None
