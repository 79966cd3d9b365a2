"""From the subjects' rows to the two groups and the covariates."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from clumpcli.errors import InputError
from clumpcli.notes import Notes
from clumpcli.options.measuring import StudyDesign
from clumpcli.reading import Attributes, SideColumn, spelling_warnings
from clumpcli.studies.subject_rows import UNKNOWN, SubjectName, SubjectRows
from clumpcli.support.arrays import Floats, Mask
from clumpcli.wording import counted, listed, pasteable, quoted

MOST_CODES = 5  # a column of more different numbers than this is a measurement, and not of groups


class Design(NamedTuple):
    """Who is compared with whom, and what the comparison adjusts for."""

    subjects: list[int]  # those that are compared, in the order of the table
    is_a: Mask
    covariates: Floats  # a row for each of them
    column: str
    groups: tuple[str, str]
    covariate_names: tuple[str, ...]


def _known(cells: Sequence[str]) -> list[str]:
    """Return the different values, in order of appearance."""
    return [cell for cell in dict.fromkeys(cells) if cell not in UNKNOWN]


def _group_column(rows: SubjectRows, excluded: Sequence[int | None], notes: Notes) -> int:
    table = rows.table
    if named := table.find(["group"]):
        return named[0]
    # Columns that divide the subjects alike, as the two of a design matrix do, count as one.
    by_division: dict[tuple[int, ...], int] = {}
    for column in (column for column in range(len(table.header)) if column not in excluded):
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
    found = listed(values) or "nothing"
    holds = f"{table}: among these subjects, the column {quoted(column)} holds {found}"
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
    uses, texts = Counter(column.cells), np.flatnonzero(~is_number).tolist()
    for row in texts:
        cell = column.cells[row]
        # A category such as 3+ has several members, but an age of 89+ stands alone.
        is_lone_bound = uses[cell] == 1 and any(map(str.isdigit, cell))
        if is_lone_bound or len(uses) > MOST_CODES:
            remedy = "correct it, or write n/a if it is not known"
            raise column.refusal(row, "is not a number, though most are", remedy)
    text = f"took {quoted(column.noun)} as categories, as {quoted(column.cells[texts[0]])} is text"
    notes.warn("covariate-as-categories", text, "if it is a measurement, write a number or n/a")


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
    return np.equal.outer(np.array(column.cells), np.array(_known(column.cells)))[:, 1:] * 1.0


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
        if lacking := [
            names[subject].path or names[subject].label
            for subject, cell in pairs
            if cell in UNKNOWN
        ]:
            reason = f"whose {table.header[needed]} is not known ({listed(lacking, 3)})"
            notes.warn("subjects-left-out", f"left out {counted(len(lacking), 'subject')} {reason}")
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
