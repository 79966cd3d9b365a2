"""`--wide` as Markdown or LaTeX: plain-word headers and a caption, ready for a paper."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from clumpcli.measures.outline import Study
from clumpcli.request import VARIANTS, coefficient_of
from clumpcli.support.arrays import to_numpy
from clumpcli.writing import identities
from clumpcli.writing.spelling import Style, in_one_format
from clumpcli.writing.text import escape_latex, escape_markdown
from clumpcli.writing.wide import Spread
from clumpcli.writing.words import (
    WHOLE_NETWORK,
    capital,
    column_words,
    joined,
    ranking_words,
    triad_words,
    variant_words,
)

# What a page of LaTeX's article class holds, in small type.
PAGE_CHARACTERS, PAGE_LINES = 78, 44
COLUMN_GAP = 2


class Headed(NamedTuple):
    group: str
    header: str
    cells: list[str]


def _width(columns: Sequence[Headed]) -> int:
    texts = ([*column.header.split(", "), *column.cells] for column in columns)
    return sum(COLUMN_GAP + max(map(len, each)) for each in texts)


def _label_columns(table: Spread) -> list[Headed]:
    """A row that sums over nodes or layers says so, which makes a column of scales needless."""
    cells = {key: column.to_pylist() for key, column in table.labels.items() if key != "scale"}
    subjects = [key for key in ("node", "layer") if key in cells]
    blank = capital(WHOLE_NETWORK) if len(subjects) == 1 else "All"
    return [
        Headed("", capital(key), [blank if cell is None else cell for cell in column])
        for key, column in cells.items()
    ]


def _number_columns(table: Spread, digits: int | None) -> Iterator[Headed]:
    for column, variant, values in table.measured:
        name = capital(column_words(column))
        cells = in_one_format(column, to_numpy(values).astype(np.float64), digits)
        if variant:
            yield Headed(name, variant_words(variant), cells)
        elif f"{coefficient_of(column)}_z" in (each.column for each in table.measured):
            coefficient, _, statistic = name.partition(" ")
            yield Headed(coefficient, statistic or "value", cells)
        else:
            yield Headed("", name, cells)


def _without_twins(table: Spread, study: Study) -> tuple[Spread, list[str]]:
    """Coefficients that are equal by identity once, and the reason."""
    request, scale = study.request, study.request.scales[0]
    values = [
        [to_numpy(each.values) for each in table.measured if each.column == name]
        for name in request.coefficients
    ]
    if not identities.pools_whole_triads(study, scale) or len(set(map(len, values))) > 1:
        return table, []
    is_equal = identities.are_equal([np.array(each) for each in values])
    if not is_equal.any():
        return table, []
    twins = request.coefficients[1:] if is_equal.all() else ()
    kept = [each for each in table.measured if coefficient_of(each.column) not in twins]
    return table._replace(measured=kept), [
        identities.coefficient_identity(study, scale, bool(twins))
    ]


def _settings(table: Spread, study: Study) -> Iterator[str]:
    request, constants = study.request, table.constants
    yield from (variant_words({key: constants[key]}, True) for key in VARIANTS if key in constants)
    if request.jumps == "free":
        yield "free jumps between layers"
    if request.average:
        yield "means of node-layer values"
    if request.top and request.scales != ("global",):
        yield ranking_words(request)
    if request.min_triads:
        yield f"values resting on at least {triad_words(request.min_triads, study)}"
    if request.null:
        yield f"{request.null:,} samples of the {request.null_model} null"


def _caption(table: Spread, study: Study) -> str:
    request = study.request
    measures = {"degrees": "degrees and strengths", "multiplex": "multiplex clustering"}
    subject = measures.get(request.command) or joined(request.coefficients)
    smaller = [scale for scale in request.scales if scale != "global"]
    places = [f"by {joined(smaller)}"] if smaller else []
    places += [f"of the {WHOLE_NETWORK}"] if "global" in request.scales else []
    opening = f"{capital(subject)} {joined(places)}"
    if settings := ", ".join(_settings(table, study)):
        opening += f" ({settings})"
    return f"{opening}."


def _markdown(labels: list[Headed], numbers: list[Headed], caption: str) -> Iterator[str]:
    def row(cells: Sequence[str]) -> str:
        return f"| {' | '.join(cells)} |"

    titles = (capital(", ".join(filter(None, each[:2]))) for each in (*labels, *numbers))
    yield row(list(map(escape_markdown, titles)))
    yield row([":--"] * len(labels) + ["--:"] * len(numbers))
    cells = [list(map(escape_markdown, each.cells)) for each in labels]
    cells += [[cell.replace("<", "\\<") for cell in each.cells] for each in numbers]
    yield from map(row, zip(*cells, strict=True))
    yield f"\nTable: {escape_markdown(caption)}"


def _latex_number(cell: str) -> str:
    if cell == "-":
        return "--"
    if power := re.fullmatch("(.+)e(.+)", cell):
        return f"${power[1]} \\times 10^{{{int(power[2])}}}$"
    return cell if cell[0].isdigit() else "$" + re.sub("^([<>])", r"{\1}", cell) + "$"


def _latex_header(columns: Sequence[Headed]) -> Iterator[str]:
    """A rule spans each group, and each word of a variant has a line."""
    if any(column.group for column in columns):
        titles, rules, start = [], [], 1
        for group, members in groupby(columns, lambda column: column.group):
            count = len(list(members))
            titles.append(f"\\multicolumn{{{count}}}{{c}}{{{escape_latex(group)}}}")
            rules += [f"\\cmidrule(lr){{{start}-{start + count - 1}}}"] * bool(group)
            start += count
        yield " & ".join(titles) + r" \\"
        yield " ".join(rules)
    words = [column.header.split(", ") for column in columns]
    for back in range(max(map(len, words)), 0, -1):
        line = (escape_latex(each[-back]) if back <= len(each) else "" for each in words)
        yield " & ".join(line) + r" \\"


def _tabular(labels: list[Headed], numbers: list[Headed], rows: slice) -> Iterator[str]:
    yield f"\\begin{{tabular}}{{{'l' * len(labels)}{'r' * len(numbers)}}}"
    yield r"\toprule"
    yield from _latex_header([*labels, *numbers])
    yield r"\midrule"
    cells = [map(escape_latex, each.cells[rows]) for each in labels]
    cells += [map(_latex_number, each.cells[rows]) for each in numbers]
    yield from (" & ".join(row) + r" \\" for row in zip(*cells, strict=True))
    yield r"\bottomrule"
    yield r"\end{tabular}"


def _fitting(columns: list[Headed], room: int) -> list[list[Headed]]:
    """In as few runs of one length as fit."""
    for size in (-(-len(columns) // parts) for parts in range(1, len(columns))):
        runs = [columns[start : start + size] for start in range(0, len(columns), size)]
        if all(_width(run) <= room for run in runs):
            return runs
    return [[column] for column in columns]


def _blocks(labels: list[Headed], numbers: list[Headed]) -> list[list[Headed]]:
    """The columns that go across a page together. A group is split only if it must be."""
    room, blocks = PAGE_CHARACTERS - _width(labels), list[list[Headed]]()
    for _, group in groupby(numbers, lambda column: column.group):
        for run in _fitting(list(group), room):
            if blocks and _width(blocks[-1] + run) <= room:
                blocks[-1] += run
            else:
                blocks.append(run)
    return blocks


def _latex(labels: list[Headed], numbers: list[Headed], caption: str, name: str) -> Iterator[str]:
    """What does not fit goes on below, or on the next page, with booktabs as the one package."""
    count, header_lines = len(numbers[0].cells), 5
    step = PAGE_LINES - header_lines
    pieces = [
        list(_tabular(labels, block, slice(start, start + step)))
        for block in _blocks(labels, numbers)
        for start in range(0, count, step)
    ]
    per_page = max(1, PAGE_LINES // (count + header_lines))
    yield r"% needs \usepackage{booktabs}"
    for start in range(0, len(pieces), per_page):
        yield from [r"\clearpage"] * bool(start)
        yield r"\begin{table}[htbp]"
        yield r"\centering\small\setlength{\tabcolsep}{4pt}"
        if start:
            yield r"\addtocounter{table}{-1}\caption[]{Continued.}"
        else:
            yield f"\\caption{{{escape_latex(caption)}}}"
            if name:
                yield f"\\label{{tab:{re.sub('[^A-Za-z0-9]+', '-', name)}}}"
        for piece in pieces[start : start + per_page]:
            yield r"\par\medskip"
            yield from piece
        yield r"\end{table}"


def captioned(table: Spread, study: Study, format_name: str, style: Style) -> str:
    table, remarks = _without_twins(table, study)
    numbers = list(_number_columns(table, style.digits))
    remarks += identities.variant_identities(study)
    if any("-" in column.cells for column in numbers):
        remarks.append("A dash marks an undefined value.")
    caption = " ".join([_caption(table, study), *remarks])
    parts = _label_columns(table), numbers, caption
    lines = _markdown(*parts) if format_name == "markdown" else _latex(*parts, style.name)
    return "".join(f"{line}\n" for line in lines)
