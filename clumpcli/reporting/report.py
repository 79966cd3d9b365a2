"""Writing `--report`: one self-contained HTML page, of limited size and with all text escaped."""

import html
import io
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib.resources import files

import pyarrow as pa

from clumpcli.measures.facts import RunFacts
from clumpcli.notes import Note
from clumpcli.pictures.canvas import (
    DOTS_PER_INCH,
    PANEL_INCHES,
    Panel,
    Picture,
    draw_panel,
    new_figure,
    our_look,
    short,
)
from clumpcli.reporting.methods import Methods
from clumpcli.wording import capital, printable
from clumpcli.writing.destination import opened
from clumpcli.writing.sections import Section, TopRows, sections
from clumpcli.writing.style import Column
from clumpcli.writing.words import read_line

ROWS, MOST_ROWS, MOST_NOTES, MOST_FILES, MOST_PARTS = 25, 200, 30, 5, 6
LONGEST_LABEL, LONGEST_TEXT = 100, 2000
# Summary, pictures, tables and inputs each stay below this, and so the page below 5 MB.
BYTES_PER_HEADING = 1_100_000
POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


def _tag(name: str, text: str, kind: str = "", limit: int = LONGEST_TEXT) -> str:
    opening = f'{name} class="{kind}"' if kind else name
    return f"<{opening}>{html.escape(short(text, limit))}</{name}>"


def _table(columns: Sequence[Column], limit: int = MOST_ROWS) -> str:
    kinds = ["label" if column.is_label else "" for column in columns]
    header = "".join(
        f'<th class="{kind}">{html.escape(column.header)}</th>'
        for column, kind in zip(columns, kinds, strict=True)
    )
    cells = [
        [_tag("td", cell, kind, LONGEST_LABEL) for cell in column.cells[:limit]]
        for column, kind in zip(columns, kinds, strict=True)
    ]
    rows = "".join(f"<tr>{''.join(row)}</tr>\n" for row in zip(*cells, strict=True))
    table = f'<div class="scroll"><table><thead><tr>{header}</tr></thead>\n{rows}</table></div>'
    count = len(columns[0].cells)
    if count > limit:
        table += _tag("p", f"The first {limit} of {count:,} rows.", "aside")
    return table


def _facts(columns: Sequence[Column]) -> str:
    """Return one table on how an input was read. A long list of its parts is cut short."""
    limit = MOST_PARTS if columns[0].header == "parts" else MOST_ROWS
    return f"<div>{_table(columns, limit)}</div>"


def _section(section: Section) -> str:
    heading = f"<h3>{html.escape(section.title)} {_tag('small', section.detail)}</h3>"
    asides = [*section.footnotes, *filter(None, [section.omitted])]
    return heading + _table(section.columns) + "".join(_tag("p", each, "aside") for each in asides)


def _figure(panel: Panel) -> str:
    """Return one panel as its own SVG, so that a narrow screen can stack them. Text stays text."""
    svg = io.StringIO()
    with our_look(**{"svg.fonttype": "none"}), warnings.catch_warnings(action="ignore"):
        figure = new_figure(PANEL_INCHES, panel.inches)
        draw_panel(figure.subplots(), panel)
        figure.savefig(svg, format="svg", metadata=NO_METADATA, dpi=DOTS_PER_INCH)
    drawing = svg.getvalue()[svg.getvalue().index("<svg") :]
    about = html.escape(printable(f"{panel.title} {panel.y_label} against {panel.x_label}".strip()))
    drawing = re.sub(r' xmlns(:\w+)?="[^"]*"', "", drawing, count=2)
    return f'<figure aria-label="{about}">{drawing}</figure>'


def _within_bounds(fragments: Iterable[str]) -> Iterator[str]:
    room = BYTES_PER_HEADING
    for fragment in fragments:
        room -= len(fragment.encode())
        if room < 0:
            yield _tag("p", "The rest is left out, to keep this page small.", "aside")
            return
        yield fragment


class Report:
    """The page of one run. It keeps only the rows and inputs that it will show."""

    def __init__(self, path: str, run: RunFacts, digits: int | None = None) -> None:
        self.path, self.run, self.digits = path, run, digits
        rows = max(ROWS, min(run.request.order.top or 0, MOST_ROWS))
        self.top_rows = TopRows(run.request, rows, series_limit=MOST_ROWS)
        self.descriptions: dict[str, Sequence[list[Column]]] = {}
        self.notes: list[Note] = []
        self.input_count = 0

    def add(self, table: pa.Table, descriptions: Mapping[str, Sequence[list[Column]]]) -> None:
        """Take a result, and the tables that describe each input that it came from, by name."""
        self.top_rows.add(table)
        self.descriptions = dict(list({**self.descriptions, **descriptions}.items())[:MOST_FILES])
        self.input_count += len(descriptions)

    def _notes(self, warnings_only: bool) -> Iterator[str]:
        notes = [note for note in dict.fromkeys(self.notes) if note.is_warning == warnings_only]
        for note in notes[:MOST_NOTES]:
            if note.is_warning:
                label = "Accepted warning" if note.is_accepted else "Warning"
                yield _tag("p", f"{label}: {note}", "warning")
            else:
                yield _tag("p", f"Note: {note}", "aside")
        if len(notes) > MOST_NOTES:
            yield _tag("p", f"... and {len(notes) - MOST_NOTES:,} more.", "aside")

    def _pictures(self, pictures: Mapping[str, Picture]) -> Iterator[str]:
        for heading, (subtitle, panel_rows, notes) in pictures.items():
            if panel_rows:
                yield _tag("h2", heading) + _tag("p", capital(subtitle), "aside")
            for panel_row in panel_rows:
                yield f'<div class="panel-row">{"".join(map(_figure, panel_row))}</div>'
            yield from (_tag("p", capital(str(note)), "aside") for note in notes)

    def _inputs(self) -> Iterator[str]:
        for name, description in self.descriptions.items():
            tables = "".join(map(_facts, description))
            yield f'{_tag("h3", name)}<div class="facts">{tables}</div>'
        if others := self.input_count - len(self.descriptions):
            yield _tag("p", f"clump info describes the other {others:,}.", "aside")

    def _body(self, title: str, pictures: Mapping[str, Picture]) -> Iterator[str]:
        *smaller, largest = sections(self.top_rows, self.run, self.digits)
        methods = Methods(self.run)
        yield _tag("h1", title)
        yield "<h2>Summary</h2>" + _tag("p", read_line(self.run))
        warning_html, notes = self._notes(warnings_only=True), self._notes(warnings_only=False)
        yield from _within_bounds([*warning_html, *map(_section, largest), *notes])
        yield from _within_bounds(self._pictures(pictures))
        if smaller:
            yield "<h2>Tables</h2>" + _tag("p", "A dash marks an undefined value.", "aside")
            yield from _within_bounds(_section(each) for scale in smaller[::-1] for each in scale)
        yield "<h2>How the input was read</h2>"
        yield from _within_bounds(self._inputs())
        yield "<h2>Methods</h2>" + _tag("p", methods.paragraph, limit=10 * LONGEST_TEXT)
        if methods.cited:
            entries = (_tag("li", work.in_full) for work in sorted(methods.cited))
            yield f"<h2>References</h2><ul>{''.join(entries)}</ul>"
            bibtex = html.escape(methods.bibtex)
            yield f"<details><summary>BibTeX</summary><pre>{bibtex}</pre></details>"

    def save(self, pictures: Mapping[str, Picture]) -> None:
        """Write the page, with each picture under its heading."""
        first, *others = self.run.networks
        parts_shown = 2 if "*" in first else 1  # a pattern says little without its folder
        name = "/".join(first.split("/")[-parts_shown:])
        subject = f"{len(self.run.networks):,} networks" if others else name
        command = self.run.request.command
        title = f"{command.report_title or command.name.capitalize()} in {subject}"
        page = [
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">',
            _tag("title", title),
            f"<style>\n{files(__package__).joinpath('report.css').read_text()}</style>",
            "</head><body><main>",
            *self._body(title, pictures),
            "</main></body></html>\n",
        ]
        with opened(self.path) as stream:
            stream.write("\n".join(page).encode())
