"""Writing tables for documents: Markdown, and LaTeX that needs no package but booktabs.

A `--wide` table also gets headers in plain words and a caption, which both formats share.
"""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import IO

import numpy as np
import pyarrow as pa

from clumpcli.measures.facts import RunFacts
from clumpcli.result_columns import STUDY_LABELS, VARIANTS, coefficient_of
from clumpcli.support.arrays import to_numpy
from clumpcli.wording import capital, joined, printable
from clumpcli.writing.number_format import in_one_format, text_columns
from clumpcli.writing.sections import equal_by_identity, variant_identities
from clumpcli.writing.style import Column, Style, merge_small_tables
from clumpcli.writing.wide import WideTable, widen
from clumpcli.writing.words import (
    ALL_LAYERS,
    SIDE_BY_SIDE,
    WHOLE_NETWORK,
    column_words,
    ranking_words,
    study_words,
    triad_words,
    variant_words,
)

LATEX_ESCAPES = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
}
# What a page of LaTeX's article class holds, in small type.
PAGE_CHARACTERS, PAGE_LINES = 78, 44
HEADER_LINES = 5
COLUMN_GAP = 2


def _escape_markdown(label: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&~$!#@])", r"\\\1", printable(label))


def _escape_markdown_number(cell: str) -> str:
    return cell.replace("<", "\\<")


def _markdown_row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _markdown_lines(blocks: Iterable[list[Column]]) -> Iterator[str]:
    """Yield one table, from blocks of rows that all have the same columns."""
    for place, columns in enumerate(blocks):
        if place == 0:
            yield _markdown_row(column.header for column in columns)
            yield _markdown_row(":--" if column.is_label else "--:" for column in columns)
        cells = (
            map(_escape_markdown if column.is_label else _escape_markdown_number, column.cells)
            for column in columns
        )
        yield from map(_markdown_row, zip(*cells, strict=True))


def _markdown_columns(table: pa.Table, digits: int | None) -> list[Column]:
    """Return a table as text. A name from `--inputs` is escaped, where ours need not be."""
    return [
        column
        if re.fullmatch("[a-z0-9]+(_[a-z0-9]+)*", column.header)
        else column._replace(header=_escape_markdown(column.header))
        for column in text_columns(table, digits, "-")
    ]


def _captioned_markdown(blocks: Sequence[list[Column]], caption: str) -> Iterator[str]:
    """Yield tables and their caption. Markdown cannot span cells, so a header names its group."""
    for columns in blocks:
        # Among several tables, each has one group, which its first number need only name once.
        first = sum(column.is_label for column in columns)
        titled = []
        for place, column in enumerate(columns):
            is_once_enough = len(blocks) > 1 or column.is_named
            group = "" if is_once_enough and place != first else column.group
            title = (": " if column.is_named else ", ").join(filter(None, (group, column.header)))
            titled.append(column._replace(header=_escape_markdown(title)))
        yield from _markdown_lines([titled])
        yield ""
    yield f"Table: {_escape_markdown(caption)}"


def _escape_latex(label: str) -> str:
    escaped = "".join(LATEX_ESCAPES.get(character, character) for character in printable(label))
    return re.sub("-(?=-)", "-{}", escaped)


def _as_mathematics(cell: str) -> str:
    if cell == "-":
        return "--"
    if power := re.fullmatch("(.+)e(.+)", cell):
        return f"${power[1]} \\times 10^{{{int(power[2])}}}$"
    return cell if cell[0].isdigit() else "$" + re.sub("^([<>])", r"{\1}", cell) + "$"


def _header_lines(column: Column) -> list[str]:
    return [column.header] if column.is_label or column.is_named else column.header.split(", ")


def _latex_header(columns: Sequence[Column]) -> Iterator[str]:
    """Yield the header rows: a title and rule over each group, then a line per variant word."""
    if any(column.group for column in columns):
        titles, rules = [], []
        start = 1
        for group, members in groupby(columns, lambda column: column.group):
            count = len(list(members))
            titles.append(f"\\multicolumn{{{count}}}{{c}}{{{_escape_latex(group)}}}")
            if group:
                rules.append(f"\\cmidrule(lr){{{start}-{start + count - 1}}}")
            start += count
        yield " & ".join(titles) + r" \\"
        yield " ".join(rules)
    words = list(map(_header_lines, columns))
    for back in range(max(map(len, words)), 0, -1):
        line = (_escape_latex(each[-back]) if back <= len(each) else "" for each in words)
        yield " & ".join(line) + r" \\"


def _tabular_lines(blocks: Iterable[list[Column]]) -> Iterator[str]:
    """Yield one `tabular`, from blocks of rows that all have the same columns."""
    for place, columns in enumerate(blocks):
        if place == 0:
            alignment = "".join("l" if column.is_label else "r" for column in columns)
            yield f"\\begin{{tabular}}{{{alignment}}}"
            yield r"\toprule"
            yield from _latex_header(columns)
            yield r"\midrule"
        cells = (
            map(_escape_latex, each.cells) if each.is_label else each.cells for each in columns
        )
        yield from (" & ".join(row) + r" \\" for row in zip(*cells, strict=True))
    yield r"\bottomrule"
    yield r"\end{tabular}"


def _width(columns: Sequence[Column]) -> int:
    texts = ([*_header_lines(column), *column.cells] for column in columns)
    return sum(COLUMN_GAP + max(map(len, each)) for each in texts)


def _split_to_fit(columns: list[Column], room: int) -> list[list[Column]]:
    """Split the columns evenly into the fewest runs that each fit in `room` characters."""
    for count in range(1, len(columns)):
        size = math.ceil(len(columns) / count)
        runs = [columns[start : start + size] for start in range(0, len(columns), size)]
        if all(_width(run) <= room for run in runs):
            return runs
    return [[column] for column in columns]


def _page_wide_blocks(labels: list[Column], numbers: list[Column]) -> list[list[Column]]:
    """Split the number columns into page-wide blocks, keeping each group together if it fits."""
    room = PAGE_CHARACTERS - _width(labels)
    blocks: list[list[Column]] = []
    for _, group in groupby(numbers, lambda column: column.group):
        for run in _split_to_fit(list(group), room):
            if blocks and _width(blocks[-1] + run) <= room:
                blocks[-1] += run
            else:
                blocks.append(run)
    return blocks


def _latex_numbers(columns: list[Column]) -> list[Column]:
    return [
        column._replace(cells=list(map(_as_mathematics, column.cells)))
        for column in columns
        if not column.is_label
    ]


def _captioned_latex(blocks: list[list[Column]], caption: str, name: str) -> Iterator[str]:
    """Yield the lines of a captioned table. What does not fit continues below or on a new page."""
    labels = [column for column in blocks[0] if column.is_label]
    count = len(blocks[0][0].cells)
    step = PAGE_LINES - HEADER_LINES
    tabulars = [
        [column._replace(cells=column.cells[start : start + step]) for column in labels + block]
        for columns in blocks
        for block in _page_wide_blocks(labels, _latex_numbers(columns))
        for start in range(0, count, step)
    ]
    per_page = max(1, PAGE_LINES // (count + HEADER_LINES))
    yield r"% needs \usepackage{booktabs}"
    for start in range(0, len(tabulars), per_page):
        if start:
            yield r"\clearpage"
        yield r"\begin{table}[htbp]"
        yield r"\centering\small\setlength{\tabcolsep}{4pt}"
        if start:
            yield r"\addtocounter{table}{-1}\caption[]{Continued.}"
        else:
            yield f"\\caption{{{_escape_latex(caption)}}}"
            if name:
                yield f"\\label{{tab:{re.sub('[^A-Za-z0-9]+', '-', name)}}}"
        for tabular in tabulars[start : start + per_page]:
            yield r"\par\medskip"
            yield from _tabular_lines([tabular])
        yield r"\end{table}"


def _label_columns(table: WideTable) -> list[Column]:
    """Return the label columns. Totals are named as such, so no scale column is needed."""
    cells = {
        key: column.to_pylist()
        for key, column in table.labels.items()
        if key not in ("scale", *STUDY_LABELS)
    }
    subjects = [key for key in ("node", "layer") if key in cells]
    blank = capital(WHOLE_NETWORK) if len(subjects) == 1 else "All"
    of_inputs = [
        Column("File" if name == "file" else name, column.to_pylist(), is_label=True)
        for name, column in table.input_columns.items()
    ]
    return of_inputs + [
        Column(capital(key), [blank if cell is None else cell for cell in column], is_label=True)
        for key, column in cells.items()
    ]


def _is_tested(table: WideTable, column: str) -> bool:
    return any(each.column == f"{coefficient_of(column)}_z" for each in table.measured)


def _number_columns(table: WideTable, run: RunFacts, digits: int | None) -> Iterator[Column]:
    for column, variant, values, _ in table.measured:
        name = capital(column_words(column))
        places = 0 if pa.types.is_integer(values.type) else digits
        cells = in_one_format(column, to_numpy(values).astype(np.float64), places)
        if run.study:
            heading = column.replace("_", " ", 1)  # the rest may be the name of a group
            heading = heading.replace(", ", ",\u00a0")  # which must not be broken into lines
            yield Column(heading, cells, group=capital(variant_words(variant)))
        elif _is_tested(table, column):
            coefficient, _, statistic = name.partition(" ")
            group = capital(", ".join(filter(None, (coefficient, variant_words(variant)))))
            yield Column(statistic or "value", cells, group=group)
        elif variant:
            yield Column(variant_words(variant), cells, group=name)
        else:
            yield Column(name, cells)


def _crossed_columns(table: WideTable, run: RunFacts, digits: int | None) -> Iterator[Column]:
    """Yield a column for each layer or file. Those of one quantity share a title and a format."""
    for (column, variant), members in groupby(table.measured, lambda each: each[:2]):
        own = list(members)
        name = column.replace("_", " ") if run.study else capital(column_words(column))
        title = ", ".join(filter(None, (name, variant_words(variant))))
        values = np.concatenate([to_numpy(each.values) for each in own]).astype(np.float64)
        places = 0 if pa.types.is_integer(own[0].values.type) else digits
        cells, count = in_one_format(column, values, places), len(own[0].values)
        for at, each in enumerate(own):
            header = ALL_LAYERS if each.heading is None else each.heading
            yield Column(header, cells[at * count : (at + 1) * count], group=title, is_named=True)


def _without_equal_columns(table: WideTable, run: RunFacts) -> tuple[WideTable, list[str]]:
    """Drop coefficients that must equal the first; return the table and footnotes saying why."""
    values = {
        name: np.ravel([to_numpy(each.values) for each in table.measured if each.column == name])
        for name in run.request.coefficient_columns
    }
    hidden, reasons = equal_by_identity(values, run, run.request.selection.scales[0])
    kept = [each for each in table.measured if coefficient_of(each.column) not in hidden]
    return table._replace(measured=kept), reasons


def _settings(table: WideTable, run: RunFacts) -> Iterator[str]:
    request, constants = run.request, table.constants
    for key in VARIANTS:
        if key in constants and key != "coefficient":  # the caption opens with the coefficient
            yield variant_words({key: constants[key]}, with_nouns=True)
    if request.layering.jumps == "free":
        yield "free jumps between layers"
    if request.arithmetic.average:
        yield "means of node-layer values"
    if request.order.top and request.selection.scales != ("global",):
        yield ranking_words(request.order, by_mean=bool(table.across))
    if request.arithmetic.min_triads:
        yield f"values resting on at least {triad_words(request.arithmetic.min_triads, run)}"
    if study := run.study:
        draws = f"{study.permutations:,} {'flips' if study.design == 'pairs' else 'permutations'}"
        yield f"{study_words(run)}, {'exact p' if study.is_exact else draws}"
    if request.significance.null:
        yield f"{request.significance.null:,} samples of the {request.significance.null_model} null"


def _caption(table: WideTable, run: RunFacts) -> str:
    request = run.request
    smaller = [scale for scale in request.selection.scales if scale != "global"]
    if table.across:  # a node-layer is then a node's row and a layer's column
        kinds = (kind for scale in smaller for kind in scale.split("-"))
        smaller = list(dict.fromkeys([*kinds, table.across]))
    places = [f"by {joined(smaller)}"] if smaller else []
    if "global" in request.selection.scales:
        places.append(f"of the {WHOLE_NETWORK}")
    opening = f"{capital(request.command.subject(request))} {joined(places)}"
    if settings := ", ".join(_settings(table, run)):
        opening += f" ({settings})"
    return f"{opening}."


def blocks_and_caption(
    table: WideTable, run: RunFacts, digits: int | None
) -> tuple[list[list[Column]], str]:
    """Return the columns of each table to print.

    A test has a table of its own, and under `--wide-by` so has every quantity.
    """
    table, remarks = _without_equal_columns(table, run)
    numbers = list((_crossed_columns if table.across else _number_columns)(table, run, digits))
    if table.across:
        remarks.insert(0, f"{SIDE_BY_SIDE[table.across]}.")
    remarks += variant_identities(run)
    if any("-" in column.cells for column in numbers):
        remarks.append("A dash marks an undefined value.")
    is_split = run.request.significance.null or run.study or table.across
    labels = _label_columns(table)
    if table.across and not labels:
        labels = [Column("", [capital(WHOLE_NETWORK)], is_label=True)]
    blocks: dict[str, list[Column]] = {}
    for column in numbers:
        heading = column.group if is_split else ""
        blocks.setdefault(heading, list(labels)).append(column)
    return list(blocks.values()), " ".join([_caption(table, run), *remarks])


def _lines(tables: Iterable[pa.Table], name: str, style: Style) -> Iterator[str]:
    if style.run and style.run.request.order.wide:
        wide = widen(list(tables), style.run.request)
        blocks, caption = blocks_and_caption(wide, style.run, style.digits)
        if name == "markdown":
            return _captioned_markdown(blocks, caption)
        return _captioned_latex(blocks, caption, style.name)
    tables = tables if style.on_terminal else merge_small_tables(tables)
    if name == "markdown":
        return _markdown_lines(_markdown_columns(table, style.digits) for table in tables)
    return _tabular_lines(text_columns(table, style.digits, "--") for table in tables)


def write_markup(tables: Iterable[pa.Table], stream: IO[bytes], name: str, style: Style) -> None:
    """Write the tables as one, in the format `markdown` or `latex`."""
    stream.writelines(f"{line}\n".encode() for line in _lines(tables, name, style))
