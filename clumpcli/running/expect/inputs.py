"""Which input of a run each number of a table is about."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from clumpcli.reading import clean
from clumpcli.running.expect.claims import Claim
from clumpcli.running.expect.headings import CARRIED
from clumpcli.running.expect.printed_numbers import without_footnote
from clumpcli.running.inputs import Input
from clumpcli.support.file_names import input_labels
from clumpcli.wording import quoted
from clumpcli.writing.style import guard_formula


class InputFinder:
    """Finds inputs by their path, their file's name, or their values from `--inputs`."""

    def __init__(self, inputs: Sequence[Input]) -> None:
        self.names = {item.name for item in inputs}
        self._paths = defaultdict[str, set[str]](set)
        self._file_names = defaultdict[str, set[str]](set)
        self._values = defaultdict[tuple[str, str], set[str]](set)
        self._any_value = defaultdict[str, set[str]](set)
        for item in inputs:
            for path in {item.name, item.columns.get("file", item.name)}:
                for spelling in os.path.normpath(path), guard_formula(path):
                    self._paths[spelling].add(item.name)
                base = os.path.basename(path).casefold()
                for spelling in base, os.path.splitext(base)[0], base.partition(".")[0]:
                    self._file_names[spelling].add(item.name)
            for column, text in item.columns.items():
                if column != "file":
                    for spelling in clean(text).casefold(), guard_formula(clean(text)).casefold():
                        self._values[CARRIED + column, spelling].add(item.name)
                        self._any_value[spelling].add(item.name)
        self._labels: dict[str, set[str]] = {}  # as `--wide-by file` heads its columns
        if inputs:
            labels = input_labels([{"file": item.name, **item.columns} for item in inputs])
            self._labels = {label: {item.name} for label, item in zip(labels, inputs, strict=True)}

    def _files(self, text: str) -> set[str]:
        path = os.path.normpath(text)
        exact = self._paths.get(path) or self._labels.get(text)
        return exact or self._file_names.get(clean(path).casefold(), set())

    def _named_by(self, text: str) -> set[str]:
        return self._files(text) | self._any_value.get(text.casefold(), set())

    def owner(self, claim: Claim) -> str | None:
        """Return the name of the claim's input, or None if the run lacks it.

        The headings that name an input are taken out of the claim's words.
        """
        meaning, found = claim.meaning, []
        for key, text in meaning.facts.items():
            if key == "file":
                found.append(self._files(text) or self._files(without_footnote(text)))
            elif key.startswith(CARRIED):
                found.append(self._values.get((key, text.casefold()), set()))
        words, used = [], []
        for word in meaning.words:
            if named := self._named_by(word.text) or self._named_by(without_footnote(word.text)):
                found.append(named)
                used.append(word)
            else:
                words.append(word)
        if used:
            keywords = (*meaning.keywords, *(word.text for word in used))
            claim.meaning = replace(meaning, words=tuple(words), keywords=keywords)
            claim.series_of_inputs.update(word.series for word in used)
        owners = set.intersection(*found) if found else self.names
        if len(set(map(os.path.normpath, owners))) > 1 and any(claim.texts):
            self._refuse(claim, sorted(owners))
        return min(owners, default=None)

    def _refuse(self, claim: Claim, owners: Sequence[str]) -> None:
        either = f"{owners[0]} or {owners[1]}"
        if "file" in claim.meaning.facts:
            cause = f"{quoted(claim.meaning.facts['file'])} may be {either}"
            claim.stop(cause, "write the paths in full, or add a column of --inputs")
        if unknown := [word.text for word in claim.meaning.words if word.series]:
            cause = f"{quoted(unknown[0])} names no input, so this number may be of {either}"
            claim.stop_at_heading(unknown[0], cause, os.path.basename(owners[0]))
        cause = f"it has no file column, and the run has {len(owners):,} to choose from"
        claim.stop(cause, "add the column, or select one")
