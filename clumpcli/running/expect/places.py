"""Finding the row of a result that a number of a table is about."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from clumpcli.errors import InputError
from clumpcli.reading import clean
from clumpcli.result_columns import LEVELS, SIZES, USUAL_SCALES
from clumpcli.running.expect.arrangement import IN_ROW, LABELS, SUMS
from clumpcli.running.expect.claims import Claim
from clumpcli.running.expect.headings import Word
from clumpcli.running.expect.printed_numbers import is_figure, is_undefined, without_footnote
from clumpcli.wording import quoted
from clumpcli.writing.style import guard_formula

SCALE_BY_LABELS = dict(zip(product([True, False], repeat=2), USUAL_SCALES, strict=True))
NO_LETTERS = re.compile(r"\W*\d[\W\d]*")
NOUNS = {"node": "node|group", "layer": "layer|level"}


class Labels:
    """The nodes or the layers of a result, and the ways in which a table may spell them."""

    def __init__(self, kind: str, labels: Iterable[str]) -> None:
        self.noun = re.compile(rf"(?:{NOUNS[kind]}):? +", re.IGNORECASE)
        self.exact = {label: label for label in labels if label}
        self._loose: dict[str, set[str]] = {}

    def find(self, text: str) -> str | None:
        """Return the label that a heading names, if it names exactly one."""
        if label := self.exact.get(text) or self.exact.get(clean(text)):
            return label
        if not self._loose:
            for label in self.exact:
                for spelling in guard_formula(label), label.casefold():
                    self._loose.setdefault(spelling, set()).add(label)
        plain = without_footnote(clean(text))
        noun = self.noun.match(plain)
        for spelling in clean(text), plain, plain[noun.end() if noun else 0 :]:
            if spelling in self.exact:
                return spelling
            if found := self._loose.get(spelling) or self._loose.get(spelling.casefold()):
                return min(found) if len(found) == 1 else None
        return None


class Rows:
    """The rows of a result, or of its sizes, by their keys."""

    def __init__(self, columns: Mapping[str, Sequence[Any]], variant_keys: Sequence[str]) -> None:
        self.columns = columns
        self.variant_keys = [key for key in variant_keys if key in columns]
        blank = [""] * len(columns["scale"])
        nodes, layers = ([text or "" for text in columns.get(key, blank)] for key in LABELS)
        variants = (
            map(repr, columns[key]) if key in LEVELS else columns[key] for key in self.variant_keys
        )
        self.keys = list(zip(columns["scale"], nodes, layers, *variants, strict=True))
        self.place_of = {key: at for at, key in enumerate(self.keys)}

    def find(self, place: "Place", facts: Mapping[str, str]) -> list[int | None]:
        """Return the row at each of a claim's places. A variant that is not named is the run's."""
        if not self.keys:
            return [None] * len(place.nodes)
        own = zip(self.variant_keys, self.keys[0][3:], strict=True)
        variant = [facts.get(key, only) for key, only in own]
        rows = [
            self.place_of.get((place.scale, node, layer, *variant))
            for node, layer in zip(place.nodes, place.layers, strict=True)
        ]
        if place.scale == "node" and "scale" not in facts and None in rows:
            groups = self.find(place._replace(scale="group"), facts)
            return [group if row is None else row for row, group in zip(rows, groups, strict=True)]
        return rows


class Place(NamedTuple):
    """What each number of a claim is about."""

    scale: str
    nodes: list[str]
    layers: list[str]
    passed_over: tuple[Word, ...]


class Places:
    """Gives the headings that only a result can explain their meaning in one result."""

    def __init__(self, labels: Mapping[str, Labels], claims: Sequence[Claim]) -> None:
        self.labels = labels
        self._in_rows: dict[tuple[int, str], list[str]] = {}
        self._labelled_series = {
            (id(claim.grid), word.series)
            for claim in claims
            for word in claim.meaning.words
            if word.series and self._readings(word)
        }
        # Among many nodes, one may be called "in". That alone makes no class a node.
        keywords = {text for claim in claims for text in claim.meaning.keywords}
        may_list_nodes = self._labelled_series or all(map(labels["node"].find, keywords))
        self._rival_kinds = LABELS if may_list_nodes else ("layer",)

    def _readings(self, word: Word) -> list[tuple[str, str]]:
        found = ((kind, self.labels[kind].find(word.text)) for kind in LABELS)
        return [(kind, label) for kind, label in found if label]

    def _stated(self, claim: Claim) -> dict[str, str]:
        """Return the node and layer that a key gives. One is blank if it is summed over."""
        facts, stated = claim.meaning.facts, {}
        for kind in (kind for kind in LABELS if kind in facts):
            text = facts[kind]
            label = self.labels[kind].find(text) if text and text != IN_ROW else None
            stated[kind] = label or ("" if text.lower() in SUMS else text)
        return stated

    def _named(self, claim: Claim, stated: Mapping[str, str]) -> tuple[dict[str, str], list[Word]]:
        """Return the node and layer that the claim's words name, and the words that name none."""
        facts, choices, unknown = claim.meaning.facts, {}, []
        for word in claim.meaning.words:
            readings = self._readings(word)
            if any(stated.get(kind) == label for kind, label in readings):
                continue
            if open_readings := [each for each in readings if not stated.get(each[0])]:
                choices[word] = open_readings
            else:
                unknown.append(word)
        ways = {frozenset(way) for way in product(*list(choices.values())[:4])}
        ways = {way for way in ways if len(dict(way)) == len(way)}
        hinted = {kind for kind in LABELS if f"has {kind}" in facts and not stated.get(kind)}
        if "scale" in facts:
            hinted = {kind for kind in LABELS if kind in facts["scale"] and not stated.get(kind)}
        ways = {way for way in ways if hinted <= set(dict(way))} or ways
        if len(ways) == 1 and len(choices) <= 4:
            return dict(ways.pop()), unknown
        word = max(choices, key=lambda word: len(choices[word]))
        cause = f"{quoted(word.text)} may be a node or a layer"
        if not ways:
            cause = f"{quoted(word.text)} and another heading each name a {choices[word][0][0]}"
        remedy = "head its row or column with Node or Layer, or say so in --expect-names"
        raise InputError(f"{claim.where()}: {cause}; {remedy}, as in '1=node 1'")

    def _refuse_doubts(self, claim: Claim, labels: Mapping[str, str], unknown: list[Word]) -> None:
        """Pass over a heading only if the number is settled without it."""
        facts = claim.meaning.facts
        for text, kind in product(claim.meaning.keywords, self._rival_kinds):
            is_open = kind not in labels and len(self.labels[kind].exact) > 1
            if is_open and "scale" not in facts and self.labels[kind].find(text):
                cause = f"{quoted(text)} could mean two things, as it is also a {kind}"
                claim.stop_at_heading(text, cause, f"{kind} {text}")
        lacking = [kind for kind in LABELS if f"has {kind}" in facts and kind not in labels]
        for word in (word for word in unknown if word.series):
            is_among_labels = (id(claim.grid), word.series) in self._labelled_series
            is_among_labels |= word.series in claim.series_of_inputs
            is_number = is_figure(word.text) or NO_LETTERS.fullmatch(word.text)
            if lacking or is_number or (is_among_labels and "whole" not in facts):
                cause = f"{quoted(word.text)} names no node, layer or file of this run"
                claim.stop_at_heading(word.text, cause, "NAME")
        if lacking and claim.name not in SIZES:
            claim.stop(f"no heading says of which {lacking[0]} this number is", "add one")

    def _each_row(self, claim: Claim, kind: str, label: str, scale: str | None) -> list[str]:
        if label != IN_ROW:
            return [label] * len(claim.texts)
        texts = claim.group.labels[kind][1]
        if scale and kind not in scale.replace("group", "node"):
            return ["" if is_undefined(text) else text for text in texts]
        if (key := (id(texts), kind)) not in self._in_rows:  # the columns of a row share these
            find = self.labels[kind].find
            self._in_rows[key] = [find(text) or text for text in texts]
        return self._in_rows[key]

    def of(self, claim: Claim) -> Place | None:
        """Return the place of a claim's numbers, or None if it has none and needs none."""
        stated = self._stated(claim)
        named, unknown = self._named(claim, stated)
        labels = stated | named
        if any(claim.texts):
            self._refuse_doubts(claim, labels, unknown)
        elif any(word.series for word in unknown):
            return None
        given = claim.meaning.facts.get("scale")
        scale = given or SCALE_BY_LABELS[bool(labels.get("node")), bool(labels.get("layer"))]
        nodes, layers = (
            self._each_row(claim, kind, labels.get(kind, ""), given) for kind in LABELS
        )
        return Place(scale, nodes, layers, tuple(word for word in unknown if word.series))


class Doubles:
    """Refuses two numbers that differ only in headings that were passed over."""

    def __init__(self) -> None:
        self._seen: defaultdict[str, dict[int, tuple[Word, ...]]] = defaultdict(dict)

    def add(self, claim: Claim, place: Place, rows: Sequence[int | None]) -> None:
        """Record the rows of the result that a claim's numbers are compared with."""
        seen, words = self._seen[claim.name], place.passed_over
        for row, text in zip(rows, claim.texts, strict=True):
            if text and row is not None and (other := seen.setdefault(row, words)) != words:
                heading = next(
                    word.text for word in (*words, *other) if (word in words) != (word in other)
                )
                cause = f"{quoted(heading)} is unknown, and without it two numbers mean the same"
                claim.stop_at_heading(heading, cause, "NAME")
