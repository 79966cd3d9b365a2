"""Finding each subject's row in a table, by its ids or else by position.

One column holds the main id, such as `participant_id`. Where that leaves a choice of rows, further
columns decide, such as `session_id`.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from clumpcli.errors import InputError
from clumpcli.notes import Note, Notes
from clumpcli.reading import Attributes, SideTable, clean
from clumpcli.studies.path_words import (
    KEYED_NUMBER,
    longest,
    runs_beside,
    runs_of_words,
    without_padding,
)
from clumpcli.support.file_names import common_prefix_length
from clumpcli.wording import counted, listed, quoted

PERSON_HEADERS = "participant_id subject_id participant subject subj sub".split()
ID_HEADERS = [*PERSON_HEADERS, *"id file filename path layer name".split()]
# The key of a part of a BIDS path, as in ses-02, and the headers of the column that holds it.
ENTITY_HEADERS = {
    "ses": ["session_id", "session", "ses"],
    "task": ["task_id", "task"],
    "run": ["run_id", "run"],
}
# As a header and as a key, any of these may stand for another.
OCCASION_WORDS = [*ENTITY_HEADERS["ses"], *"visit timepoint time tp t wave".split()]
# How such tables write "not known". BIDS prescribes n/a.
UNKNOWN = frozenset(["", "n/a", "NA", "N/A", "#N/A", "nan", "NaN", "."])


class SubjectName(NamedTuple):
    """What tells a subject from the others."""

    label: str  # of its layer, its key or its position; "" for a file
    path: str = ""

    def __str__(self) -> str:
        return self.path or f"the subject {quoted(self.label)}"

    @property
    def text(self) -> str:
        """Its path, or else its label."""
        return self.path or self.label


class SubjectRows(NamedTuple):
    """A table of subjects, with the row that belongs to each."""

    table: Attributes
    row_of: list[int]  # for each subject
    id_column: int | None


def _possible_ids(subjects: Sequence[SubjectName]) -> list[set[str]]:
    """Return each subject's label, and every run of whole words that tells its path apart."""
    paths = [clean(subject.path) for subject in subjects if subject.path]
    # A lone path shares nothing.
    shared_start = common_prefix_length(paths) if paths[1:] else 0
    shared_end = common_prefix_length([path[::-1] for path in paths]) if paths[1:] else 0
    return [
        ({each.label} | runs_of_words(clean(each.path), shared_start, shared_end)) - {""}
        for each in subjects
    ]


def _are_numbered(subjects: Sequence[SubjectName]) -> bool:
    """Return whether the subjects have only their positions for names, as an array's layers do."""
    return list(subjects) == [SubjectName(str(at + 1)) for at in range(len(subjects))]


def _without_other_numbers(
    ids: list[set[str]], subjects: Sequence[SubjectName], listed_ids: set[str]
) -> list[set[str]]:
    """Keep only the number after the word that the table's ids follow, in paths that have it.

    Among sub-01 to sub-10, the file sub-11_ses-01 is thus never the subject 01.
    """
    keyed = [KEYED_NUMBER.findall(subject.text) for subject in subjects]
    matches = {(key, number) for pairs in keyed for key, number in pairs if number in listed_ids}
    counts = Counter(key for key, _ in matches)
    # With several networks for each id, there are fewer ids than subjects.
    expected = min(len(subjects), len(listed_ids))
    usual_keys = [key for key, count in counts.items() if 2 * count > expected]
    if "sub" in usual_keys:
        usual_keys = ["sub"]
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
    if table.with_header(True).find([*ID_HEADERS, "group"]):
        return True
    # A header's cells are neither ids nor values that come again below.
    recurs = any(cell == row[at] for row in rest for at, cell in enumerate(first) if cell)
    return not (recurs or any(each.intersection(first) for each in ids))


def _id_column(table: Attributes, ids: list[set[str]], paired: Sequence[int] = ()) -> int | None:
    """Return the column of the main id. `paired` has the column of --paired, which may be it."""

    def subjects_matched(column: int) -> int:
        cells = set(table.column(column))
        return sum(not cells.isdisjoint(each) for each in ids)

    if named := [column for column in table.find(ID_HEADERS) if subjects_matched(column)]:
        return max([*named, *paired], key=subjects_matched)
    # Under another name, ids are told by being distinct and by matching most subjects.
    columns = range(len(table.header))
    distinct = [at for at in columns if 4 * len(set(table.column(at))) > 3 * len(table.rows)]
    best = max([*paired, *distinct], key=subjects_matched, default=None)
    return best if best is not None and 4 * subjects_matched(best) > 3 * len(ids) else None


def _count_upwards(ids: Sequence[str]) -> bool:
    """Return whether ids such as sub-2 and sub-10 are in the order of their numbers."""
    numbers = [list(map(int, re.findall("[0-9]{1,18}", each))) for each in dict.fromkeys(ids)]
    return numbers == sorted(numbers)


def _by_position(table: Attributes, subjects: Sequence[SubjectName], notes: Notes) -> SubjectRows:
    unmatched = table.find(ID_HEADERS)
    if unmatched and not _are_numbered(subjects):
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
        remedy = f"check that order, or number them in a column named layer, 1 to {len(subjects)}"
        is_doubtful = not _count_upwards(table.column(unmatched[0]))
        if is_doubtful:
            text += ", although their ids are not in order"
    notes.add("subjects-out-of-order" if is_doubtful else "subjects-by-position", text, remedy)
    return SubjectRows(table, list(range(len(subjects))), unmatched[0] if unmatched else None)


def _no_row(table: Attributes, subject: SubjectName, detail: str = "") -> InputError:
    cause = f"it has no row for {subject}{detail}"
    return InputError(f"{table.name}: {cause}; add one, or leave that subject out")


def _rows_by_main_id(
    table: Attributes, id_column: int, subjects: Sequence[SubjectName], ids: list[set[str]]
) -> list[list[int]]:
    """Return each subject's rows, which all have one id."""
    rows_by_id: dict[str, list[int]] = {}
    for row, cell in enumerate(table.column(id_column)):
        rows_by_id.setdefault(cell, []).append(row)
    ids = _without_other_numbers(ids, subjects, set(rows_by_id))
    found = []
    for subject, possible in zip(subjects, ids, strict=True):
        matching = longest(possible.intersection(rows_by_id) - UNKNOWN)
        if not matching:
            raise _no_row(table, subject)
        if len(matching) > 1:
            raise _rival_rows(table, sorted(rows_by_id[each][0] for each in matching), subject)
        found.append(rows_by_id[matching[0]])
    return found


class _FurtherId(NamedTuple):
    """A column whose values most paths hold."""

    matched: int  # how many paths hold one
    is_named_for_it: bool
    column: int
    values: list[str | None]  # that of each path


def _further_ids(
    table: Attributes, column: int, runs: Sequence[dict[str, set[str]]]
) -> Iterator[_FurtherId]:
    """Yield each way in which most paths hold a value of the column. `runs` are the paths' own."""
    cells = set(map(without_padding, table.column(column))) - UNKNOWN
    is_occasion = column in table.find(OCCASION_WORDS)
    for key in sorted({key for own in runs for key in own}):
        is_named_by_key = bool(key) and table.header[column].lower().startswith(key.lower())
        # The 2 of ses-2 may be a visit, but it is no dose of 2.
        if key and not (is_named_by_key or (is_occasion and key.lower() in OCCASION_WORDS)):
            continue
        held = [longest(cells & own.get(key, set())) for own in runs]
        values = [each[0] if len(each) == 1 else None for each in held]
        matched = len(values) - values.count(None)
        if 2 * matched > len(values):
            yield _FurtherId(matched, is_named_by_key or is_occasion, column, values)


def _is_settled(found: Sequence[Sequence[int]]) -> bool:
    """Return whether each subject has one row, which is its own."""
    rows = [row for own in found for row in own]
    return len(rows) == len(set(rows)) == len(found)


def _narrowed(
    table: Attributes, further: _FurtherId, subjects: Sequence[SubjectName], found: list[list[int]]
) -> list[list[int]]:
    """Keep the rows that agree with each subject's path in one more column."""
    cells = [
        None if cell in UNKNOWN else without_padding(cell) for cell in table.column(further.column)
    ]
    narrowed = []
    for subject, rows, value in zip(subjects, found, further.values, strict=True):
        narrowed.append([row for row in rows if cells[row] == value])
        if not narrowed[-1]:
            own = listed((table.rows[row][further.column] for row in rows), 3)
            detail = f", whose id it lists only with the {table.header[further.column]} {own}"
            raise _no_row(table, subject, detail)
    return narrowed


def _rows_by_further_ids(
    table: Attributes, id_column: int, subjects: Sequence[SubjectName], found: list[list[int]]
) -> list[list[int]]:
    """Choose among the rows of each main id by the other columns that the paths hold."""
    main_ids = [table.rows[rows[0]][id_column] for rows in found]
    whole_paths = [clean(subject.text) for subject in subjects]
    shared_folder = whole_paths[0].rfind("/", 0, common_prefix_length(whole_paths)) + 1
    unused = set(range(len(table.header))) - {id_column}
    # A folder that all share may be the session, but its words may as well be there by chance.
    for paths in [path[shared_folder:] for path in whole_paths], whole_paths:
        runs = list(map(runs_beside, main_ids, paths))
        while not _is_settled(found):
            telling = [
                column
                for column in sorted(unused)
                if any(len({table.rows[row][column] for row in rows}) > 1 for rows in found)
            ]
            candidates = [each for at in telling for each in _further_ids(table, at, runs)]
            if not candidates:
                break
            best = max(candidates, key=lambda each: (each.matched, each.is_named_for_it))
            found = _narrowed(table, best, subjects, found)
            unused.remove(best.column)
    return found


def _rows_by_ids(
    table: Attributes, id_column: int, subjects: Sequence[SubjectName], ids: list[set[str]]
) -> list[list[int]]:
    """Return the rows that each subject matches on all its ids. No two subjects may share a row."""
    found = _rows_by_main_id(table, id_column, subjects, ids)
    if not _is_settled(found):
        found = _rows_by_further_ids(table, id_column, subjects, found)
    owners: dict[int, SubjectName] = {}
    for subject, (row, *_) in zip(subjects, found, strict=True):
        if row in owners:
            both = f"both {owners[row]} and {subject} are {quoted(table.rows[row][id_column])}"
            remedy = (
                "give each subject once, or each a row with a word of its name, such as its session"
            )
            raise InputError(f"{table.name}, {table.place_of(row)}: {both}; {remedy}")
        owners[row] = subject
    return found


def _other_occasions(rows: SubjectRows, subjects: Sequence[SubjectName]) -> Iterator[Note]:
    """Warn of a row that only its main id matches, as its session is not that of the path."""
    table = rows.table
    for key, headers in ENTITY_HEADERS.items():
        in_path = re.compile(rf"(?<![^\W_]){key}-([^\W_]+)")
        for column, (subject, row) in product(
            table.find(headers), zip(subjects, rows.row_of, strict=True)
        ):
            cell = table.rows[row][column]
            held = set(map(without_padding, in_path.findall(subject.text)))
            own = without_padding(cell.removeprefix(f"{key}-"))
            if held and cell not in UNKNOWN and own not in held:
                text = (
                    f"matched {subject} to {table.place_of(row)} of {table.name}, although the "
                    f"{table.header[column]} there is {quoted(cell)}"
                )
                yield Note("other-session", text, "check that these are the files of those rows")
                return


def _rival_rows(table: Attributes, rows: Sequence[int], subject: SubjectName) -> InputError:
    places = " and ".join(map(table.place_of, rows[:2]))
    remedy = "keep one, or tell them apart by a word of its name, such as its session"
    return InputError(f"{table.name}: {places} are both about {subject}; {remedy}")


def rows_of_files(table: Attributes, paths: Sequence[str], notes: Notes) -> list[list[int]]:
    """Find each file's rows in a table of inputs, as those of subjects are found."""
    subjects = [SubjectName("", path) for path in paths]
    ids = _possible_ids(subjects)
    if (id_column := _id_column(table, ids)) is None:
        return [[row] for row in _by_position(table, subjects, notes).row_of]
    return _rows_by_ids(table, id_column, subjects, ids)


def _main_ids(
    table: Attributes, subjects: Sequence[SubjectName], paired: Sequence[int]
) -> tuple[int | None, list[set[str]]]:
    """Return the column of the main id, if any, and what each subject's id may be."""
    ids = _possible_ids(subjects)
    column = _id_column(table, ids, paired)
    if _are_numbered(subjects):
        # The subjects 1 to 12 are not the layers 1 to 12 of an array that has two for each.
        has_repeats = column is not None and len(set(table.column(column))) < len(table.rows)
        return (None if paired and has_repeats else column), ids
    if column is None and not subjects[0].path and (named := table.find(ID_HEADERS) or paired):
        # A label such as sub-01_ses-02 holds its ids as a path does.
        in_words = _possible_ids([SubjectName(each.label, each.label) for each in subjects])
        if (column := _id_column(table, in_words, paired)) in (*named, *paired):
            return column, in_words
        return None, ids
    return column, ids


def _warn_of_absent(rows: SubjectRows, notes: Notes) -> None:
    table, taken = rows.table, set(rows.row_of)
    assert rows.id_column is not None
    ids = table.column(rows.id_column)
    uses = Counter(ids)
    absent = [
        cell if uses[cell] == 1 else f"{cell}, {table.place_of(row)}"
        for row, cell in enumerate(ids)
        if row not in taken
    ]
    if absent:
        text = f"found no network for {counted(len(absent), 'row')} of {table.name}"
        notes.add("rows-without-network", f"{text} ({listed(absent, 5)})", "they are left out")


def match_subjects(
    table: SideTable, subjects: Sequence[SubjectName], paired: str | None, notes: Notes
) -> SubjectRows:
    """Find each subject's row, by its ids if the table has ids, and otherwise by position."""
    attributes = table.with_header(_has_header(table, _possible_ids(subjects)))
    if not attributes.rows:
        raise InputError(f"{table.name}: it has only a header; add a row for each subject")
    paired_column = [attributes.index_of(paired, "--paired")] if paired else []
    id_column, ids = _main_ids(attributes, subjects, paired_column)
    if id_column is None:
        return _by_position(attributes, subjects, notes)
    found = _rows_by_ids(attributes, id_column, subjects, ids)
    for subject, own in zip(subjects, found, strict=True):
        if len(own) > 1:
            raise _rival_rows(attributes, own, subject)
    rows = SubjectRows(attributes, [row for (row,) in found], id_column)
    _warn_of_absent(rows, notes)
    notes.extend(_other_occasions(rows, subjects))
    return rows
