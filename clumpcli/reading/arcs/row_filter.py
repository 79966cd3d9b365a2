"""Telling arcs from comments and from rows of the wrong shape."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property

from clumpcli.notes import Count
from clumpcli.reading.arcs.rows import Footer, Problem, RowBatch, convert_fields
from clumpcli.reading.cells.weights import is_number, unit_weight_note
from clumpcli.reading.columns.delimiter import NAME_OF
from clumpcli.reading.columns.layout import Layout
from clumpcli.reading.columns.roles import role_of
from clumpcli.reading.context import Context
from clumpcli.reading.text.fields import BLANKS, Record
from clumpcli.wording import counted, quoted

# A # or % with a word attached may start a label, as in a hashtag. Alone, it starts a comment.
TAG = re.compile(r"[#%][^\s#%]")


class RowFilter:
    def __init__(self, layout: Layout, sample: Sequence[Record], context: Context) -> None:
        self.layout, self.context = layout, context
        self.label_columns = [
            at for at, role in layout.used.items() if role not in ("weight", "time")
        ]
        self.sample = sample
        self.arc_like_comments: list[int] = []  # their line numbers
        self.unweighted = 0

    def _later_labels(self, record: Record) -> list[str]:
        """Return the labels after the first field, where a # or % cannot start a comment."""
        return [record.fields[index].strip() for index in self.label_columns if index]

    @cached_property
    def _label_style(self) -> tuple[tuple[str, ...], bool]:
        """Which of # and % start labels in this file, and whether its labels are all integers."""
        layout = self.layout
        arcs = [row for row in self.sample if row.line >= layout.first_line and layout.is_arc(row)]
        marks = {label[0] for row in arcs for label in self._later_labels(row) if TAG.match(label)}
        unmarked = [label for row in arcs if not row.marked for label in self._later_labels(row)]
        return tuple(marks), bool(unmarked) and all(map(str.isdigit, unmarked))

    def _is_comment(self, record: Record) -> bool:
        if self.context.options.comments or not self.layout.fits(record):
            return True
        if all(map(role_of, record.fields)):  # a header, commented out
            return True
        label_marks, has_numeric_ids = self._label_style
        is_arc, is_tagged = self.layout.is_arc(record), TAG.match(record.text)
        if self.context.found.delimiter == BLANKS:
            # When split at blanks, ordinary prose often has as many fields as an arc.
            is_prose = has_numeric_ids and not all(map(str.isdigit, self._later_labels(record)))
            if is_prose or not (is_arc and is_tagged):
                return True
        if not is_tagged:
            self.arc_like_comments += [record.line] * is_arc
            return True
        if record.text.startswith(label_marks):
            return False
        raise self.context.error(
            f"{quoted(record.text)} may be a comment, or an arc whose label starts with "
            f"{record.text[0]}; pass --comments to skip such lines or --no-comments to read them",
            record.line,
        )

    def _has_extra_weight(self, record: Record) -> bool:
        """Return whether the row seems to add a weight to a headerless list of two columns."""
        is_bare_list = self.layout.header is None and self.layout.width == 2 == record.filled - 1
        is_spaced = self.context.found.delimiter in (BLANKS, "\t")
        return is_bare_list and is_spaced and all(map(is_number, record.fields[:3]))

    def _lacks_only_targets(self, record: Record) -> bool:
        """Return whether a short row just names fewer targets than there are columns for."""
        layout, length = self.layout, len(record.fields)
        if "target" not in layout.several or not 0 < length < layout.width:
            return False
        return all(layout.used.get(at) == "target" for at in range(length, layout.width))

    def batch(self, records: Iterable[Record]) -> list[RowBatch]:
        """Convert the records. Each last row that may be a note or totals gets its own batch."""
        rows = [
            record
            for record in records
            if record.line not in self.layout.title_lines
            and not (record.marked and self._is_comment(record))
        ]
        if (shape := self.layout.shape) is None:
            return self._convert(rows)
        end = shape.footer_start(rows)
        batches = self._convert(rows[:end])
        for record in rows[end:]:
            for batch in self._convert([record]):
                batch.footer = Footer(record, shape.may_be_totals(record))
                batches.append(batch)
        return batches

    def _convert(self, records: Iterable[Record]) -> list[RowBatch]:
        rows, problems, layout = [], [], self.layout
        for record in records:
            if self.context.row_format.optional_weights and 2 <= record.filled < layout.width:
                self.unweighted += record.filled == 2
                fields = [*record.fields[: record.filled], "1", ""]
                rows.append((record.line, fields if record.filled == 2 else [*fields[:3], ""]))
            elif layout.fits(record):
                rows.append((record.line, record.fields))
            elif self._lacks_only_targets(record):
                rows.append((record.line, record.fields + [""] * layout.width))
            elif record.fields:
                cause = f"{counted(record.filled, 'field')} where {layout.width} are expected"
                cause += f" in {quoted(record.text)}"
                separator = NAME_OF.get(self.context.found.delimiter or "", "as given")
                remedy = f"correct the row, check --delimiter (now {separator})"
                if has_extra_weight := self._has_extra_weight(record):
                    remedy = "if only some rows have a weight, pass --columns source,target,weight"
                problems.append(Problem(record.line, cause, remedy, may_skip=not has_extra_weight))
            else:
                cause = f"text follows a closing quote in {quoted(record.text)}"
                problems.append(
                    Problem(record.line, cause, 'quote the whole field, with "" inside')
                )
        return convert_fields(rows, layout, self.context, problems)

    def finish(self) -> None:
        if self.unweighted:
            self.context.notes.append(unit_weight_note(self.unweighted))
        if self.arc_like_comments:
            self.context.notes.warn(
                "comments-like-arcs",
                f"skipped {{}} shaped like an arc, the first on line {self.arc_like_comments[0]}",
                "pass --no-comments to read them as arcs, or --comments to confirm",
                Count(len(self.arc_like_comments), "comment"),
            )
