"""Writing LaTeX tables that need no package but booktabs."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from clumpcli.wording import printable
from clumpcli.writing.style import Column

ESCAPES = {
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
COLUMN_GAP = 2


def escape_latex(label: str) -> str:
    escaped = "".join(ESCAPES.get(character, character) for character in printable(label))
    return re.sub("-(?=-)", "-{}", escaped)


def _as_mathematics(cell: str) -> str:
    if cell == "-":
        return "--"
    if power := re.fullmatch("(.+)e(.+)", cell):
        return f"${power[1]} \\times 10^{{{int(power[2])}}}$"
    return cell if cell[0].isdigit() else "$" + re.sub("^([<>])", r"{\1}", cell) + "$"


def _header(columns: Sequence[Column]) -> Iterator[str]:
    """Yield the header rows: a title and rule over each group, then a line per variant word."""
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


def tabular_lines(blocks: Iterable[list[Column]]) -> Iterator[str]:
    """Yield one `tabular`, from blocks of rows that all have the same columns."""
    for place, columns in enumerate(blocks):
        if place == 0:
            alignment = "".join("l" if column.is_label else "r" for column in columns)
            yield f"\\begin{{tabular}}{{{alignment}}}"
            yield r"\toprule"
            yield from _header(columns)
            yield r"\midrule"
        cells = (map(escape_latex, each.cells) if each.is_label else each.cells for each in columns)
        yield from (" & ".join(row) + r" \\" for row in zip(*cells, strict=True))
    yield r"\bottomrule"
    yield r"\end{tabular}"


def _width(columns: Sequence[Column]) -> int:
    texts = ([*column.header.split(", "), *column.cells] for column in columns)
    return sum(COLUMN_GAP + max(map(len, each)) for each in texts)


def _split_to_fit(columns: list[Column], room: int) -> list[list[Column]]:
    """Split the columns evenly into the fewest runs that each fit in `room` characters."""
    for size in (-(-len(columns) // count) for count in range(1, len(columns))):
        runs = [columns[start : start + size] for start in range(0, len(columns), size)]
        if all(_width(run) <= room for run in runs):
            return runs
    return [[column] for column in columns]


def _page_wide_blocks(labels: list[Column], numbers: list[Column]) -> list[list[Column]]:
    """Split the number columns into page-wide blocks, keeping each group together if it fits."""
    room, blocks = PAGE_CHARACTERS - _width(labels), list[list[Column]]()
    for _, group in groupby(numbers, lambda column: column.group):
        for run in _split_to_fit(list(group), room):
            if blocks and _width(blocks[-1] + run) <= room:
                blocks[-1] += run
            else:
                blocks.append(run)
    return blocks


def _numbers(columns: list[Column]) -> list[Column]:
    return [
        column._replace(cells=list(map(_as_mathematics, column.cells)))
        for column in columns
        if not column.is_label
    ]


def captioned_latex(blocks: list[list[Column]], caption: str, name: str) -> Iterator[str]:
    """Yield the lines of a captioned table. What does not fit continues below or on a new page."""
    labels = [column for column in blocks[0] if column.is_label]
    count, header_lines = len(blocks[0][0].cells), 5
    step = PAGE_LINES - header_lines
    tabulars = [
        [column._replace(cells=column.cells[start : start + step]) for column in labels + block]
        for columns in blocks
        for block in _page_wide_blocks(labels, _numbers(columns))
        for start in range(0, count, step)
    ]
    per_page = max(1, PAGE_LINES // (count + header_lines))
    yield r"% needs \usepackage{booktabs}"
    for start in range(0, len(tabulars), per_page):
        yield from [r"\clearpage"] * bool(start)
        yield r"\begin{table}[htbp]"
        yield r"\centering\small\setlength{\tabcolsep}{4pt}"
        if start:
            yield r"\addtocounter{table}{-1}\caption[]{Continued.}"
        else:
            yield f"\\caption{{{escape_latex(caption)}}}"
            if name:
                yield f"\\label{{tab:{re.sub('[^A-Za-z0-9]+', '-', name)}}}"
        for tabular in tabulars[start : start + per_page]:
            yield r"\par\medskip"
            yield from tabular_lines([tabular])
        yield r"\end{table}"
