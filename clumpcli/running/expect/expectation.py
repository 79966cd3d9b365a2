"""A table's claims, with which the results of a run are compared as they come."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, product
from typing import Any

import pyarrow as pa

from clumpcli.errors import InputError
from clumpcli.notes import Notes
from clumpcli.options.declaration import Given
from clumpcli.options.running import BatchOptions
from clumpcli.reading import Source, read_saved
from clumpcli.request import Request
from clumpcli.result_columns import (
    COUNTS,
    LEVELS,
    SIZES,
    TRIAD_EVIDENCE,
    coefficient_of,
)
from clumpcli.running.command import Command, Result
from clumpcli.running.expect.arrangement import LABELS, SUMS
from clumpcli.running.expect.claims import Claim, Claims
from clumpcli.running.expect.headings import Vocabulary, parse_names
from clumpcli.running.expect.inputs import InputFinder
from clumpcli.running.expect.places import SCALE_BY_LABELS, Doubles, Labels, Place, Places, Rows
from clumpcli.running.expect.tolerance import Bound, Quantity, Tolerance
from clumpcli.running.expect.verdict import Difference, Verdict
from clumpcli.running.inputs import Input
from clumpcli.support.arrays import TEXT, cast
from clumpcli.wording import listed, quoted
from clumpcli.writing.style import is_text

LOOSE_BOUND = 0.001


def _possible_scales(claim: Claim) -> Iterator[str]:
    """Yield the scales that a claim's numbers may have, before the run's labels are known."""
    facts = claim.meaning.facts
    if "scale" in facts:
        yield facts["scale"]
        return

    def may_have(kind: str) -> list[bool]:
        text = facts.get(kind, "")
        may_be_named = claim.meaning.words or (kind not in facts and claim.meaning.keywords)
        is_open = text.lower() in SUMS or (not text and may_be_named)
        return [True, False] if is_open else [bool(text)]

    yield from map(SCALE_BY_LABELS.__getitem__, product(may_have("node"), may_have("layer")))


def _row_words(keys: Mapping[str, str]) -> str:
    """Name a row of a result."""
    nouns = {
        "file": "file",
        "node": "group" if keys["scale"] == "group" else "node",
        "layer": "layer",
    }
    named = [f"{noun} {quoted(keys[key])}" for key, noun in nouns.items() if keys.get(key)]
    named += ["global"] * (keys["scale"] == "global")
    named += [keys[key] for key in ("weighting", "class", "coefficient") if key in keys]
    return ", ".join([*named, *(f"{key} {keys[key]}" for key in (*LEVELS, "span") if key in keys)])


class Expectation:
    """The table of `--expect`. The constructor refuses all that it can without a result."""

    def __init__(self, batch: BatchOptions, command: Command, inputs: Sequence[Input]) -> None:
        assert batch.expect is not None
        self.command, self.notes, self.name = command, Notes(), Source(batch.expect).name
        self.inputs = inputs if command.measures_each_input else []
        carried = [name for item in self.inputs[:1] for name in item.columns if name != "file"]
        vocabulary = Vocabulary(command, parse_names(batch.expect_names), carried)
        grids = read_saved(batch.expect, self.notes)
        vocabulary.recognise_carried(
            [text for grid in grids[:1] for row in grid.rows[:1] for text in row.fields]
        )
        self.claims = Claims(grids, vocabulary)
        if not any(any(claim.texts) for claim in self.claims):
            remedy = f"give numbers in a column such as {command.all_columns[0]}"
            if vocabulary.leaves_out_others:
                remedy = f"*=_ keeps only what is named, as in CC={command.all_columns[0]}"
            raise InputError(f"{self.name}: there is nothing to compare; {remedy}")
        self.claims_by_input = defaultdict[str | None, list[Claim]](list)
        finder = InputFinder(self.inputs)
        for claim in self.claims:
            self.claims_by_input[finder.owner(claim) if self.inputs else ""].append(claim)
        self.columns = list(dict.fromkeys(claim.name for claim in self.claims))
        self.tolerance = self._tolerance(batch.tolerance, grids[0].is_typeset)
        cells = sum(len(claim.texts) for claim in self.claims)
        self.verdict = Verdict(self.name, cells, self.tolerance.words, self.claims.left_out)
        self._missing: dict[str, None] = {}  # rows of the table, in words
        self._unlisted: dict[str, tuple[list[str], list[tuple[str, ...]]]] = {}
        self._names_weighting = bool(self._named("weighting"))

    def _tolerance(self, given: float | None, is_typeset: bool) -> Tolerance:
        cells = defaultdict[Quantity, list[str]](list)
        for claim in self.claims:
            if claim.name not in SIZES:
                cells[claim.quantity] += claim.texts
        tolerance = Tolerance.of(cells, given, is_typeset)
        own_keys = {"scale", *self.command.label_columns, *self.command.request({}).variants}
        was_saved = not is_typeset and own_keys <= set(self.claims[0].meaning.facts)
        if given is None and was_saved and (bound := tolerance.usual.absolute) > LOOSE_BOUND:
            remedy = "if this table was saved unrounded, pass --tolerance 1e-9"
            self.notes.add("loose-tolerance", f"short values make the bound {bound:g}", remedy)
        if cells and set(self.columns) & set(SIZES):
            tolerance.words += ", and sizes exactly"
        return tolerance

    @property
    def sizes(self) -> tuple[str, ...]:
        """The sizes that the run must count."""
        return tuple(name for name in SIZES if name in self.columns)

    @property
    def needs_evidence(self) -> bool:
        """Whether it has the counts of triads that only our tables for people show."""
        return any(name in self.columns for name in TRIAD_EVIDENCE.values())

    def _named(self, key: str) -> tuple[str, ...]:
        stated = (claim.meaning.facts.get(key) for claim in self.claims)
        return tuple(filter(None, dict.fromkeys(stated)))

    def selection(self) -> dict[str, object]:
        """Return the options that the table implies, as defaults for flags not given."""
        measured = [claim for claim in self.claims if claim.name not in SIZES]
        scales = list(dict.fromkeys(chain.from_iterable(map(_possible_scales, measured))))
        if "layer" not in self.command.label_columns:
            scales = [scale for scale in scales if "layer" not in scale] or scales
        named = {
            key: values for key in self.command.variant_columns if (values := self._named(key))
        }
        return {
            **named,
            "scale": tuple(scales or ["global"]),
            "triangle_class": named.get("class"),
            "ratio": any(name.endswith("_ratio") for name in self.columns),
            "counts": any(name in COUNTS for name in self.columns),
        }

    def check_against(self, request: Request, stated: Given) -> None:
        """Refuse a number that could be of several variants. `stated` holds the user's flags."""
        for key, values in request.variants.items():
            is_implied = (
                self._named(key) and ("triangle_class" if key == "class" else key) not in stated
            )
            for claim in self.claims:
                if key in claim.meaning.facts or (claim.name in SIZES and key not in LEVELS):
                    continue
                if is_implied and any(claim.texts):
                    cause = f"other numbers name their {key}, and this {claim.heading} does not"
                    claim.stop(cause, "name it in all or none, if need be with --expect-names")
                if len(values) > 1 and any(claim.texts):
                    cause = f"it has no {key} column, and the run has {len(values)} to choose from"
                    claim.stop(cause, "add the column, or select one")
        if self.sizes and self._named("density") and "density" not in stated:
            cause = "beside sizes, 'density' may be a cut or the network's own density"
            remedy = "pass --density, or leave it out with --expect-names 'density=_'"
            raise InputError(f"{self.name}: {cause}; {remedy}")
        if unchecked := [
            item.name for item in self.inputs if item.name not in self.claims_by_input
        ]:
            self.notes.add("not-expected", f"{self.name} has no rows for {listed(unchecked, 3)}")
        tests = [name for name in self.columns if coefficient_of(name) != name]
        if not request.significance.null and set(tests) - set(TRIAD_EVIDENCE.values()):
            raise InputError(
                f"{self.name}: it has null-model columns; repeat its --null and --seed"
            )

    def compare(self, name: str, result: Result) -> None:
        """Compare the result of the input of that name with the numbers that are about it."""
        table = result.own_table
        claims = self.claims_by_input.pop(name, [])
        if not claims:
            return
        bounds = [
            Bound() if each.name in SIZES else self.tolerance.bound_of(each.quantity)
            for each in claims
        ]
        variant_keys = *self.command.variant_columns, *self.command.constant_columns
        wanted = {"scale", *LABELS, *variant_keys, *(claim.name for claim in claims)}
        rows = Rows(
            {key: _values(table[key]) for key in table.column_names if key in wanted}, variant_keys
        )
        size_rows = result.record.get("sizes") or [{"scale": ""}]
        sizes = Rows({key: [row[key] for row in size_rows] for key in size_rows[0]}, LEVELS)
        labels = {
            kind: Labels(kind, {*rows.columns.get(kind, ()), *sizes.columns.get(kind, ())})
            for kind in LABELS
        }
        if "weighting" in rows.columns and not self._names_weighting:
            self.verdict.weightings.update(rows.columns["weighting"][:1])

        places, doubles, listed_rows = Places(labels, claims), Doubles(), set[int | None]()
        has_words = any(claim.meaning.words for claim in claims)
        for claim, bound in zip(claims, bounds, strict=True):
            if (place := places.of(claim)) is None:
                self.verdict.cells -= len(claim.texts)
                continue
            source = sizes if claim.name in SIZES else rows
            if source is sizes:
                _require_size(claim, place)
            found = source.find(place, claim.meaning.facts)
            if has_words:
                doubles.add(claim, place, found)
            if source is rows:
                listed_rows.update(found)
            self._compare_claim(claim, found, source.columns.get(claim.name), bound)
        self._unlisted[name] = (
            rows.variant_keys,
            [key for at, key in enumerate(rows.keys) if at not in listed_rows],
        )

    def _compare_claim(
        self, claim: Claim, rows: Sequence[int | None], values: Sequence[Any] | None, bound: Bound
    ) -> None:
        for at, (row, text) in enumerate(zip(rows, claim.texts, strict=True)):
            if row is None:
                self._note_missing(claim, at)
            elif values is None:
                self.verdict.missing_columns.add(claim.name)
                self.verdict.missing_cells += 1
            elif not bound.admits(text, values[row]):
                where = f"{claim.where(at)}: {claim.place(at)}"
                self.verdict.differences.append(Difference(where, claim.heading, text, values[row]))

    def _note_missing(self, claim: Claim, at: int) -> None:
        # A table of nodes by layers has a dash where a node is not in a layer.
        if claim.is_crossed and not claim.texts[at]:
            return
        self.verdict.missing_cells += 1
        self._missing[f"{claim.place(at)} ({claim.where(at)})"] = None

    def conclude(self) -> Verdict:
        """Complete and return the verdict. Call this after every input has been compared."""
        for claim in chain.from_iterable(self.claims_by_input.values()):
            for at in range(len(claim.texts)):
                self._note_missing(claim, at)
        verdict = self.verdict
        verdict.only_expected = list(self._missing)
        # Rows that the table lacks are worth listing only if it could have meant them.
        is_worth_listing = verdict.failures and (
            self._missing or "scale" in self.claims[0].meaning.facts
        )
        for name, (variant_keys, rows) in self._unlisted.items() if is_worth_listing else ():
            file = {"file": name} if len(self._unlisted) > 1 else {}
            for row in rows:
                keys = dict(zip(("scale", *LABELS, *variant_keys), row, strict=True))
                verdict.only_measured.append(_row_words(file | keys))
        return verdict


def _values(column: pa.ChunkedArray) -> list[Any]:
    return list((cast(column, TEXT) if is_text(column) else column).to_pylist())


def _require_size(claim: Claim, place: Place) -> None:
    """Refuse a size of anything but a layer or a network."""
    is_of_class = claim.name == "triangles" and "class" in claim.variants_above
    if place.scale not in ("layer", "global") or is_of_class:
        cause = f"{quoted(claim.heading)} is a size of a layer or a network, and not of a "
        cause += "class" if is_of_class else place.scale
        claim.stop_at_heading(
            claim.heading, cause, "actual" if claim.name == "triangles" else "degree"
        )
