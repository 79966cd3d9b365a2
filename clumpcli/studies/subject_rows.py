"""Finding each subject's row in a table of participants."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from clumpcli.errors import InputError
from clumpcli.notes import Notes
from clumpcli.reading import Attributes, SideTable, clean
from clumpcli.support.file_names import common_prefix_length
from clumpcli.wording import counted, listed, quoted

ID_HEADERS = (
    "participant_id subject_id participant subject subj sub id file filename path layer name"
)
WORD = re.compile(r"[^\W_]+")
# A number that is a whole word of a path, with the word that is tied to it, as in sub-01.
KEYED_NUMBER = re.compile(r"(?<![^\W_])(?:([^\W_]+)[-_]|(?<![-_]))(?=([0-9]+)(?![^\W_]))")
# How such tables write "not known". BIDS prescribes n/a.
UNKNOWN = frozenset(["", "n/a", "NA", "N/A", "#N/A", "nan", "NaN", "."])


class SubjectName(NamedTuple):
    """What tells a subject from the others."""

    label: str  # of its layer, its key or its position; "" for a file
    path: str = ""

    def __str__(self) -> str:
        return self.path or f"the subject {quoted(self.label)}"


class SubjectRows(NamedTuple):
    """A table of subjects, with the row that belongs to each."""

    table: Attributes
    row_of: list[int]  # for each subject
    id_column: int | None


def _possible_ids(subjects: Sequence[SubjectName]) -> list[set[str]]:
    """Return each subject's label, and every run of whole words that tells its path apart."""
    paths = [clean(subject.path) for subject in subjects if subject.path]
    shared_start = common_prefix_length(paths)
    shared_end = common_prefix_length([path[::-1] for path in paths])

    def runs_of_words(path: str) -> set[str]:
        words = list(WORD.finditer(path))
        starts = [0, *(word.start() for word in words if word.start() <= len(path) - shared_end)]
        ends = [word.end() for word in words if word.end() >= shared_start]
        return {path[start:end] for start in starts for end in ends if start < end}

    return [({each.label} | runs_of_words(clean(each.path))) - {""} for each in subjects]


def _without_other_numbers(
    ids: list[set[str]], subjects: Sequence[SubjectName], listed_ids: set[str]
) -> list[set[str]]:
    """Keep only the number after the word that the table's ids follow, in paths that have it.

    Among sub-01 to sub-10, the file sub-11_ses-01 is thus never the subject 01.
    """
    keyed = [KEYED_NUMBER.findall(subject.path) for subject in subjects]
    matches = {(key, number) for pairs in keyed for key, number in pairs if number in listed_ids}
    counts = Counter(key for key, _ in matches)
    usual_keys = [key for key, count in counts.items() if 2 * count > len(subjects)]
    if len(usual_keys) != 1:
        return ids
    kept = []
    for possible, pairs in zip(ids, keyed, strict=True):
        own = {number for key, number in pairs if key == usual_keys[0]}
        others = {number for _, number in pairs} - own
        kept.append(possible - others if own else possible)
    return kept


def _has_header(table: SideTable, ids: list[set[str]]) -> bool:
    first, *rest = table.rows
    if table.starts_with_numbers:
        return False
    if table.with_header(True).find([*ID_HEADERS.split(), "group"]):
        return True
    # A header's cells are neither ids nor values that come again below.
    recurs = any(cell == row[at] for row in rest for at, cell in enumerate(first) if cell)
    return not (recurs or any(each.intersection(first) for each in ids))


def _id_column(table: Attributes, ids: list[set[str]]) -> int | None:
    def subjects_matched(column: int) -> int:
        cells = set(table.column(column))
        return sum(not cells.isdisjoint(each) for each in ids)

    if named := [column for column in table.find(ID_HEADERS.split()) if subjects_matched(column)]:
        return max(named, key=subjects_matched)
    # Under another name, ids are told by being distinct and by matching most subjects.
    columns = range(len(table.header))
    distinct = [at for at in columns if 4 * len(set(table.column(at))) > 3 * len(table.rows)]
    best = max(distinct, key=subjects_matched, default=None)
    return best if best is not None and 4 * subjects_matched(best) > 3 * len(ids) else None


def _count_upwards(ids: Sequence[str]) -> bool:
    """Return whether ids such as sub-2 and sub-10 are in the order of their numbers."""
    numbers = [list(map(int, re.findall("[0-9]{1,18}", each))) for each in ids]
    return numbers == sorted(numbers)


def _by_position(table: Attributes, subjects: Sequence[SubjectName], notes: Notes) -> SubjectRows:
    unmatched = table.find(ID_HEADERS.split())
    are_numbered = [each.label for each in subjects] == [str(at + 1) for at in range(len(subjects))]
    if unmatched and (subjects[0].path or not are_numbered):
        example = quoted(table.rows[0][unmatched[0]])
        raise InputError(
            f"{table.name}: no id, such as {example}, is a subject's name or a whole word of its "
            f"path, such as {subjects[0]}; correct the ids, or remove them to match by position"
        )
    if len(table.rows) != len(subjects):
        raise InputError(
            f"{table.name}: it has {counted(len(table.rows), 'row')} for "
            f"{counted(len(subjects), 'subject')}, and no ids that match them; give a row for each "
            "in order, or a column named id"
        )
    text = (
        f"matched the rows of {table.name} to the subjects by position, the first to {subjects[0]}"
    )
    remedy = "check that order, or add a column named id"
    # A shell lists sub-10 before sub-2, so the order of files is easily not the table's.
    is_doubtful = bool(subjects[0].path)
    if unmatched:
        remedy = f"check that order, or make the ids the subjects' numbers, 1 to {len(subjects)}"
        if is_doubtful := not _count_upwards(table.column(unmatched[0])):
            text += ", although their ids are not in order"
    add = notes.warn if is_doubtful else notes.add
    add("subjects-by-position", text, remedy)
    return SubjectRows(table, list(range(len(subjects))), unmatched[0] if unmatched else None)


def match_subjects(table: SideTable, subjects: Sequence[SubjectName], notes: Notes) -> SubjectRows:
    """Find each subject's row, by its id if the table has ids, and otherwise by position."""
    ids = _possible_ids(subjects)
    attributes = table.with_header(_has_header(table, ids))
    if not attributes.rows:
        raise InputError(f"{table.name}: it has only a header; add a row for each subject")
    if (id_column := _id_column(attributes, ids)) is None:
        return _by_position(attributes, subjects, notes)
    cells, rows_by_id = attributes.column(id_column), dict[str, list[int]]()
    for row, cell in enumerate(cells):
        rows_by_id.setdefault(cell, []).append(row)
    ids = _without_other_numbers(ids, subjects, set(cells))
    owners: dict[int, SubjectName] = {}
    for subject, possible in zip(subjects, ids, strict=True):
        matching = possible.intersection(rows_by_id) - UNKNOWN
        # The id "sub-1" is also a run of words in the id "sub-1-retest".
        longest = [
            each for each in matching if not any(each in other for other in matching - {each})
        ]
        if not (rows := sorted(row for each in longest for row in rows_by_id[each])):
            raise InputError(
                f"{table.name}: it has no row for {subject}; add one, or leave that subject out"
            )
        if len(rows) > 1:
            places = " and ".join(attributes.place_of(row) for row in rows[:2])
            raise InputError(f"{table.name}: {places} are both about {subject}; keep one")
        if rows[0] in owners:
            place = attributes.place_of(rows[0])
            raise InputError(
                f"{table.name}, {place}: both {owners[rows[0]]} and {subject} "
                f"are {quoted(cells[rows[0]])}; give each subject once"
            )
        owners[rows[0]] = subject
    if absent := [cell for row, cell in enumerate(cells) if row not in owners]:
        text = f"found no network for {counted(len(absent), 'row')} of {table.name}"
        notes.warn("rows-without-network", f"{text} ({listed(absent, 5)})", "they are left out")
    return SubjectRows(attributes, list(owners), id_column)
