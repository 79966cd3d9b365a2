"""The pipe tables of a Markdown document, with their headings and captions."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from markdown_it import MarkdownIt
from markdown_it.rules_block.table import escapedSplit
from markdown_it.token import Token

from clumpcli.reading.cells.records import Record
from clumpcli.reading.printed.grid import Grid, chosen_table
from clumpcli.reading.refusals import ReadError

CAPTION = re.compile(r"(?:(Table\s*[\w.]*?)\s*[:.]|:)\s+(.*)", re.DOTALL)
ANCHOR = re.compile(r"\{#([^\s}]+)[^}]*\}")
MATHEMATICS = re.compile(r"(?<!\\)\$([^$]+)(?<!\\)\$")
TAGS = {"<sup>": "^{", "</sup>": "}", "<br>": " ", "<br/>": " ", "<br />": " "}
PARSER = MarkdownIt("commonmark").enable(["table", "strikethrough"])


@dataclass
class _Table:
    headings: list[str]  # those of the sections that it is in, the innermost first
    parts: list[list[Token]] = field(default_factory=list)
    caption: str = ""


def _printed(formula: re.Match[str]) -> str:
    from clumpcli.reading.printed.latex_text import plain_text, tokenise

    return re.sub(r"([*_\\<])", r"\\\1", plain_text(tokenise(formula[1])))


def _text(source: str) -> str:
    """Return what some inline Markdown prints."""
    if not re.search(r"[\\`*_\[<&~$]", source):
        return source
    parts, is_struck = [], False
    for token in PARSER.parseInline(MATHEMATICS.sub(_printed, source))[0].children or ():
        if token.type in ("s_open", "s_close"):
            is_struck = token.type == "s_open"
        elif token.type == "html_inline":
            parts.append(TAGS.get(token.content.lower(), ""))
        elif not is_struck:
            parts.append(" " if token.type == "softbreak" else token.content)
    return "".join(parts).strip()


def _names(title: str) -> list[str]:
    """Return the names by which a heading or caption can be asked for."""
    anchors = ANCHOR.findall(title)
    title = ANCHOR.sub("", title).strip()
    slug = re.sub(r"[^\w\- ]", "", title).lower().replace(" ", "-")
    opening = re.split(r"[:.] ", title)[0]
    return [*anchors, slug, title, opening, opening.replace(" ", ""), opening.replace(" ", "-")]


def _tables(tokens: Sequence[Token]) -> list[_Table]:
    """Return the tables. Several in a row that share one caption below them are one."""
    tables: list[_Table] = []
    headings: dict[str, str] = {}
    in_a_row, caption_above, start = 0, "", 0
    for at, token in enumerate(tokens):
        if token.type == "table_open":
            start = at
        elif token.type == "table_close":
            tables.append(_Table([*reversed(headings.values())], [list(tokens[start:at])]))
            tables[-1].caption, caption_above = caption_above, ""
            in_a_row += 1
        elif token.type == "heading_open":
            headings = {tag: text for tag, text in headings.items() if tag < token.tag}
            headings[token.tag] = _text(tokens[at + 1].content)
            in_a_row, caption_above = 0, ""
        elif token.type == "paragraph_open":
            text = _text(tokens[at + 1].content)
            caption_above = text if CAPTION.match(text) else ""
            if caption_above and in_a_row and not tables[-in_a_row].caption:
                parts = [part for table in tables[-in_a_row:] for part in table.parts]
                tables[-in_a_row:] = [_Table(tables[-1].headings, parts, caption_above)]
                caption_above = ""
            in_a_row = 0
    return tables


def _rows(tokens: Sequence[Token], lines: Sequence[str]) -> list[Record]:
    rows = []
    for token in tokens:
        if token.type == "tr_open" and token.map:
            rows.append(Record(token.map[0] + 1, lines[token.map[0]], []))
        elif token.type == "inline":
            rows[-1].fields.append(_text(token.content))
    for row in rows:
        # Markdown drops the cells beyond its header, and their numbers would go unchecked.
        cells = escapedSplit(row.text.strip().lstrip("> ").removeprefix("|"))
        if any(map(str.strip, cells[len(row.fields) :])):
            raise ReadError("this row has more cells than the header", "correct it", row.line)
    return rows


def read(text: str, name: str, heading: str | None) -> list[Grid]:
    """Return the grids of the table with this heading or position, or of the only table."""
    blocks = MarkdownIt("commonmark").enable("table").disable("inline")
    tables = _tables(blocks.parse(text))
    names = [
        [name for title in filter(None, [*table.headings, table.caption]) for name in _names(title)]
        for table in tables
    ]
    table = tables[chosen_table(names, heading)]
    caption, lines = table.caption or "".join(table.headings[:1]), text.split("\n")
    return [
        Grid(name, _rows(part, lines), caption=caption, is_typeset=True) for part in table.parts
    ]
