"""The tables of a LaTeX document, with their labels and captions."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from clumpcli.reading.cells.records import Record
from clumpcli.reading.printed.grid import MOST_SPAN, Grid, chosen_table
from clumpcli.reading.printed.latex_text import (
    ARGUMENTS,
    Token,
    Tokens,
    plain_text,
    require_shallow,
    tokenise,
)
from clumpcli.reading.refusals import ReadError
from clumpcli.wording import quoted

# Each environment of cells, and how many arguments it takes.
TABULARS = {
    **dict.fromkeys(
        "tabular longtable longtable* supertabular xtabular tblr NiceTabular".split(), 1
    ),
    **dict.fromkeys("tabular* tabularx tabulary xltabular".split(), 2),
}
ROW_ENDS = ("\\", "tabularnewline", "cr")
PART_ENDS = ("endfirsthead", "endhead", "endfoot", "endlastfoot")
DEFINITIONS = ("newcommand", "renewcommand", "providecommand", "newenvironment", "renewenvironment")
# These print nothing. Any other macro that is alone in a cell may stand for a number.
SILENT = re.compile(
    r"h(dash)?line|centering|ragged\w+|arraybackslash|relax|\w*strut|bf|it|rm|em|\w+series|\w+shape"
    r"|\w+size|small|tiny|large|morecmidrules|hfill?|newpage|\w+skip|\W|q?quad"
)
CONTINUED = re.compile(r"\W*continued\W*", re.IGNORECASE)


@dataclass
class _Scope:
    """An environment such as `table`, with what it holds."""

    tabulars: list[list[Token]] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    captions: list[str] = field(default_factory=list)
    is_continued: bool = False
    parts: list["_Scope"] = field(default_factory=list)  # inner ones that have tabulars too

    def add(self, inner: "_Scope") -> None:
        """Take in an environment that has just ended."""
        self.tabulars += inner.tabulars
        if inner.tabulars:
            self.parts.append(inner)

    def note(self, macro: Token, rest: Tokens) -> None:
        """Record a label or a caption, if the macro is one."""
        if macro.is_macro("label"):
            self.labels.append(plain_text(rest.argument()))
        elif macro.is_macro("ContinuedFloat"):
            self.is_continued = True
        elif macro.is_macro("caption", "captionof", "subcaption"):
            rest.option("*")
            if macro.text == "captionof":
                rest.argument()
            rest.option()
            caption = rest.argument()
            self.captions.append(plain_text(caption))
            self.is_continued |= bool(CONTINUED.fullmatch(self.captions[-1]))
            self.note_all(caption)

    def note_all(self, tokens: list[Token]) -> None:
        """Record the labels and captions among these tokens."""
        rest = Tokens(tokens)
        while rest:
            self.note(rest.popleft(), rest)


def _tabular_body(begin: Token, rest: Tokens) -> list[Token]:
    for _ in range(TABULARS[begin.text]):
        rest.option()
        rest.argument()
    body: list[Token] = []
    depth = 1
    while rest:
        token = rest.popleft()
        depth += (token.kind == "begin") - (token.kind == "end")
        require_shallow(depth, token.line)
        if not depth:
            return body
        body.append(token)
    raise ReadError(f"this {begin.text} never ends", "check its braces and its \\end", begin.line)


def _find_tabulars(tokens: list[Token], scopes: list[_Scope]) -> None:
    """Put each tabular, label and caption into the innermost of the open `scopes`."""
    rest = Tokens(tokens)
    while rest:
        token = rest.popleft()
        if token.kind == "group":
            _find_tabulars(token.inner, scopes)
        elif token.is_macro(*DEFINITIONS):
            rest.option("*")
            for _ in range(3 if token.text.endswith("environment") else 2):
                rest.option()
                rest.option()
                rest.argument()
        elif token.kind == "macro":
            scopes[-1].note(token, rest)
        elif token.kind == "begin" and token.text in TABULARS:
            own = _Scope([_tabular_body(token, rest)])
            own.note_all(own.tabulars[0])  # a longtable holds its own caption
            scopes[-1].add(own)
        elif token.kind == "begin" and token.text != "document":
            scopes.append(_Scope())
            require_shallow(len(scopes), token.line)
        elif token.kind == "end" and len(scopes) > 1:
            inner = scopes.pop()
            scopes[-1].add(inner)


class _Table(NamedTuple):
    labels: list[str]
    tabulars: list[tuple[list[Token], str]]  # each with its caption


def _captioned(scope: _Scope, outer_caption: str = "") -> list[tuple[list[Token], str]]:
    caption = ". ".join(filter(None, [outer_caption, *scope.captions]))
    if not scope.parts:
        return [(tabular, caption) for tabular in scope.tabulars]
    return [each for part in scope.parts for each in _captioned(part, caption)]


def _tables_in(scope: _Scope) -> list[_Table]:
    """Return the tables that an environment holds. Those of its parts follow its own."""
    if len(scope.labels) == len(scope.captions) == len(scope.tabulars) > 1:
        each_with_its_own = zip(scope.labels, scope.tabulars, scope.captions, strict=True)
        return [_Table([label], [(body, caption)]) for label, body, caption in each_with_its_own]
    inner = [table for part in scope.parts for table in _tables_in(part)]
    if len(inner) == 1:
        return [_Table(scope.labels + inner[0].labels, _captioned(scope))]
    labelled = [table for table in inner if table.labels]
    if labelled and not scope.labels:
        return inner
    return [_Table(scope.labels, _captioned(scope)), *labelled]


def _split_rows(body: list[Token]) -> list[list[list[Token]]]:
    """Return the tokens of each cell of each row. A longtable's header is kept once."""
    rows: list[list[list[Token]]] = [[[]]]
    parts: dict[str, list[list[list[Token]]]] = {}
    rest, depth = Tokens(body), 0
    while rest:
        token = rest.popleft()
        depth += (token.kind == "begin") - (token.kind == "end")
        if token.is_macro("input", "include", "csvreader"):
            cause = f"the table uses \\{token.text}, which is not followed"
            raise ReadError(cause, "write its rows into the tabular", token.line)
        if not depth and token.kind == "&":
            rows[-1].append([])
        elif not depth and token.is_macro(*ROW_ENDS):
            rest.option("*")
            if rest and rest[0].text == "[":
                rest.option()
            rows.append([[]])
        elif token.is_macro(*PART_ENDS):
            parts[token.text], rows = rows, [[[]]]
        else:
            rows[-1][-1].append(token)
    head = parts.get("endfirsthead") or parts.get("endhead", [])
    return head + rows + (parts.get("endlastfoot") or parts.get("endfoot", []))


class _Cell(NamedTuple):
    text: str
    line: int
    columns: int = 1
    rows: int = 1  # negative if it reaches upwards


def _span(macro: Token, tokens: list[Token]) -> int:
    text = plain_text(tokens)
    if not re.fullmatch(r"-?\d{1,9}(\.\d*)?", text) or not 1 <= abs(float(text)) <= MOST_SPAN:
        cause = f"\\{macro.text} spans {quoted(text)} cells"
        raise ReadError(cause, f"write a number from 1 to {MOST_SPAN:,}", macro.line)
    return int(float(text))


def _cell(tokens: list[Token]) -> _Cell:
    rest, content = Tokens(tokens), []
    columns = rows = 1
    while rest:
        token = rest.popleft()
        if token.is_macro("multicolumn"):
            columns = abs(_span(token, rest.argument()))
            rest.argument()
            rest.extendleft(reversed(rest.argument()))
        elif token.is_macro("multirow"):
            rest.option()
            rows = _span(token, rest.argument())
            rest.option()
            rest.argument()
            rest.option()
            rest.extendleft(reversed(rest.argument()))
        elif token.kind == "group" and any(
            each.is_macro("multirow", "multicolumn") for each in token.inner
        ):
            rest.extendleft(reversed(token.inner))
        else:
            content.append(token)
    printing = [
        token
        for token in content
        if token.kind != "space"
        and not (
            token.kind == "macro" and (token.text in ARGUMENTS or SILENT.fullmatch(token.text))
        )
    ]
    text = plain_text(content)
    if not text and printing and printing[0].kind == "macro":
        has_argument = len(printing) > 1 and bool(printing[1].inner)
        text = "" if has_argument else f"\\{printing[0].text}"
    return _Cell(text, printing[-1].line if printing else 0, columns, rows)


def _grid(body: list[Token], caption: str, name: str) -> Grid:
    grid = Grid(name, [], caption=caption, is_typeset=True)
    tall = []
    for tokens in _split_rows(body):
        cells = list(map(_cell, tokens))
        if len(cells) == 1 and not cells[0].text:
            continue
        row = len(grid.rows)
        line = next((cell.line for cell in cells if cell.text), 0)
        grid.rows.append(Record(line, " & ".join(cell.text for cell in cells), []))
        fields = grid.rows[row].fields
        for cell in cells:
            first, columns = (row, len(fields)), range(len(fields), len(fields) + cell.columns)
            fields.append(cell.text)
            if cell.text and cell.line not in (0, line):
                grid.lines[first] = cell.line
            if cell.columns > 1:
                grid.merge(first, range(row, row + 1), columns)
            if cell.rows != 1:
                tall.append((first, cell.rows, columns))
    for first, height, columns in tall:
        # A span may count lines of text and not rows, so it ends at the next cell that has any.
        step = 1 if height > 0 else -1
        for row in range(first[0] + step, first[0] + height, step):
            if not 0 <= row < len(grid.rows) or any(grid.rows[row].fields[first[1] : columns.stop]):
                break
            grid.merge(first, range(row, row + 1), columns)
    return grid


def read(text: str, name: str, label: str | None) -> list[Grid]:
    """Return the grids of the table with this label or position, or of the only table."""
    scopes = [_Scope()]
    _find_tabulars(tokenise(text), scopes)
    while len(scopes) > 1:
        inner = scopes.pop()
        scopes[-1].add(inner)
    document = scopes[0]
    tables: list[_Table] = []
    for scope in document.parts:
        if scope.is_continued and tables and not scope.labels:
            caption = tables[-1].tabulars[0][1]
            tables[-1].tabulars.extend((body, caption) for body in scope.tabulars)
        else:
            tables += _tables_in(scope)
    # Only the chosen table is made into grids, so that a fault in another does no harm.
    names = [
        [*table.labels, *(each.partition(":")[2] for each in table.labels if ":" in each)]
        for table in tables
    ]
    table = tables[chosen_table(names, label)]
    return [_grid(body, caption, name) for body, caption in table.tabulars]
