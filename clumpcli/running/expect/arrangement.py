"""What each row and each column of a table says of its numbers."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from clumpcli.errors import InputError
from clumpcli.result_columns import LEVELS, VARIANTS
from clumpcli.running.expect.headings import (
    CARRIED,
    LEFT_OUT,
    WHOLE_WORDS,
    Facts,
    Meaning,
    Vocabulary,
    Word,
)
from clumpcli.running.expect.outline import WHOLE_NUMBER, Outline, lone_text, side_by_side
from clumpcli.running.expect.printed_numbers import DASHES, is_figure, is_undefined
from clumpcli.wording import listed, quoted
from clumpcli.writing.words import ALL_LAYERS

LABELS = ("node", "layer")
IN_ROW = "\0"  # in place of a node or a layer, which each row names for itself
# Under "Node" or "Layer", these mean all of them, unless the run has one of that name.
SUMS = frozenset([*DASHES, *WHOLE_WORDS, "whole network", "total"])
PANEL = re.compile(r"^(Panel \w+[.:]|\(?[a-hA-H]\)|[A-H]\.) +")
NOTE = re.compile(r"(Notes?|Sources?)[.:] |[*\u2020]+ ?p\b")
STARTS_AS_NUMBER = re.compile(r"\W*\d")
DIAGONAL = re.compile(r" ?[\\/] ?")


@dataclass
class LabelColumn:
    """A column of headings, which say what each row is about."""

    index: int
    title: str
    key: str | None  # such as "layer", if its title says which kind of thing it names
    texts: list[str]


class RowGroup(NamedTuple):
    """Rows that differ only in their node or layer. A large saved table has few such groups."""

    meaning: Meaning
    rows: list[int]
    labels: dict[str, tuple[str, list[str]]]  # the title and texts of each fact that is IN_ROW


def _are_distinct(*columns: Sequence[str]) -> bool:
    return len(set(zip(*columns, strict=True))) == len(columns[0])


def _filled_down(texts: Sequence[str]) -> list[str]:
    filled = list(texts)
    for at in range(1, len(filled)):
        filled[at] = filled[at] or filled[at - 1]
    return filled


def _counts_rows(texts: Sequence[str]) -> bool:
    return texts[0] in "01" and all(
        text == str(at) for at, text in enumerate(texts, texts[0] == "1")
    )


class Arrangement:
    """The meanings of a table's rows and columns, and the defaults that its titles give."""

    def __init__(self, outline: Outline, vocabulary: Vocabulary) -> None:
        self.outline, self.vocabulary, self.grid = outline, vocabulary, outline.grid
        self.where = self.grid.place_of(max(0, outline.body[0] - 1))
        self.titles = list(outline.titles)
        self._lone = {row: text for row in outline.body if (text := lone_text(self.grid, row))}
        self._full_rows = [row for row in outline.body if row not in self._lone]
        self._row_keys: dict[int, tuple[str, str]] = {}  # of header rows, with their own titles
        self._row_numbers: set[int] = set()
        self.labels = self._label_columns()
        self.columns = self._number_columns()
        self.rows, self._sections = self._rows_and_sections()
        for label in self.labels:
            label.texts = outline.cells(label.index, self.rows)
        self._fill_down()

    # Columns

    def _title_of(self, column: int) -> str:
        return next(filter(None, reversed(self.outline.above[column])), "")

    def _names_quantity(self, column: int) -> bool:
        stack = self.outline.above[column]
        return any(self.vocabulary.read(text, "").names_quantity for text in stack)

    def _is_left_out(self, column: int) -> bool:
        """Return whether `--expect-names` leaves out a column that could hold headings."""
        renamed = list(map(self.vocabulary.renamed, self.outline.above[column]))
        if LEFT_OUT in renamed:
            return True
        if not self.vocabulary.leaves_out_others or any(renamed) or not self._title_of(column):
            return False
        texts = {text for text in self.outline.cells(column) if not is_figure(text)}
        return not any(self.vocabulary.read(text, "").is_named for text in texts)

    def _heads_its_row(self, column: int, key: str) -> bool:
        """Return whether a corner such as "Layer" names the headings beside it, not those below."""
        others = [at for at in self.outline.above if at != column]
        if column > min(others, default=-1):
            return False
        beside = list(map(self._title_of, others))
        if len(set(map(self.vocabulary.key_of, self.outline.above[column])) - {None}) > 1:
            return all(map(is_figure, beside))
        if key in LEVELS:
            return all(map(is_figure, beside)) and not is_figure(self.outline.cells(column)[0])
        if all(key in self.vocabulary.read(text, "").facts for text in beside):
            return True
        if key == "coefficient" or any(map(self._names_quantity, others)):
            return False
        below = set(self.outline.cells(column, self._full_rows))
        return any(self.vocabulary.read(text, "").quantity_headings for text in below)

    def _keyed(self, column: int) -> LabelColumn | None:
        """Return a column whose title says what it lists, as "Layer" or "Node \\ Layer" do."""
        title, stack = self._title_of(column), self.outline.above[column]
        key = self.vocabulary.key_of(title)
        halves = DIAGONAL.split(title)
        if not key and len(halves) == 2 and (across := self.vocabulary.key_of(halves[1])):
            self._row_keys[len(stack) - 1] = across, halves[1]
            return LabelColumn(column, halves[0], self.vocabulary.key_of(halves[0]), [])
        if not key:
            return None
        if self._heads_its_row(column, key):
            self._row_keys[len(stack) - 1 - stack[::-1].index(title)] = key, title
            return LabelColumn(column, "", None, [])
        return LabelColumn(column, title, key, [])

    def _holds_text(self, column: int) -> bool:
        is_first = column == min(self.outline.above) and len(self.outline.above) > 1
        names_quantity = self._names_quantity(column)
        if names_quantity and not is_first:
            return False
        texts = set(self.outline.cells(column, self._full_rows))
        # Such cells as "0,52" and "12 days" must not pass for words, which may be passed over.
        is_numeric = is_figure if is_first else STARTS_AS_NUMBER.match
        figures = sum(bool(is_numeric(text)) for text in texts)
        words = sum(not is_undefined(text) for text in texts) - figures
        if names_quantity:
            return words > 0 and not figures
        return words > (0 if is_first else figures)

    def _may_hold_numbered_labels(self, column: int) -> bool:
        texts = self.outline.cells(column, self._full_rows)
        return all(WHOLE_NUMBER.fullmatch(text) or text.lower() in ("", *SUMS) for text in texts)

    def _labels_of_crossed_table(self) -> list[LabelColumn]:
        """Return the first columns of a table of `--wide-by`, which name its rows."""
        labels = []
        for column in self.outline.above:
            title = self._title_of(column)
            key = self.vocabulary.key_of(title)
            if title and not key:
                break
            labels.append(LabelColumn(column, title, key, []))
        return labels

    def _crossed_meaning(self, column: int, key: str, first: int) -> Meaning:
        """Return what a column of such a table means. Its quantity is named once, or is a title."""
        *above, label = self.outline.above[column]
        if self.grid.has_one_header:
            quantity = self.grid.caption.partition("  ")[0]
        elif above:
            quantity = above[-1]
        else:
            quantity, _, first_label = self._title_of(first).partition(": ")
            label = first_label if column == first else label
        meaning = self.vocabulary.read(quantity, "row 0")
        if key == "layer" and label == ALL_LAYERS:
            return meaning
        return meaning + self.vocabulary.read_as(key, key, label, self.where)

    def _label_columns(self) -> list[LabelColumn]:
        if side_by_side(self.grid):
            return self._labels_of_crossed_table()
        kept = [column for column in self.outline.above if not self._is_left_out(column)]
        found = {column: label for column in kept if (label := self._keyed(column))}
        for column in kept:
            if column not in found and self._holds_text(column):
                found[column] = LabelColumn(column, self._title_of(column), None, [])
        self._add_numbered_labels([column for column in kept if column not in found], found)
        for label in found.values():
            self._read_corner(label)
        return [found[column] for column in sorted(found)]

    def _add_numbered_labels(self, others: list[int], found: dict[int, LabelColumn]) -> None:
        """Take the first columns of whole numbers as years or nodes, while rows are alike."""
        measured = list(filter(self._names_quantity, others))
        for column in others[:-1]:
            title = self._title_of(column)
            is_coefficient = "coefficient" in self.vocabulary.read(title, "").facts
            is_corner = measured == [column] and not found and is_coefficient
            if (column in measured and not is_corner) or not self._may_hold_numbered_labels(column):
                return
            texts = [self.outline.cells(at, self._full_rows) for at in found]
            is_needed = not _are_distinct(*texts) if texts else len(self._full_rows) > 1
            has_one_header = len(self.outline.above[column]) == 1
            may_be_index = not title and has_one_header and measured
            if may_be_index and self._numbers_rows(column, found, is_needed):
                self._row_numbers.add(column)
            elif is_needed or not title:
                found[column] = LabelColumn(column, title, None, [])

    def _numbers_rows(self, column: int, found: dict[int, LabelColumn], is_needed: bool) -> bool:
        """Return whether an unnamed column is the index that pandas and R add."""
        if any(label.key in (*LABELS, "scale", "file") for label in found.values()):
            return True
        return not is_needed and _counts_rows(self.outline.cells(column))

    def _read_corner(self, label: LabelColumn) -> None:
        """Take what stands above a column of headings as a title, of its row or of the table."""
        for row, text in enumerate(self.outline.above[label.index]):
            if (key := self.vocabulary.key_of(text)) and text != label.title:
                self._row_keys.setdefault(row, (key, text))
            elif not key and self.vocabulary.read(text, "").quantity_headings:
                self.titles.append(text)

    def _column_meaning(self, column: int) -> Meaning:
        meaning, key_above, last = Meaning(), None, ""
        for row, text in enumerate(self.outline.above[column]):
            is_repeated = text == last and not is_figure(text)
            if not text or is_repeated:
                continue
            own = self.vocabulary.read(text, f"row {row}")
            keyed = key_above or self._row_keys.get(row)
            key_above, last = None, text
            if (key := self.vocabulary.key_of(text)) and text != self._title_of(column):
                key_above = key, text
                continue
            is_value = keyed and (
                keyed[0] not in VARIANTS or keyed[0] in own.facts or is_figure(text)
            )
            if keyed and is_value and not own.names_quantity:
                own = self.vocabulary.read_as(*keyed, text, self.where)
            meaning += own
        return meaning

    def _number_columns(self) -> dict[int, Meaning]:
        taken = {*self._row_numbers, *(label.index for label in self.labels)}
        numbers = [at for at in self.outline.above if at not in taken]
        if key := side_by_side(self.grid):
            return {at: self._crossed_meaning(at, key, numbers[0]) for at in numbers}
        columns = {at: self._column_meaning(at) for at in numbers}
        if not columns:
            return columns
        # Markdown cannot span cells, so our tables name a group once: "Closure, in, value".
        first, *others = columns
        shared: Facts = {}
        if ", " in self._title_of(first):
            stated = {key for at in others for key in columns[at].facts}
            lent = {*VARIANTS, "column", "total"} - stated
            shared = {key: value for key, value in columns[first].facts.items() if key in lent}
        coefficient = None
        for at, meaning in columns.items():
            # A z or a p is that of the coefficient to its left.
            coefficient = meaning.facts.get("coefficient", coefficient)
            if coefficient and "statistic" in meaning.facts:
                meaning = meaning.with_defaults({"coefficient": coefficient})
            columns[at] = meaning.with_defaults(shared) if not meaning.words else meaning
        self._refuse_twins(columns)
        return columns

    def _refuse_twins(self, columns: dict[int, Meaning]) -> None:
        seen: dict[object, int] = {}
        for at, meaning in columns.items():
            is_dropped = self.vocabulary.leaves_out_others and not meaning.is_named
            if meaning.is_left_out or is_dropped or not (meaning.facts or meaning.words):
                continue
            twin = seen.setdefault((frozenset(meaning.facts.items()), meaning.words), at)
            if twin != at and (self.outline.body[-1], at) not in self.grid.merged:
                names = listed(dict.fromkeys(map(self._title_of, (twin, at))))
                cause = f"two columns, named {names}, have the same meaning"
                raise InputError(f"{self.where}: {cause}; keep one, or tell them apart")

    # Rows

    def _rows_and_sections(self) -> tuple[list[int], list[str]]:
        """Return the rows of numbers, and the title of the section that each is in."""
        if not self._lone:
            return self.outline.body, [""] * len(self.outline.body)
        first = self.labels[0] if self.labels and self.labels[0].index == 0 else None
        texts = [self.outline.cells(label.index, self._full_rows) for label in self.labels]
        need_sections = bool(texts) and not _are_distinct(*texts)
        rows, sections, section = [], [], ""
        for row in self.outline.body:
            text = self._lone.get(row)
            if text and (row, 1) not in self.grid.merged and not NOTE.match(text):
                # Under "Node", a name with only blanks beside it has undefined values.
                is_listed = first.key and not need_sections if first else is_figure(text)
                if is_listed and not (first and self._opens_section(first, text)):
                    text = None
            if text:
                section = PANEL.sub("", text)
            else:
                rows.append(row)
                sections.append(section)
        if is_figure(section) and sections[-1:] != [section]:
            cause = f"no heading says what {quoted(section)} is"
            raise InputError(f"{self.grid.place_of(self.outline.body[-1])}: {cause}; give it one")
        return rows, sections

    def _opens_section(self, first: LabelColumn, text: str) -> bool:
        meaning = self.vocabulary.read(text, "")
        return first.key in LABELS and bool(
            meaning.is_named or (meaning.facts and self.grid.is_typeset)
        )

    def _fill_down(self) -> None:
        """Repeat a heading in the blanks below it. A blank node or layer may instead be a sum."""
        keys = {label.key for label in self.labels}
        for label in self.labels:
            is_innermost = label is self.labels[-1] and label.key not in (*VARIANTS, "file")
            # A saved table has these two columns, and its blanks are meant.
            is_saved = "scale" in keys if label.key in LABELS else "file" in keys
            is_carried = str(label.key).startswith(CARRIED)
            if (
                all(label.texts)
                or is_innermost
                or (is_saved and (is_carried or label.key in LABELS))
            ):
                continue
            filled = _filled_down(label.texts)
            others = [self._sections, *(each.texts for each in self.labels if each is not label)]
            if label.key not in LABELS or (
                not _are_distinct(label.texts, *others) and _are_distinct(filled, *others)
            ):
                label.texts = filled

    def defaults(self) -> Meaning:
        """Return what the caption and the titles say of every number."""
        facts, words = dict(self.vocabulary.defaults_in(self.grid.caption)), []
        headings: tuple[str, ...] = ()
        for title in self.titles:
            own = self.vocabulary.read(PANEL.sub("", title), "")
            headings += own.quantity_headings
            facts |= self.vocabulary.defaults_in(title) if own.words else own.facts
            words += [Word(PANEL.sub("", title), "titles" * is_figure(title))] if own.words else []
        return Meaning(facts, tuple(words), quantity_headings=headings)

    def _row_meaning(self, row: int, section: str, texts: Sequence[str]) -> Meaning:
        meaning, where, last = (
            self.vocabulary.read(section, "sections"),
            self.grid.place_of(row),
            "",
        )
        for label, text in zip(self.labels, texts, strict=True):
            if text == IN_ROW:
                meaning += Meaning({str(label.key): IN_ROW})
            elif (row, label.index) in self.grid.merged and text == last:
                continue
            elif label.key:
                meaning += self.vocabulary.read_as(label.key, label.title, text, where)
            elif not is_undefined(text) or text.isalpha():
                meaning += self.vocabulary.read(text, f"column {label.index}")
            last = text
        return replace(meaning, is_named=meaning.is_named and meaning.names_quantity)

    def _shared_texts(self, label: LabelColumn) -> list[str]:
        """Return a column's texts, with IN_ROW for each that plainly names a node or a layer."""
        if label.key not in LABELS:
            return label.texts
        special = {
            text
            for text in set(label.texts)
            if not text or text.lower() in SUMS or self.vocabulary.renamed(text)
        }
        return [text if text in special else IN_ROW for text in label.texts]

    def row_groups(self) -> Iterator[RowGroup]:
        """Yield the rows of numbers, with those that are alike together."""
        keys = [label.key for label in self.labels if label.key]
        if twice := next((key for key in keys if keys.count(key) > 1), None):
            raise InputError(f"{self.where}: two columns are named {twice}; keep one")
        members = defaultdict(list)
        contexts = zip(self._sections, *map(self._shared_texts, self.labels), strict=True)
        for at, context in enumerate(contexts):
            members[context].append(at)
        for (section, *texts), places in members.items():
            rows = [self.rows[at] for at in places]
            labels = {
                str(label.key): (label.title, [label.texts[at] for at in places])
                for label, text in zip(self.labels, texts, strict=True)
                if text == IN_ROW
            }
            group = RowGroup(self._row_meaning(rows[0], section, texts), rows, labels)
            self._refuse_twin_rows(group)
            yield group

    def _refuse_twin_rows(self, group: RowGroup) -> None:
        """Refuse rows that only a column that was left out could tell apart."""
        if not self.vocabulary.names or group.meaning.is_left_out or len(group.rows) == 1:
            return
        texts = [texts for _, texts in group.labels.values()]
        dropped = [self._title_of(at) for at in self.columns if self._is_left_out(at)]
        if dropped and not (texts and _are_distinct(*texts)):
            cause = f"without {quoted(dropped[0])}, nothing tells this row from another"
            remedy = "name the column that does in --expect-names, as a node, layer or file"
            raise InputError(f"{self.grid.place_of(group.rows[-1])}: {cause}; {remedy}")
