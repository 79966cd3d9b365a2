"""Where the test of subjects is weak, and where noise may come out significant."""

import math
from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from clumpcli.measures.significance import TIE
from clumpcli.notes import Count, Note
from clumpcli.result_columns import SIGNIFICANT
from clumpcli.studies.regression import Design
from clumpcli.support.arrays import Floats, Ints
from clumpcli.wording import counted

# The least that does harm: a mean skewness, its root mean square, and a ratio of spreads.
SKEWED, SKEWED_EITHER_WAY, UNEQUAL = 0.3, 0.5, 1.2
STANDARD_ERRORS = 2.2  # how far each must also lie from what chance gives
VERY_SMALL, MORE_SPREAD = 6, 1.5  # a group's size, and its spread over that of the others
SCORE_STRATA = 3


def strata_of(design: Design) -> Ints:
    """Number the sets of subjects that are taken to vary alike: groups, or thirds by score."""
    groups = design.groups()
    if groups is not None:
        return groups
    score = design.tested[:, 0]
    in_order = np.sort(score)
    middle_ranks = (in_order.searchsorted(score) + in_order.searchsorted(score, "right")) / 2
    thirds = (middle_ranks * SCORE_STRATA / len(score)).astype(np.int64)
    return np.unique(thirds, return_inverse=True)[1]


def _mean(values: Floats, axis: int) -> Floats:
    """Return the mean of what is defined, and NaN without a warning where nothing is."""
    counts = (~np.isnan(values)).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(counts, counts, np.nan)


def _standardised(errors: Floats) -> Floats:
    spreads = np.sqrt(_mean(errors**2, axis=0))
    return errors / np.where(spreads > TIE, spreads, np.nan)


def _is_skewed(errors: Floats, strata: Ints) -> bool:
    """Look for skew that the columns share, and for skew that differs in direction between them.

    Both are judged against random signs for whole subjects, as nodes are not independent.
    """
    z = np.vstack([_standardised(errors[strata == each]) for each in np.unique(strata)])
    # The mean of z is 0, so 3z changes only the standard errors, which then allow for centring.
    scores = np.nan_to_num(z**3 - 3 * z)
    counts = (~np.isnan(z)).sum(axis=0)
    return _is_skewed_one_way(scores, counts) or _is_skewed_either_way(scores, counts)


def _is_skewed_one_way(scores: Floats, counts: Ints) -> bool:
    """A column's scores sum to its skewness times its count of subjects."""
    by_subject = scores.sum(axis=1)
    least = max(SKEWED * counts.sum(), STANDARD_ERRORS * np.linalg.norm(by_subject))
    return bool(abs(by_subject.sum()) > least)


def _is_skewed_either_way(scores: Floats, counts: Ints) -> bool:
    """The product of two subjects' scores estimates the square of a column's skewness."""
    own_products = (scores**2).sum(axis=1)
    between_subjects = (scores.sum(axis=0) ** 2).sum() - own_products.sum()
    # These two matrices have the same sum of squares, so the smaller one will do.
    products = scores @ scores.T if len(scores) < scores.shape[1] else scores.T @ scores
    error = math.sqrt(2 * max((products**2).sum() - (own_products**2).sum(), 0))
    least = max(SKEWED_EITHER_WAY**2 * (counts**2).sum(), STANDARD_ERRORS**2 * error)
    return bool(between_subjects > least)


def _spreads(errors: Floats, strata: Ints) -> list[Floats]:
    """Return for each stratum how far each of its subjects lies from the median, on average."""
    z = _standardised(errors)
    spreads = []
    for stratum in np.unique(strata):
        own = z[strata == stratum]
        in_order, counts = np.sort(own, axis=0), (~np.isnan(own)).sum(axis=0)  # NaN comes last
        medians = np.take_along_axis(in_order, np.stack([(counts - 1) // 2, counts // 2]), 0)
        distances = _mean(np.abs(own - medians.mean(axis=0)), axis=1)
        spreads.append(distances[~np.isnan(distances)])
    return [each for each in spreads if len(each)]


def _is_unequal(errors: Floats, strata: Ints) -> bool:
    """Compare the spreads of every two strata, much as Brown and Forsythe's test does."""
    spreads = _spreads(errors, strata)
    deviations = np.concatenate([each - each.mean() for each in spreads])
    variance = (deviations**2).sum() / max(len(deviations) - len(spreads), 1)
    for wide, narrow in permutations(spreads, 2):
        by_chance = STANDARD_ERRORS * math.sqrt(variance / len(wide) + variance / len(narrow))
        if wide.mean() > max(UNEQUAL * narrow.mean(), narrow.mean() + by_chance):
            return True
    return False


def is_lopsided(errors: Floats, strata: Ints) -> bool:
    """Say whether one table's errors suit neither flips nor permutations.

    They are then skewed, and differ in spread between the strata. Pairs are a single stratum and
    have only flips, so for them skew is enough.
    """
    return _is_skewed(errors, strata) and (not strata.any() or _is_unequal(errors, strata))


def lopsided_note(design: Design, tables: int) -> Note:
    """Warn that `is_lopsided` holds in this many tables."""
    if design.is_paired:
        found = "the differences within pairs are skewed"
    elif design.groups() is None:
        found = "the values are skewed, and their spread changes with the score"
    else:
        found = "the values are skewed, and one group varies more"
    text = f"in {{}}, {found}, so p and q may be too small"
    remedy = "rely on p_fwe, which allows for most of that"
    return Note("skewed-and-unequal", text, remedy, Count(tables, "table"))


def small_wide_group(tables: Sequence[Floats], design: Design) -> Iterator[Note]:
    """Warn of a very small group that varies more than a larger one, given each table's errors."""
    groups = design.groups()
    if groups is None:
        return
    sizes = np.bincount(groups)
    small = int(sizes.argmin())
    if sizes[small] > VERY_SMALL or sizes[small] == sizes.max():
        return
    spreads = _spreads(np.hstack(tables), (groups == small).astype(np.int64))
    if len(spreads) == 2 and spreads[1].mean() > MORE_SPREAD * spreads[0].mean():
        text = f"the group of only {sizes[small]} subjects varies more, so p may be too small"
        yield Note("small-wide-group", text, "rely on large effects only")


def _smallest_p(design: Design) -> float:
    """Return the share of all draws that must give the observed statistic, or one as large."""
    subjects = len(design.tested)
    if design.is_paired:
        return 2.0 ** (1 - subjects)  # the opposite signs give the same |t|
    _, sizes = np.unique(design.tested, axis=0, return_counts=True)
    same = math.prod(map(math.factorial, sizes.tolist()))  # orders within groups, or equal scores
    if design.groups() is not None:  # groups of one size can change places
        same *= math.prod(map(math.factorial, np.bincount(sizes).tolist()))
    else:
        gaps = np.diff(np.sort(design.tested[:, 0]))
        if np.allclose(gaps, gaps[::-1], atol=0):  # a symmetric score can be reversed
            same *= 2
    return same / math.factorial(subjects)


def too_few_subjects(design: Design) -> Iterator[Note]:
    """Warn where no values at all could give a significant p."""
    subjects, groups = len(design.tested), design.groups()
    if design.is_paired:
        sizes = counted(subjects, "pair")
    elif groups is None:
        sizes = counted(subjects, "subject")
    else:
        _, first, counts = np.unique(groups, return_index=True, return_counts=True)
        *others, last = map(str, counts[first.argsort()])
        sizes = f"{', '.join(others)} and {last} subjects"
    if _smallest_p(design) > SIGNIFICANT:
        text = f"with {sizes}, no difference is large enough for p \u2264 {SIGNIFICANT}"
        yield Note("too-few-subjects", text)


def too_few_draws(p: Floats, q: Floats, draws: int) -> Iterator[Note]:
    """Say where more random draws could have made a value significant."""
    at_floor = p <= (1 + 1e-9) / (draws + 1)
    if held_back := int(np.count_nonzero(at_floor & (q > SIGNIFICANT))):
        text = f"{{}} beyond all {counted(draws, 'permutation')} still had q > {SIGNIFICANT}"
        yield Note("too-few-permutations", text, "raise --permutations", Count(held_back, "value"))


def undefined_values(counts: Ints, design: Design) -> Iterator[Note]:
    """Say how many rows were tested on only some of the subjects."""
    if incomplete := int(np.count_nonzero(counts < len(design.tested))):
        who = "pairs" if design.is_paired else "subjects"
        text = f"in {{}}, {who} whose value is undefined were left out"
        remedy = "the table counts the rest, and --undefined zero counts such a value as 0"
        yield Note("undefined-subjects", text, remedy, Count(incomplete, "row"))
