"""Reading the columns of a table of subjects: as groups, as covariates or as a score."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from clumpcli.errors import InputError
from clumpcli.notes import Notes
from clumpcli.options.measuring import ALL_GROUPS, StudyDesign
from clumpcli.reading import Attributes, SideColumn, SideTable, spelling_warnings
from clumpcli.studies.matching import UNKNOWN
from clumpcli.support.arrays import Floats, Mask
from clumpcli.wording import listed, pasteable, quoted

MOST_CODES = 5  # a column of more different numbers than this is a measurement, and not of groups
THOUSANDS_OR_DECIMALS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")


def known(cells: Iterable[str]) -> list[str]:
    """Return the different values, in order of appearance."""
    return [cell for cell in dict.fromkeys(cells) if cell not in UNKNOWN]


def is_measurement(table: Attributes, column: int) -> bool:
    """Return whether a column holds so many different numbers that they cannot be groups."""
    cells = table.column(column)
    rows = list(map(cells.index, known(cells)))
    return len(rows) > MOST_CODES and bool(table.cells_at(column, rows).are_numbers().all())


def guess_group_column(
    table: Attributes, excluded: Collection[int | None], noun: str, notes: Notes
) -> int:
    """Return the only column that could hold groups or conditions."""
    # Columns that divide the subjects alike, as the two of a design matrix do, count as one.
    by_division: dict[tuple[int, ...], int] = {}
    for column in range(len(table.header)):
        cells = table.column(column)
        if column in excluded or not 2 <= len(known(cells)) <= len(cells) / 2:
            continue
        if not is_measurement(table, column):
            by_division.setdefault(tuple(map(cells.index, cells)), column)
    names = [table.header[column] for column in by_division.values()]
    if len(names) != 1:
        cause = (
            f"the {noun} may be in any of {listed(names)}"
            if names
            else f"no column seems to hold {noun}"
        )
        example = pasteable(names[0]) if names else "COLUMN"
        raise InputError(f"{table.name}: {cause}; choose one, as in --by {example}")
    notes.add("groups-guessed", f"took the {noun} from the column {quoted(names[0])}")
    return next(iter(by_division.values()))


def names_of_indicators(table: Attributes, column: int) -> dict[str, str]:
    """Return the names of the groups 1 and 0, if a design matrix has a named column for each."""
    opposite = [{"0": "1", "1": "0"}.get(cell) for cell in table.column(column)]
    for other, name in enumerate(table.header):
        if table.column(other) == opposite and not name.isdigit():
            return {"1": table.header[column], "0": name}
    return {}


def listed_groups(table: SideTable | Attributes, name: str) -> list[str]:
    """Return the values in a column of groups, before any subject is matched to its row."""
    if isinstance(table, SideTable):
        has_name = table.with_header(True).find([name])
        table = table.with_header(bool(has_name) or not name.isdigit())
    return known(table.column(table.index_of(name, "--by")))


def chosen_groups(
    table: Attributes, column: int, cells: Sequence[str], options: StudyDesign
) -> tuple[str, ...]:
    """Return the groups or conditions to compare, given the subjects' `cells` of their column."""
    values, name = known(cells), table.header[column]
    noun = "conditions" if options.paired else "groups"
    held = listed(values) or "nothing"
    holds = f"{table.name}: among these subjects, the column {quoted(name)} holds {held}"
    if unknown := [group for group in options.named_groups if group not in values]:
        raise InputError(f"{holds}, and not {quoted(unknown[0])}; correct --by")
    if options.named_groups:
        return options.named_groups
    if len(values) < 2:
        raise InputError(f"{holds}; give subjects of two {noun}")
    takes_all = options.name == "several groups"
    has_few_of_each = 2 * len(values) > len(cells)
    if has_few_of_each and not options.paired and is_measurement(table, column):
        raise InputError(f"{holds}; to test that number, pass --score {pasteable(name)}")
    if len(values) > 2 and not takes_all:
        remedy = f"choose two {noun}, as in --by {pasteable(f'{name}={values[0]},{values[1]}')}"
        if not options.paired:
            remedy += f", or compare them all with --by {pasteable(f'{name}={ALL_GROUPS}')}"
        raise InputError(f"{holds}; {remedy}")
    return tuple(values)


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


def covariate_columns(column: SideColumn, notes: Notes) -> Floats:
    """Return a standardised column for numbers, or an indicator for each text but the first."""
    is_number = column.are_numbers()
    if is_number.all():
        numbers, warnings = column.numbers()
        notes.extend(warnings)
        centred = numbers - numbers.mean()
        return centred[:, None] / (centred.std() or 1)
    _check_categories(column, is_number, notes)
    notes.extend(spelling_warnings(column.cells, column.noun, column.table_name))
    is_in_category = np.equal.outer(np.array(column.cells), np.array(known(column.cells)))
    return is_in_category[:, 1:].astype(np.float64)


def read_scores(column: SideColumn, notes: Notes) -> Floats:
    """Return a score for each subject, in the column's own unit."""
    is_number = column.are_numbers()
    if not is_number.any():
        groups = column.noun if len(set(column.cells)) == 2 else f"{column.noun}={ALL_GROUPS}"
        remedy = f"--score takes numbers, so compare groups with --by {pasteable(groups)}"
        raise column.refusal(0, "is not a number", remedy)
    if not is_number.all():
        remedy = "correct it, or write n/a if it is not known"
        raise column.refusal(int(is_number.argmin()), "is not a number", remedy)
    scores, warnings = column.numbers()
    notes.extend(warnings)
    if np.ptp(scores) == 0:
        raise InputError(
            f"{column.table_name}: the {column.noun} is {quoted(column.cells[0])} for every "
            "subject, so nothing can follow it; give --score a column that varies"
        )
    # The unit of a covariate changes nothing, but that of a score is the slope's.
    if all(map(THOUSANDS_OR_DECIMALS.fullmatch, column.cells)):
        text = f"read the comma in the {column.noun} {quoted(column.cells[0])} as a decimal comma"
        notes.add("covariate-thousands", text, "if it marks thousands, remove it")
    return scores


def differ(column: SideColumn) -> bool:
    """Return whether the cells hold different values, which 34 and 34.0 do not."""
    if len(set(column.cells)) == 1:
        return False
    return not column.are_numbers().all() or bool(np.ptp(column.numbers()[0]))
