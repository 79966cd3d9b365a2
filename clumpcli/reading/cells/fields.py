"""Split lines into fields by the full quoting rules. `bulk` is faster for regular blocks.

Python's `csv` cannot split on runs of blanks and tabs, and lets an unclosed quote swallow rows.
"""

import re
from collections.abc import Iterable, Iterator

from clumpcli.reading.cells.records import BLANKS, COMMENT_MARKS, LINE_LIMIT, Record
from clumpcli.reading.refusals import ReadError
from clumpcli.wording import quoted

# A quoted field that runs on for longer is taken to be unclosed.
FIELD_LINE_LIMIT = 1000
# A longer run of text after the last quote, as in a labelled matrix row, is split in one call.
LONG_TAIL = 100


class Splitter:
    """A line splitter that carries an unfinished quoted field from one call to the next."""

    def __init__(self, delimiter: str, comments: bool = True) -> None:
        self.delimiter = delimiter
        self.marks = COMMENT_MARKS if comments else ()
        self.open_record: Record | None = None
        if delimiter == BLANKS:
            pad, plain, end = "[ \t]*+", "[^ \t]*+", r"(?:([ \t]++)(?!\Z)|[ \t]*+\Z)"
        else:
            pad = " *+" if delimiter == "\t" else "[ \t]*+"
            plain, end = f"[^{re.escape(delimiter)}]*+", rf"(?:({re.escape(delimiter)})|\Z)"
        inside = '(?:[^"]++|"")*+'
        after = "" if delimiter == BLANKS else pad
        self.field = re.compile(f'{pad}(?:"({inside})"{after}|(?!")({plain})){end}')
        self.unclosed = re.compile(rf'{pad}"{inside}\Z')

    def split(self, text: str) -> list[str] | None:
        """Return the fields: None if a quote is still open, [] if text follows a closing quote."""
        if '"' not in text:
            if self.delimiter != BLANKS:
                return text.split(self.delimiter)
            return [field for field in text.replace("\t", " ").split(" ") if field] or [""]
        fields, position, last_quote = [], 0, text.rfind('"')
        while match := self.field.match(text, position):
            fields.append(match[2] if match[1] is None else match[1].replace('""', '"'))
            if not match[3]:
                return fields
            position = match.end()
            if position > last_quote and len(text) - position > LONG_TAIL:
                return fields + (self.split(text[position:]) or [])
        return None if self.unclosed.match(text, position) else []

    def records(self, lines: Iterable[tuple[int, str]]) -> Iterator[Record]:
        """Yield a record for each row, skipping empty rows."""
        for number, text in lines:
            if begun := self.open_record:
                fields = self.split(f"{begun.text}\n{text}") if '"' in text else None
                is_endless = len(begun.text) > LINE_LIMIT or number > begun.line + FIELD_LINE_LIMIT
                if fields == [] or is_endless:
                    self.finish()
                number, text = begun.line, f"{begun.text}\n{text}"
            elif text.startswith(self.marks):
                yield Record(number, text, self.split(text) or [], marked=True)
                continue
            else:
                fields = self.split(text)
            record = Record(number, text, fields or [])
            self.open_record = record if fields is None else None
            if fields == [] or (fields and any(map(str.strip, fields))):
                yield record

    def check(self, lines: Iterable[tuple[int, str]]) -> None:
        """Fail if these lines, taken as a whole file, leave a quote open."""
        list(self.records(lines))
        self.finish()

    def finish(self) -> None:
        """Fail if the last quoted field was never closed."""
        if record := self.open_record:
            first_line = record.text.partition("\n")[0]
            raise ReadError(
                f"a quote is opened and never closed in {quoted(first_line)}",
                'close it, and write a quote inside a quoted field as ""',
                record.line,
            )
