"""Writing `--report`: one self-contained HTML page, of limited size and with all text escaped."""

import html
import io
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from importlib.resources import files

from clumpcli.measures.facts import RunFacts
from clumpcli.notes import Note, NoteMerger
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
from clumpcli.reporting.input_tables import MOST_FILES, InputTables
from clumpcli.reporting.measuring_sentences import meaning_of_null
from clumpcli.reporting.methods import Methods, without_flag_advice
from clumpcli.reporting.readable_rows import in_natural_order, with_equal_coefficients_once
from clumpcli.wording import capital, counted, printable
from clumpcli.writing.destination import opened
from clumpcli.writing.sections import (
    Section,
    TopRows,
    identity_reason,
    pools_whole_triads,
    sections,
    shown_scales,
)
from clumpcli.writing.style import Column
from clumpcli.writing.words import read_line

ROWS, MOST_ROWS, MOST_NOTES, MOST_PARTS = 25, 200, 30, 6
LONGEST_LABEL, LONGEST_TEXT = 100, 2000
# Summary, pictures, tables and inputs each stay below this, and so the page below 5 MB.
BYTES_PER_HEADING = 1_100_000
POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
FLAG = re.compile(r"(?<![\w-])--?[a-z][a-z-]*")
FOR_THE_CONSOLE = ("merged-notes", "resumed", "written")  # notes that say nothing of the result
NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


def _tag(name: str, text: str, kind: str = "", limit: int = LONGEST_TEXT) -> str:
    opening = f'{name} class="{kind}"' if kind else name
    escaped = html.escape(short(text, limit))
    if name != "title":  # which can hold no element
        escaped = FLAG.sub(r'<span class="flag">\g<0></span>', escaped)
    return f"<{opening}>{escaped}</{name}>"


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


def _each_said_once(notes: Iterable[Note], names: Iterable[str]) -> Iterator[Note]:
    """Merge the notes that `-v` gives for each file, and give each warning's advice only once."""
    places = {f"{name}: " for name in names}
    merger = NoteMerger("file", keeps_warnings_apart=True)
    others = []
    for note in dict.fromkeys(notes):
        if note.place in places:
            merger.add([replace(note, place="")], note.place.removesuffix(": "))
        elif note.topic not in FOR_THE_CONSOLE:
            others.append(note)
    given: set[str] = set()
    for note in [*merger, *others]:
        if note.is_warning:
            yield replace(note, remedy="") if note.remedy in given else note
            given.add(note.remedy)
        else:
            yield without_flag_advice(note)


def _methods(methods: Methods) -> str:
    """Return the paragraph. The summary has given the warnings in full, so it only names them."""
    text = methods.account
    if warnings := methods.warnings:
        kinds = ", ".join(dict.fromkeys(note.kind for note in warnings))
        text += f" The run gave warnings [{kinds}], which the summary of this report states."
    return _tag("p", text, limit=10 * LONGEST_TEXT)


class Report:
    """The page of one run. It keeps only the rows and inputs that it will show."""

    def __init__(self, path: str, run: RunFacts, digits: int | None = None) -> None:
        if run.study:  # its coefficients stay in one table, where equal ones can share a row
            run = replace(run, request=run.request.changed(wide=False, wide_by=None))
        self.path, self.run, self.digits = path, run, digits
        rows = max(ROWS, min(run.request.order.top or 0, MOST_ROWS))
        self.top_rows = TopRows(run.request, rows, series_limit=MOST_ROWS)
        self.inputs = InputTables()
        self.notes: list[Note] = []

    def _notes(self, warnings_only: bool) -> Iterator[str]:
        said = _each_said_once(self.notes, self.run.networks)
        notes = [note for note in said if note.is_warning == warnings_only]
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
            yield from (
                _tag("p", capital(str(without_flag_advice(note))), "aside") for note in notes
            )

    def _inputs(self) -> Iterator[str]:
        count = self.inputs.count
        if count > 1:
            yield _tag("h3", f"All {counted(count, 'file')}")
        yield f'<div class="facts">{"".join(map(_facts, self.inputs.shared()))}</div>'
        if differences := self.inputs.differences():
            yield _tag("h3", "Where they differ") + _table(differences)
        if count > MOST_FILES and differences:
            yield _tag("p", f"clump info describes the other {count - MOST_FILES:,}.", "aside")

    def _sections(self) -> Iterator[list[Section]]:
        """Yield the tables of each scale, from the smallest scale to the largest."""
        run, top_rows = self.run, self.top_rows
        by_scale = sections(top_rows, run, self.digits)
        for scale, own in zip(shown_scales(top_rows, run), by_scale, strict=True):
            is_ranked = top_rows.is_truncated(scale) and not top_rows.is_series(scale)
            if not (is_ranked or run.request.order.sort):
                own = list(map(in_natural_order, own))
            if run.study:
                reason = identity_reason(scale) if pools_whole_triads(run, scale) else ""
                own = [with_equal_coefficients_once(each, reason) for each in own]
            yield own

    def _body(self, title: str, pictures: Mapping[str, Picture]) -> Iterator[str]:
        *smaller, largest = self._sections()
        methods = Methods(self.run)
        yield _tag("h1", title)
        yield "<h2>Summary</h2>" + _tag("p", read_line(self.run))
        warning_html, notes = self._notes(warnings_only=True), self._notes(warnings_only=False)
        yield from _within_bounds([*warning_html, *map(_section, largest), *notes])
        test = self.run.request.significance
        if test.null and test.null_model:
            yield _tag("p", " ".join(meaning_of_null(test.null_model)))
        yield from _within_bounds(self._pictures(pictures))
        if smaller:
            yield "<h2>Tables</h2>" + _tag("p", "A dash marks an undefined value.", "aside")
            yield from _within_bounds(_section(each) for scale in smaller[::-1] for each in scale)
        yield "<h2>How the input was read</h2>"
        yield from _within_bounds(self._inputs())
        yield "<h2>Methods</h2>" + _methods(methods)
        if methods.cited:
            in_full = sorted((work.in_full for work in methods.cited), key=str.casefold)
            entries = (_tag("li", text) for text in in_full)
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
