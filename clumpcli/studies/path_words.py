"""The words of a subject's path or label, among which the cells of a table are looked for."""

import re
from collections.abc import Collection, Iterator

WORD = re.compile(r"[^\W_]+")
# A number that is a whole word of a path, with the word that is tied to it, as in sub-01.
KEYED_NUMBER = re.compile(r"(?<![^\W_])(?:([^\W_]+)[-_]|(?<![-_]))(?=([0-9]+)(?![^\W_]))")


def runs_of_words(path: str, shared_start: int = 0, shared_end: int = 0) -> set[str]:
    """Return every run of whole words, but for those within the characters that all paths share."""
    words = list(WORD.finditer(path))
    starts = [0, *(word.start() for word in words if word.start() <= len(path) - shared_end)]
    ends = [word.end() for word in words if word.end() >= shared_start]
    return {path[start:end] for start in starts for end in ends if start < end}


def longest(runs: Collection[str]) -> list[str]:
    """Leave out each run that is part of another, as `sub-1` is of `sub-1-retest`."""
    return [run for run in runs if not any(run in other and run != other for other in runs)]


def without_padding(text: str) -> str:
    """Return a whole number without its leading zeros, which spreadsheets drop."""
    return text.lstrip("0") or "0" if text.isdigit() else text


def _numbers_with_keys(path: str) -> Iterator[tuple[str, str]]:
    before = None
    for word in WORD.finditer(path):
        if word[0].isdigit():
            is_tied = before and path[before.end() : word.start()] in ("-", "_")
            key = before[0] if before and is_tied and before[0].isalpha() else ""
            yield key, without_padding(word[0])
        before = word


def runs_beside(own_id: str, path: str) -> dict[str, set[str]]:
    """Return the runs of words that say more than the subject's id, by the key that they follow.

    Only a number has a key, as 2 has `ses` in ses-02. All other runs are under "".
    """
    whole_id = rf"(?<![^\W_]){re.escape(own_id)}(?![^\W_])"
    # An id such as 01 may stand for a session too, so only its key can tell it.
    rest = path if own_id.isdigit() else re.sub(whole_id, "/", path)
    around_id = {run for run in runs_of_words(path) if own_id in run}
    by_key = {"": {run for run in runs_of_words(rest) | around_id if not run.isdigit()} - {own_id}}
    for key, number in _numbers_with_keys(rest):
        by_key.setdefault(key, set()).add(number)
    return by_key
