"""Reading a study's design from its table of participants.

`match_subjects` finds each subject's row. `find_design` takes the two groups and the covariates
from those rows.
"""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from clumpcli.errors import InputError
from clumpcli.notes import Notes
from clumpcli.options.measuring import StudyDesign
from clumpcli.reading import Attributes, SideColumn, SideTable, clean, spelling_warnings
from clumpcli.support.arrays import Floats, Mask
from clumpcli.support.file_names import common_prefix_length
from clumpcli.wording import counted, listed, pasteable, quoted

ID_HEADERS = (
    "participant_id subject_id participant subject subj sub id file filename path layer name"
)
MOST_CODES = 5  # a column of more different numbers than this is a measurement, and not of groups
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


class Design(NamedTuple):
    """Who is compared with whom, and what the comparison adjusts for."""

    subjects: list[int]  # those that are compared, in the order of the table
    is_a: Mask
    covariates: Floats  # a row for each of them
    column: str
    groups: tuple[str, str]
    covariate_names: tuple[str, ...]


def _possible_ids(subjects: Sequence[SubjectName]) -> list[set[str]]:
    """Return each subject's label, and every run of whole words that tells its path apart."""
    paths = [clean(subject.path) for subject in subjects if subject.path]
    # A lone path shares nothing.
    shared_start = common_prefix_length(paths) if paths[1:] else 0
    shared_end = common_prefix_length([path[::-1] for path in paths]) if paths[1:] else 0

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
        is_doubtful = not _count_upwards(table.column(unmatched[0]))
        if is_doubtful:
            text += ", although their ids are not in order"
    notes.add("subjects-out-of-order" if is_doubtful else "subjects-by-position", text, remedy)
    return SubjectRows(table, list(range(len(subjects))), unmatched[0] if unmatched else None)


def _rows_by_ids(
    table: Attributes, id_column: int, subjects: Sequence[SubjectName], ids: list[set[str]]
) -> list[list[int]]:
    """Return each subject's rows, which all have one id. No two subjects may share a row."""
    cells = table.column(id_column)
    rows_by_id: dict[str, list[int]] = {}
    for row, cell in enumerate(cells):
        rows_by_id.setdefault(cell, []).append(row)
    ids = _without_other_numbers(ids, subjects, set(cells))
    owners: dict[str, SubjectName] = {}
    for subject, possible in zip(subjects, ids, strict=True):
        matching = possible.intersection(rows_by_id) - UNKNOWN
        # The id "sub-1" is also a run of words in the id "sub-1-retest".
        longest = [
            each for each in matching if not any(each in other for other in matching - {each})
        ]
        if not longest:
            raise InputError(
                f"{table.name}: it has no row for {subject}; add one, or leave that subject out"
            )
        if len(longest) > 1:
            raise _rival_rows(table, sorted(rows_by_id[each][0] for each in longest), subject)
        (own_id,) = longest
        if own_id in owners:
            place = table.place_of(rows_by_id[own_id][0])
            raise InputError(
                f"{table.name}, {place}: both {owners[own_id]} and {subject} "
                f"are {quoted(own_id)}; give each subject once"
            )
        owners[own_id] = subject
    return [rows_by_id[own_id] for own_id in owners]


def _rival_rows(table: Attributes, rows: Sequence[int], subject: SubjectName) -> InputError:
    places = " and ".join(map(table.place_of, rows[:2]))
    return InputError(f"{table.name}: {places} are both about {subject}; keep one")


def rows_of_files(table: Attributes, paths: Sequence[str], notes: Notes) -> list[list[int]]:
    """Find each file's rows in a table of inputs, as those of subjects are found."""
    subjects = [SubjectName("", path) for path in paths]
    ids = _possible_ids(subjects)
    if (id_column := _id_column(table, ids)) is None:
        return [[row] for row in _by_position(table, subjects, notes).row_of]
    return _rows_by_ids(table, id_column, subjects, ids)


def match_subjects(table: SideTable, subjects: Sequence[SubjectName], notes: Notes) -> SubjectRows:
    """Find each subject's row, by its id if the table has ids, and otherwise by position."""
    ids = _possible_ids(subjects)
    attributes = table.with_header(_has_header(table, ids))
    if not attributes.rows:
        raise InputError(f"{table.name}: it has only a header; add a row for each subject")
    if (id_column := _id_column(attributes, ids)) is None:
        return _by_position(attributes, subjects, notes)
    row_of = []
    found = _rows_by_ids(attributes, id_column, subjects, ids)
    for subject, rows in zip(subjects, found, strict=True):
        if len(rows) > 1:
            raise _rival_rows(attributes, rows, subject)
        row_of += rows
    cells, taken = attributes.column(id_column), set(row_of)
    if absent := [cell for row, cell in enumerate(cells) if row not in taken]:
        text = f"found no network for {counted(len(absent), 'row')} of {table.name}"
        notes.add("rows-without-network", f"{text} ({listed(absent, 5)})", "they are left out")
    return SubjectRows(attributes, row_of, id_column)


def _known(cells: Sequence[str]) -> list[str]:
    """Return the different values, in order of appearance."""
    return [cell for cell in dict.fromkeys(cells) if cell not in UNKNOWN]


def _group_column(rows: SubjectRows, excluded: Sequence[int | None], notes: Notes) -> int:
    table = rows.table
    if named := table.find(["group"]):
        return named[0]
    # Columns that divide the subjects alike, as the two of a design matrix do, count as one.
    by_division: dict[tuple[int, ...], int] = {}
    for column in range(len(table.header)):
        if column in excluded:
            continue
        cells = table.column(column)
        values = _known(cells)
        if not 2 <= len(values) <= len(cells) / 2:
            continue
        are_numbers = table.cells_at(column, list(map(cells.index, values))).are_numbers().all()
        if len(values) <= MOST_CODES or not are_numbers:
            by_division.setdefault(tuple(map(cells.index, cells)), column)
    names = [table.header[column] for column in by_division.values()]
    if len(names) != 1:
        cause = (
            f"the groups may be in any of {listed(names)}"
            if names
            else "no column seems to hold groups"
        )
        example = pasteable(names[0]) if names else "COLUMN"
        raise InputError(f"{table.name}: {cause}; choose one, as in --by {example}")
    notes.add("groups-guessed", f"took the groups from the column {quoted(names[0])}")
    return next(iter(by_division.values()))


def _names_of_indicators(table: Attributes, column: int) -> dict[str, str]:
    """Return the names of the groups 1 and 0, if a design matrix has a named column for each."""
    opposite = [{"0": "1", "1": "0"}.get(cell) for cell in table.column(column)]
    for other, name in enumerate(table.header):
        if table.column(other) == opposite and not name.isdigit():
            return {"1": table.header[column], "0": name}
    return {}


def _two_groups(
    cells: Sequence[str], chosen: Sequence[str], column: str, table: str
) -> tuple[str, str]:
    values = _known(cells)
    held = listed(values) or "nothing"
    holds = f"{table}: among these subjects, the column {quoted(column)} holds {held}"
    if unknown := [name for name in chosen if name not in values]:
        raise InputError(f"{holds}, and not {quoted(unknown[0])}; correct --by")
    if len(values) < 2:
        raise InputError(f"{holds}; give subjects of two groups")
    if len(values) > 2 and not chosen:
        example = pasteable(f"{column}={values[0]},{values[1]}")
        raise InputError(f"{holds}; choose two groups, as in --by {example}")
    first, second = chosen or values
    return first, second


def _check_categories(column: SideColumn, is_number: Mask, notes: Notes) -> None:
    """Refuse a column of measurements that has some text in it, or warn if it may be one."""
    if 2 * is_number.sum() <= len(is_number):
        return
    uses = Counter(column.cells)
    texts = np.flatnonzero(~is_number).tolist()
    for row in texts:
        cell = column.cells[row]
        # A category such as 3+ has several members, but an age of 89+ stands alone.
        is_lone_bound = uses[cell] == 1 and any(map(str.isdigit, cell))
        if is_lone_bound or len(uses) > MOST_CODES:
            remedy = "correct it, or write n/a if it is not known"
            raise column.refusal(row, "is not a number, though most are", remedy)
    text = f"took {quoted(column.noun)} as categories, as {quoted(column.cells[texts[0]])} is text"
    notes.add("covariate-as-categories", text, "if it is a measurement, write a number or n/a")


def _covariate_columns(column: SideColumn, notes: Notes) -> Floats:
    """Return a standardised column for numbers, or an indicator for each text but the first."""
    is_number = column.are_numbers()
    if is_number.all():
        numbers, warnings = column.numbers()
        notes.extend(warnings)
        centred = numbers - numbers.mean()
        return centred[:, None] / (centred.std() or 1)
    _check_categories(column, is_number, notes)
    notes.extend(spelling_warnings(column.cells, column.noun, column.table_name))
    is_in_category = np.equal.outer(np.array(column.cells), np.array(_known(column.cells)))
    return is_in_category[:, 1:].astype(np.float64)


def find_design(
    rows: SubjectRows, names: Sequence[SubjectName], options: StudyDesign, notes: Notes
) -> Design:
    """Choose the two groups and the covariates, and leave out the subjects that lack either."""
    table = rows.table
    covariates = [table.index_of(name.strip(), "--covariates") for name in options.covariates]
    if options.by:
        column = table.index_of(options.by[0], "--by")
    else:
        column = _group_column(rows, [rows.id_column, *covariates], notes)
    # In the table's order, the permutations do not depend on how a shell sorts files.
    subjects = sorted(range(len(names)), key=rows.row_of.__getitem__)

    def cells(column: int) -> list[str]:
        return [table.rows[rows.row_of[subject]][column] for subject in subjects]

    groups = _two_groups(cells(column), options.by[1:], table.header[column], table.name)
    notes.extend(spelling_warnings(_known(cells(column)), table.header[column], table.name))
    for needed in column, *covariates:
        pairs = list(zip(subjects, cells(needed), strict=True))
        lacking = [
            names[subject].path or names[subject].label
            for subject, cell in pairs
            if cell in UNKNOWN
        ]
        if lacking:
            reason = f"whose {table.header[needed]} is not known ({listed(lacking, 3)})"
            notes.add("subjects-left-out", f"left out {counted(len(lacking), 'subject')} {reason}")
        subjects = [
            subject
            for subject, cell in pairs
            if (cell in groups if needed == column else cell not in UNKNOWN)
        ]
    for group in groups:
        if (size := cells(column).count(group)) < 2:
            cause = f"the group {quoted(group)} has {counted(size, 'subject')}"
            raise InputError(f"{table.name}: {cause}; give at least two of each group")
    compared = [rows.row_of[subject] for subject in subjects]
    parts = [_covariate_columns(table.cells_at(at, compared), notes) for at in covariates]
    name_of = {} if options.by else _names_of_indicators(table, column)
    return Design(
        subjects,
        np.array(cells(column)) == groups[0],
        np.hstack([np.empty((len(subjects), 0)), *parts]),
        table.header[column],
        (name_of.get(groups[0], groups[0]), name_of.get(groups[1], groups[1])),
        tuple(table.header[at] for at in covariates),
    )
