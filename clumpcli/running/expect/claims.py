"""Crossing rows with columns: what each number of a table claims, before any result is known."""

import difflib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NoReturn

from clumpcli.errors import InputError
from clumpcli.reading import Grid
from clumpcli.result_columns import COUNTS, SCALE_OVER_LAYERS, SIZES, TRIAD_EVIDENCE, VARIANTS
from clumpcli.running.expect.arrangement import LABELS, Arrangement, RowGroup
from clumpcli.running.expect.headings import LEFT_OUT, Meaning, Vocabulary
from clumpcli.running.expect.outline import outlines
from clumpcli.running.expect.printed_numbers import (
    as_share,
    is_figure,
    is_undefined,
    printed_number,
    split_pair,
)
from clumpcli.running.expect.tolerance import Quantity
from clumpcli.wording import pasteable, printable, quoted

SECOND = "sd"  # the heading of a number in brackets or after ±, unless the table gives it one
TWO_HEADINGS = re.compile(r"(.+?) ?(?:\u00b1 ?(.+)|\(([^%]+)\))")


@dataclass(eq=False)
class Claim:
    """Numbers of one column that have one meaning, but for each row's own node and layer."""

    grid: Grid
    column: int
    group: RowGroup
    meaning: Meaning
    texts: list[str]  # as Python spells them; empty for undefined
    name: str = ""  # the column of ours, or the size
    is_crossed: bool = False  # its column's headings may name a node or a layer
    variants_above: tuple[str, ...] = ()  # the keys that its column's headings give
    series_of_inputs: set[str] = field(default_factory=set)  # of its table, that name inputs

    @property
    def quantity(self) -> Quantity:
        """What its tolerance follows. We typeset each variant with its own decimals."""
        facts = self.meaning.facts
        if not self.grid.is_typeset:
            return self.name or self.heading, None
        return self.name or self.heading, (id(self.grid), *map(facts.get, self.variants_above))

    @property
    def heading(self) -> str:
        """The quantity, in the table's own words."""
        return printable(" ".join(self.meaning.quantity_headings)) or self.name

    def where(self, at: int | None = None) -> str:
        """Name the file and line of one of its cells, or of its first number."""
        at = next((at for at, text in enumerate(self.texts) if text), 0) if at is None else at
        return self.grid.place_of(self.group.rows[at], self.column)

    def place(self, at: int) -> str:
        """Name what one of its cells is about, in the table's own words."""
        own = [f"{title} {quoted(texts[at])}" for title, texts in self.group.labels.values()]
        others = [text for text in self.meaning.place_headings if text != self.heading]
        return printable(", ".join([*own, *dict.fromkeys(others)])) or "global"

    def stop(self, cause: str, remedy: str) -> NoReturn:
        """Refuse the table, because these numbers have no single meaning."""
        raise InputError(f"{self.where()}: {cause}; {remedy}")

    def stop_at_heading(self, heading: str, cause: str, example: str) -> NoReturn:
        """Refuse the table, and say how to give a heading its meaning."""
        named, dropped = pasteable(f"{heading}={example}"), pasteable(f"{heading}={LEFT_OUT}")
        remedy = f"say what it means, as in --expect-names {named}, or leave it out with {dropped}"
        self.stop(cause, remedy)

    def stop_without_quantity(self, known: Sequence[str]) -> NoReturn:
        """Refuse the table, because no heading says what these numbers are."""
        headings = [word.text for word in self.meaning.words if word.series]
        in_words = [text for text in headings if not is_figure(text)]
        heading = [*self.meaning.quantity_headings, *(in_words or headings)[-1:], ""][0]
        if not heading:
            self.stop("no heading says what this number is", f"give it one, such as {known[0]}")
        close = difflib.get_close_matches(heading.lower(), known, n=1, cutoff=0.75)
        cause = f"{quoted(heading)} is no quantity of this command"
        cause += f" (did you mean {close[0]}?)" if close else ""
        self.stop_at_heading(heading, cause, [*close, *known][0])


class Claims(list[Claim]):
    """Every number of a table that is to be compared, and a count of the others."""

    def __init__(self, grids: Sequence[Grid], vocabulary: Vocabulary) -> None:
        self.vocabulary, self.left_out = vocabulary, 0
        command = vocabulary.command
        self.known = [*command.all_columns, *(SIZES if command.measures_each_input else ())]
        self._has_coefficient_rows = "coefficient" in command.variant_columns
        for grid in grids:
            for outline in outlines(grid, vocabulary):
                self._add_table(Arrangement(outline, vocabulary))
        self._has_triads = any(each.meaning.facts.get("column") in COUNTS[1:] for each in self)
        self._has_classes = any("class" in each.meaning.facts for each in self)
        self[:] = filter(self._settle, self)

    def _add_table(self, table: Arrangement) -> None:
        groups, defaults = list(table.row_groups()), table.defaults()
        meanings = [*table.columns.values(), *(group.meaning for group in groups)]
        # A title says what is measured only if no heading does.
        if any("coefficient" in each.facts for each in meanings):
            facts = {key: value for key, value in defaults.facts.items() if key != "coefficient"}
            defaults = replace(defaults, facts=facts)
        series_of_inputs: set[str] = set()
        for group in groups:
            for column, above in table.columns.items():
                meaning = _in_its_layer(group.meaning, above) + above
                texts = table.outline.cells(column, group.rows)
                is_dropped = self.vocabulary.leaves_out_others and not meaning.is_named
                if meaning.is_left_out or is_dropped:
                    self.left_out += sum(map(_count_numbers, texts))
                    continue
                if shown := table.grid.shown:
                    texts = [
                        shown.get((row, column), text)
                        for row, text in zip(group.rows, texts, strict=True)
                    ]
                claim = Claim(table.grid, column, group, _with_defaults(meaning, defaults), texts)
                claim.series_of_inputs = series_of_inputs
                claim.is_crossed = bool(above.words or above.facts.keys() & {*LABELS, "file"})
                claim.variants_above = tuple(key for key in VARIANTS if key in above.facts)
                self.extend(self._split_pairs(claim))

    def _split_pairs(self, claim: Claim) -> Iterator[Claim]:
        """Yield the claim, and another if some of its cells hold a second number."""
        pairs = {
            at: pair
            for at, text in enumerate(claim.texts)
            if not text[-1:].isdigit() or "\u00b1" in text or "/" in text
            if text and (pair := split_pair(text))
        }
        if not pairs:
            yield claim
            return
        texts = [pairs[at][0] if at in pairs else text for at, text in enumerate(claim.texts)]
        headings = [*claim.meaning.place_headings, *claim.meaning.quantity_headings]
        halves = next(filter(None, map(TWO_HEADINGS.fullmatch, reversed(headings))), None)
        heading = (halves[2] or halves[3]) if halves else SECOND
        first = claim.meaning
        if halves:
            others = tuple(word for word in first.words if word.text not in (halves[0], heading))
            own = self.vocabulary.read(halves[1], "pairs")
            facts = {**first.facts, **own.facts}
            first = replace(first, facts=facts, words=others + own.words, clash="")
        kept = [at for at, text in enumerate(texts) if text or at not in pairs]
        if kept:
            yield _part(replace(claim, meaning=first, texts=texts), kept)

        second = self.vocabulary.read(heading, "pairs")
        if second.is_left_out or (self.vocabulary.leaves_out_others and not second.is_named):
            self.left_out += sum(not is_undefined(pair[1]) for pair in pairs.values())
            return
        if not second.names_quantity:
            cell = quoted(claim.texts[min(pairs)])
            part = _part(claim, list(pairs))
            part.stop_at_heading(heading, f"{cell} holds a number with no meaning", "null sd")
        meaning = replace(second, place_headings=first.place_headings, words=first.words)
        part = _part(replace(claim, meaning=meaning.with_defaults(first.facts)), list(pairs))
        yield replace(part, texts=[pair[1] for pair in pairs.values()])

    def _name_of(self, claim: Claim, facts: dict[str, str]) -> str:
        """Return the column of ours that the facts name, and take those facts out."""
        coefficient = None if self._has_coefficient_rows else facts.pop("coefficient", None)
        column, statistic = facts.pop("column", None), facts.pop("statistic", None)
        if "nodes" in facts:
            if coefficient or column or statistic or self._has_coefficient_rows:
                facts["has node"] = ""
            else:
                column = "nodes"
        if "total" in facts:
            if f"{column}_total" in self.known and not statistic:
                statistic = "total"
            elif self._has_classes and "class" not in facts:
                facts["class"] = "total"
            else:
                facts["whole"] = ""
        if column == "triangles" and self._has_triads and not claim.meaning.is_named:
            column = "actual"  # as our captioned tables call it
        return "_".join(filter(None, (coefficient, column, statistic)))

    def _settle(self, claim: Claim) -> bool:
        """Find a claim's quantity and read its numbers. Return whether it claims anything."""
        facts = dict(claim.meaning.facts)
        name = self._name_of(claim, facts)
        claim.meaning = replace(claim.meaning, facts=facts)
        if name in self.known or name in TRIAD_EVIDENCE.values():
            claim.name = name
        elif not any(re.search(r"\d", text) for text in claim.texts):
            return False
        else:
            claim.stop_without_quantity(self.known)
        if claim.meaning.clash:
            cause = f"the headings of this number say {claim.meaning.clash}"
            claim.stop(cause, "say what they mean with --expect-names")
        if name in SIZES:  # a size is never undefined, so a blank claims nothing
            if not (filled := [at for at, text in enumerate(claim.texts) if text]):
                return False
            part = _part(claim, filled)
            claim.group, claim.texts = part.group, part.texts
        _read_numbers(claim)
        return True


def _in_its_layer(row: Meaning, column: Meaning) -> Meaning:
    """Return what a row means under a layer's column, where a node's value is a node-layer's."""
    if not (column.facts.get("layer") and "scale" in row.facts):
        return row
    within = {total: part for part, total in SCALE_OVER_LAYERS.items()} | {"group": "node-layer"}
    scale = row.facts["scale"]
    return replace(row, facts={**row.facts, "scale": within.get(scale, scale)})


def _count_numbers(text: str) -> int:
    return sum(map(is_figure, split_pair(text) or [text]))


def _with_defaults(meaning: Meaning, defaults: Meaning) -> Meaning:
    if not (defaults.facts or defaults.words):
        return meaning
    facts = dict(defaults.facts)
    is_size = meaning.facts.get("column") in (*SIZES, *COUNTS)
    is_count_of_nodes = "nodes" in meaning.facts and not meaning.words
    if is_size or is_count_of_nodes:
        facts.pop("coefficient", None)
    if not meaning.names_quantity:
        meaning = replace(meaning, quantity_headings=defaults.quantity_headings)
    return replace(meaning.with_defaults(facts), words=meaning.words + defaults.words)


def _part(claim: Claim, places: Sequence[int]) -> Claim:
    """Return the claim of only some of the rows."""
    group = claim.group
    labels = {
        key: (title, [own[at] for at in places]) for key, (title, own) in group.labels.items()
    }
    group = RowGroup(group.meaning, [group.rows[at] for at in places], labels)
    return replace(claim, group=group, texts=[claim.texts[at] for at in places])


def _read_numbers(claim: Claim) -> None:
    is_percentage = "percent" in claim.meaning.facts
    numbers = []
    for at, text in enumerate(claim.texts):
        number = printed_number(text)
        if number is None and not is_undefined(text):
            cause = f"the {claim.heading or 'cell'} {quoted(text)} is not a number"
            raise InputError(f"{claim.where(at)}: {cause}; use a decimal point, or - for undefined")
        if number and is_percentage and "%" not in text:
            number = as_share(number)
        numbers.append(number or "")
    claim.texts = numbers
