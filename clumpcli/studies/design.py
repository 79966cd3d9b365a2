"""From the rows of a table of subjects to the design that is tested.

Each design first chooses its subjects, and leaves out those that lack a value which it needs. It
then says which columns are tested. The covariates are the same for all.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from clumpcli.errors import InputError
from clumpcli.notes import Notes
from clumpcli.options.measuring import StudyDesign
from clumpcli.reading import SideColumn, spelling_warnings
from clumpcli.result_columns import DesignName
from clumpcli.studies.matching import PERSON_HEADERS, UNKNOWN, SubjectName, SubjectRows
from clumpcli.studies.regression import Design
from clumpcli.studies.subject_columns import (
    chosen_groups,
    covariate_columns,
    differ,
    guess_group_column,
    known,
    names_of_indicators,
    read_scores,
)
from clumpcli.support.arrays import Floats, Ints
from clumpcli.wording import counted, listed, pasteable, quoted

LEAST_WITH_SCORE = 3  # a line fits two subjects exactly


class Study(NamedTuple):
    """Which networks are compared, and what is asked of them.

    Networks are in the order of the table. For pairs, all those of condition a come first, and
    then those of b in the same order.
    """

    name: DesignName
    column: str  # of the groups, the conditions or the score
    networks: list[int]  # their positions among all the subjects
    groups: tuple[str, ...]  # or the two conditions; a score has none
    group_of: Ints  # for each network; with a score, 0 for all
    # These have a row for each subject, and so one for a pair.
    subject_names: list[str]
    tested: Floats
    covariates: dict[str, Floats]  # by name, the columns that each gives
    paired_by: str | None = None

    @property
    def design(self) -> Design:
        """The matrices of the test."""
        is_paired = self.name == "pairs"
        constant = np.ones((len(self.tested), 0 if is_paired else 1))  # pairs test the constant
        # A score far from 0, such as a time stamp, would lose digits.
        tested = self.tested - self.tested.min() if self.name == "score" else self.tested
        return Design(tested, np.hstack([constant, *self.covariates.values()]), is_paired)

    def by_subject(self, values: Floats) -> Floats:
        """Return what is tested, from a row for each network: for a pair, a minus b."""
        if self.name != "pairs":
            return values
        return values[self.group_of == 0] - values[self.group_of == 1]

    def counts_and_means(self, values: Floats) -> tuple[Floats, Floats]:
        """Return two arrays with a row for each group. A pair counts only where it is complete."""
        if self.name == "pairs":
            is_incomplete = np.isnan(self.by_subject(values))
            values = np.where(np.tile(is_incomplete, (2, 1)), np.nan, values)
        of_groups = [values[self.group_of == group] for group in np.unique(self.group_of)]
        counts = np.array([(~np.isnan(each)).sum(axis=0) for each in of_groups], np.float64)
        sums = np.array([np.nansum(each, axis=0) for each in of_groups])
        return counts, sums / np.where(counts, counts, np.nan)


class _Roster:
    """The networks that are still in the study, with their cells of the table."""

    def __init__(
        self, rows: SubjectRows, names: Sequence[SubjectName], options: StudyDesign, notes: Notes
    ) -> None:
        self.table, self.row_of, self.id_column = rows
        self.names, self.options, self.notes = names, options, notes
        # In the table's order, the permutations do not depend on how a shell sorts files.
        self.networks = sorted(range(len(names)), key=self.row_of.__getitem__)
        self.covariates = [
            self.table.index_of(name.strip(), "--covariates") for name in options.covariates
        ]

    def cell(self, network: int, column: int) -> str:
        return self.table.rows[self.row_of[network]][column]

    def cells(self, column: int) -> list[str]:
        return [self.cell(network, column) for network in self.networks]

    def column_of(self, column: int, networks: Iterable[int]) -> SideColumn:
        return self.table.cells_at(column, [self.row_of[network] for network in networks])

    def places_of(self, networks: Iterable[int]) -> str:
        return " and ".join(self.table.place_of(self.row_of[network]) for network in networks)

    def refusal(self, cause: str, remedy: str) -> InputError:
        return InputError(f"{self.table.name}: {cause}; {remedy}")

    def warn_left_out(self, names: Sequence[str], reason: str) -> None:
        if names:
            text = f"left out {counted(len(names), 'subject')} {reason} ({listed(names, 3)})"
            self.notes.add("subjects-left-out", text)

    def require(self, *columns: int) -> None:
        """Leave out the networks whose cell in any of these columns is not known."""
        for column in columns:
            lacking = [each for each in self.networks if self.cell(each, column) in UNKNOWN]
            reason = f"whose {self.table.header[column]} is not known"
            self.warn_left_out([self.names[each].text for each in lacking], reason)
            self.networks = [each for each in self.networks if each not in lacking]

    def check_spelling(self, column: int) -> None:
        values = known(self.cells(column))
        self.notes.extend(spelling_warnings(values, self.table.header[column], self.table.name))

    def group_column(self, excluded: Iterable[int], noun: str) -> int:
        """Return the column of --by, or else guess it among those that are not `excluded`."""
        if self.options.by:
            return self.table.index_of(self.options.by[0], "--by")
        excluded = set(excluded)
        if named := set(self.table.find(["group"])) - excluded:
            return named.pop()
        others = {self.id_column, *self.covariates, *excluded}
        return guess_group_column(self.table, others, noun, self.notes)

    def keep_groups(self, column: int) -> tuple[str, ...]:
        """Keep the networks of the groups or conditions that are compared, and return those."""
        groups = chosen_groups(self.table, column, self.cells(column), self.options)
        self.check_spelling(column)
        self.require(column)
        self.networks = [each for each in self.networks if self.cell(each, column) in groups]
        return groups

    def read_covariates(self, networks: Sequence[int]) -> dict[str, Floats]:
        columns = (self.column_of(at, networks) for at in dict.fromkeys(self.covariates))
        return {column.noun: covariate_columns(column, self.notes) for column in columns}


# Groups, and a score


def _warn_of_repeats(roster: _Roster) -> None:
    """Warn where several networks of one subject are about to be tested as independent."""
    for column in roster.table.find(PERSON_HEADERS)[:1]:
        uses = Counter(cell for cell in roster.cells(column) if cell not in UNKNOWN)
        if repeated := [cell for cell, count in uses.items() if count > 1]:
            text = (
                f"the networks of {listed(repeated, 3)} are tested as if each were of another "
                "subject, so p may be wrong"
            )
            paired = f"--paired {pasteable(roster.table.header[column])}"
            remedy = f"give one network for each, or compare two conditions with {paired}"
            roster.notes.add("repeated-subjects", text, remedy)


def _of_independent_subjects(
    roster: _Roster, column: int, groups: tuple[str, ...], group_of: Ints, tested: Floats
) -> Study:
    _warn_of_repeats(roster)
    return Study(
        roster.options.name,
        roster.table.header[column],
        roster.networks,
        groups,
        group_of,
        [str(roster.names[each]) for each in roster.networks],
        tested,
        roster.read_covariates(roster.networks),
    )


def _of_groups(roster: _Roster) -> Study:
    column = roster.group_column((), "groups")
    groups = roster.keep_groups(column)
    roster.require(*roster.covariates)
    cells = roster.cells(column)
    for group in groups:
        if (size := cells.count(group)) < 2:
            cause = f"the group {quoted(group)} has {counted(size, 'subject')}"
            remedy = "give at least two of each group"
            if size:
                cause += f" ({roster.names[roster.networks[cells.index(group)]]})"
            if len(others := [each for each in groups if cells.count(each) > 1]) > 1:
                chosen = f"{roster.table.header[column]}={','.join(others)}"
                remedy += f", or leave it out with --by {pasteable(chosen)}"
            raise roster.refusal(cause, remedy)
    group_of = np.array(list(map(groups.index, cells)))
    # The last group has no indicator, so that of two groups gives a minus b.
    indicators = np.equal.outer(group_of, np.arange(len(groups) - 1)).astype(np.float64)
    name_of = {} if roster.options.by else names_of_indicators(roster.table, column)
    names = tuple(name_of.get(group, group) for group in groups)
    return _of_independent_subjects(roster, column, names, group_of, indicators)


def _of_score(roster: _Roster, name: str) -> Study:
    column = roster.table.index_of(name, "--score")
    roster.require(column, *roster.covariates)
    if (size := len(roster.networks)) < LEAST_WITH_SCORE:
        cause = f"the {roster.table.header[column]} can be tested in {counted(size, 'subject')}"
        raise roster.refusal(cause, "give at least three whose score and covariates are known")
    scores = read_scores(roster.column_of(column, roster.networks), roster.notes)
    return _of_independent_subjects(roster, column, (), np.zeros(size, np.int64), scores[:, None])


# Pairs


def _networks_by_subject(roster: _Roster, subject_column: int) -> dict[str, list[int]]:
    by_subject: dict[str, list[int]] = {}
    for network, subject in zip(roster.networks, roster.cells(subject_column), strict=True):
        by_subject.setdefault(subject, []).append(network)
    return by_subject


def _condition_column(roster: _Roster, subject_column: int) -> int:
    """Return the column of conditions, which unlike a group changes within a subject."""
    subjects = _networks_by_subject(roster, subject_column).values()
    header = roster.table.header
    if all(len(own) == 1 for own in subjects):
        cause = f"no {header[subject_column]} has two networks, so there are no pairs"
        raise roster.refusal(cause, "give both conditions, and --paired the column of subjects")
    steady = [
        column
        for column in range(len(header))
        if all(len(known(roster.cell(each, column) for each in own)) < 2 for own in subjects)
    ]
    column = roster.group_column(steady, "conditions")
    if column in steady:
        cause = f"the {header[column]} of a {header[subject_column]} never changes"
        remedy = "give --paired the column of subjects, and --by the column of conditions"
        raise roster.refusal(cause, remedy)
    return column


def _refuse_more_conditions(roster: _Roster, subject_column: int, column: int) -> None:
    for subject, networks in _networks_by_subject(roster, subject_column).items():
        if len(own := known(roster.cell(each, column) for each in networks)) > 2:
            cause = f"{quoted(subject)} has {len(own)} conditions ({listed(own)})"
            example = pasteable(f"{roster.table.header[column]}={own[0]},{own[1]}")
            raise roster.refusal(
                cause, f"--paired compares two, so choose them, as in --by {example}"
            )


def _complete_pairs(
    roster: _Roster, subject_column: int, column: int, conditions: Sequence[str]
) -> dict[str, list[int]]:
    """Return each subject's networks of a and of b, and leave out the subjects that lack one."""
    pairs, incomplete = {}, []
    for subject, networks in _networks_by_subject(roster, subject_column).items():
        by_condition: dict[str, int] = {}
        for network in networks:
            condition = roster.cell(network, column)
            if condition in by_condition:
                places = roster.places_of([by_condition[condition], network])
                cause = f"{places} both have {quoted(subject)} in the condition {quoted(condition)}"
                remedy = "keep one, or give --paired a column that names each subject"
                raise roster.refusal(cause, remedy)
            by_condition[condition] = network
        if len(by_condition) == len(conditions):
            pairs[subject] = [by_condition[condition] for condition in conditions]
        else:
            incomplete.append(subject)
    a, b = map(quoted, conditions)
    roster.warn_left_out(incomplete, f"with only one of {a} and {b}")
    return pairs


def _with_covariates(roster: _Roster, pairs: dict[str, list[int]]) -> dict[str, list[int]]:
    """Return the pairs whose covariates are known. Refuse one whose two rows disagree."""
    for column in roster.covariates:
        name = roster.table.header[column]
        own = {subject: roster.column_of(column, pair) for subject, pair in pairs.items()}
        lacking = [subject for subject in pairs if UNKNOWN.intersection(own[subject].cells)]
        roster.warn_left_out(lacking, f"whose {name} is not known in both conditions")
        pairs = {subject: pair for subject, pair in pairs.items() if subject not in lacking}
        for subject, pair in pairs.items():
            if differ(own[subject]):
                values = " and ".join(map(quoted, own[subject].cells))
                cause = f"{roster.places_of(pair)} give {quoted(subject)} the {name} {values}"
                remedy = "a pair has one value of a covariate, so write the same in both rows"
                raise roster.refusal(cause, remedy)
    return pairs


def _of_pairs(roster: _Roster, name: str) -> Study:
    subject_column = roster.table.index_of(name, "--paired")
    roster.check_spelling(subject_column)
    roster.require(subject_column)
    column = _condition_column(roster, subject_column)
    if not roster.options.named_groups:
        _refuse_more_conditions(roster, subject_column, column)
    conditions = roster.keep_groups(column)
    pairs = _with_covariates(roster, _complete_pairs(roster, subject_column, column, conditions))
    if len(pairs) < 2:
        both = " and ".join(map(quoted, conditions))
        cause = f"it has {counted(len(pairs), 'complete pair')} of {both}"
        raise roster.refusal(cause, "give at least two subjects with both, and with any covariates")
    in_a, in_b = zip(*pairs.values(), strict=True)
    return Study(
        "pairs",
        roster.table.header[column],
        [*in_a, *in_b],
        conditions,
        np.arange(2).repeat(len(pairs)),
        list(pairs),
        np.ones((len(pairs), 1)),
        roster.read_covariates(in_a),
        paired_by=roster.table.header[subject_column],
    )


def find_study(
    rows: SubjectRows, names: Sequence[SubjectName], options: StudyDesign, notes: Notes
) -> Study:
    """Choose the subjects of the design that the options ask for, and read its columns."""
    roster = _Roster(rows, names, options, notes)
    if options.score:
        return _of_score(roster, options.score)
    if options.paired:
        return _of_pairs(roster, options.paired)
    return _of_groups(roster)
