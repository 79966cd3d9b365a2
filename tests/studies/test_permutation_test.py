"""The test of each design, against scipy, statsmodels and every possible draw."""

import tracemalloc
from itertools import permutations, product

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from clumpcli.studies import limits
from clumpcli.studies import permutation_test as module
from clumpcli.studies.permutation_test import permutation_test
from clumpcli.studies.regression import Design, Regression
from clumpcli.support.threads import using_threads

KINDS = "two groups", "three groups", "four groups", "score", "pairs"


def groups(*sizes):
    indicators = np.eye(len(sizes)).repeat(sizes, axis=0)[:, :-1]
    return Design(indicators, np.ones((sum(sizes), 1)))


def pairs(count):
    return Design(np.ones((count, 1)), np.empty((count, 0)), is_paired=True)


def with_covariates(design, *covariates):
    return design._replace(nuisance=np.column_stack([design.nuisance, *covariates]))


def study(kind="two groups", subjects=20, values=5, covariates=0):
    random = np.random.default_rng(0)
    if kind == "pairs":
        design = pairs(subjects)
    elif kind == "score":
        design = Design(random.normal(40, 9, (subjects, 1)), np.ones((subjects, 1)))
    else:
        count = KINDS.index(kind) + 2
        sizes = [subjects // count] * (count - 1)
        design = groups(*sizes, subjects - sum(sizes))
    is_first = np.arange(subjects)[:, None] < subjects // 2
    nuisance = random.normal(size=(subjects, covariates)) + is_first
    noise = random.normal(size=(subjects, values)) * (1 + is_first)
    return noise + nuisance.sum(axis=1, keepdims=True), with_covariates(design, nuisance)


def run(values, design, draws=999, table_of=None):
    return permutation_test(values, design, draws, 1, table_of)


def topics(values, design):
    return [note.topic for note in run(values, design, 99).notes if note.is_warning]


def centred_nuisance(design):
    return design.nuisance - design.is_paired * design.nuisance.mean(axis=0)


def literal_f(design, ys):
    """F of each row of ys, with the HC2 sandwich typed out."""
    x, q = np.column_stack([design.tested, centred_nuisance(design)]), design.tested.shape[1]
    solver = np.linalg.pinv(x)
    squares = (ys - ys @ (x @ solver)) ** 2 / (1 - np.diag(x @ solver))
    b, v = ys @ solver[:q].T, np.einsum("in,dn,jn->dij", solver[:q], squares, solver[:q])
    return (b * np.linalg.solve(v, b[..., None])[..., 0]).sum(axis=1) / q


def exact_p_values(values, design, draw):
    """p and p_fwe, where `draw` gives every draw of the residuals, the observed one first."""
    nuisance = centred_nuisance(design)
    fit = nuisance @ np.linalg.lstsq(nuisance, values)[0]
    f = np.transpose(
        [literal_f(design, a + draw(b)) for a, b in zip(fit.T, (values - fit).T, strict=True)]
    )
    observed = f[0] * (1 - 1e-9)
    return (f >= observed).mean(axis=0), (f.max(axis=1, keepdims=True) >= observed).mean(axis=0)


def all_orders(residuals):
    return np.array(list(permutations(residuals)))


def all_flips(residuals):
    return residuals * np.array(list(product([1, -1], repeat=len(residuals))))


@pytest.mark.parametrize("scale", [1, 1e-200])
def test_two_groups_give_welch_s_t(scale):
    values, design = study()
    values[[0, 12, 13], 1] = np.nan
    found = run(values * scale, design)
    a, b = values[:10], values[10:]
    welch = stats.ttest_ind(a, b, equal_var=False, nan_policy="omit")
    assert found.statistic == pytest.approx(welch.statistic, rel=1e-12)
    assert found.coefficient / scale == pytest.approx(np.nanmean(a, 0) - np.nanmean(b, 0))
    assert found.counts.tolist() == [20, 17, 20, 20, 20]
    assert found.q == pytest.approx(stats.false_discovery_control(found.p))


def test_few_pairs_give_the_paired_t_and_its_exact_p():
    a, b = np.random.default_rng(1).normal(size=(2, 9, 4))
    a[2, 1] = b[5, 1] = np.nan
    found = run(a - b, pairs(9), 2**9)
    assert found.is_exact and not run(a - b, pairs(9), 2**9 - 1).is_exact
    for column, is_complete in enumerate(~np.isnan(a - b).T):
        both = a[is_complete, column], b[is_complete, column]
        exact = stats.permutation_test(
            both,
            lambda x, y, axis: stats.ttest_rel(x, y, axis).statistic,
            permutation_type="samples",
        )
        assert found.statistic[column] == pytest.approx(exact.statistic, rel=1e-12)
        assert found.p[column] == pytest.approx(exact.pvalue, rel=1e-12)


def test_two_groups_give_scipy_s_exact_p():
    values, design = study(subjects=10, values=2)
    values[0, 1] = np.nan
    for y, p in zip(values.T, run(values, design, 40_000).p, strict=True):
        exact = stats.permutation_test(
            [part[~np.isnan(part)] for part in (y[:5], y[5:])],
            lambda a, b, axis: abs(stats.ttest_ind(a, b, axis=axis, equal_var=False).statistic),
            alternative="greater",
        )
        assert p == pytest.approx(exact.pvalue, abs=0.01)


@pytest.mark.parametrize("covariates", [0, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_the_statistic_is_statsmodels_hc2(kind, covariates):
    values, design = study(kind, 24, covariates=covariates)
    values[[0, 13], 1] = values[23, 2] = np.nan
    found, q = run(values, design, 9), design.tested.shape[1]
    for column, is_present in enumerate(~np.isnan(values.T)):
        own = design.among(is_present)
        x = np.column_stack([own.tested, centred_nuisance(own)])
        fit = sm.OLS(values[is_present, column], x).fit(cov_type="HC2")
        if q == 1:
            assert found.coefficient[column] == pytest.approx(fit.params[0], rel=1e-9)
        expected = fit.f_test(np.eye(x.shape[1])[:q]).fvalue if q > 1 else fit.tvalues[0]
        assert found.statistic[column] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("unit", [1e-15, 1e15])
def test_units_and_redundant_covariates_change_nothing(unit):
    values, design = study("score", covariates=1)
    age = design.nuisance[:, 1]
    other = with_covariates(Design(design.tested * unit, design.nuisance[:, :1]), age * unit, -age)
    found, expected = run(values, other), run(values, design)
    assert found.coefficient * unit == pytest.approx(expected.coefficient)
    assert found.p.tolist() == expected.p.tolist()


@pytest.mark.parametrize("covariates", [0, 1])
@pytest.mark.parametrize("kind", ["two groups", "three groups", "score", "pairs"])
def test_p_values_are_those_of_all_permutations_and_flips(kind, covariates):
    values, design = study(kind, 7, 3, covariates)
    p, p_fwe = exact_p_values(values, design, all_flips)
    if not design.is_paired:
        p, by_permutations = exact_p_values(values, design, all_orders)
        p_fwe = np.maximum(p_fwe, by_permutations)
    found, tolerance = run(values, design, 40_000), 1e-12 if design.is_paired else 0.01
    assert found.p == pytest.approx(p, abs=tolerance)
    assert found.p_fwe == pytest.approx(p_fwe, abs=tolerance)


def test_the_bootstrap_is_that_of_all_resamples_within_groups(monkeypatch):
    monkeypatch.setattr(limits, "is_lopsided", lambda errors, strata: True)
    y, design = np.array([9, 4, 3.5, 0, 0.2, 1, 0.3]), groups(3, 4)
    a, b = ((part - part.mean()) / np.sqrt(1 - 1 / len(part)) for part in (y[:3], y[3:]))
    first, second = (np.array(list(product(part, repeat=len(part)))) for part in (a, b))
    variances = (first.var(1, ddof=1) / 3)[:, None] + second.var(1, ddof=1) / 4
    t = np.abs(first.mean(1)[:, None] - second.mean(1)) / np.sqrt(variances + 1e-99)
    found = run(y[:, None], design, 40_000)
    expected = np.mean(t >= found.statistic[0])
    assert found.is_resampled and found.p_fwe[0] == pytest.approx(expected, abs=0.01)
    assert expected > found.p[0] + 0.05


def test_groups_that_lie_far_apart_keep_their_ties():
    values = np.array([[0, 1e-6, 3e-6, 1, 1 + 1e-6, 1 + 2e-6]]).T
    assert run(values, groups(3, 3), 9999).p[0] == pytest.approx(2 / 20, abs=0.01)


def test_what_cannot_be_tested_is_undefined():
    values, design = study(subjects=10, values=5)
    values[:, 0], values[:, 1] = 0.1 + 0.2, design.tested[:, 0]
    values[0, 0], values[1:5, 2], values[:, 3] = 0.3, np.nan, np.nan
    found = run(values, design)
    assert np.isnan([each[:4] for each in (found.statistic, found.p, found.p_fwe, found.q)]).all()
    assert found.coefficient[:2] == pytest.approx([0, 1], abs=0, rel=1e-12)
    assert found.p[4] == found.q[4] <= found.p_fwe[4]


def test_f_is_undefined_where_a_group_is_missing_or_two_are_constant():
    values, design = study("three groups", 12, 3)
    values[:4, 0], values[:4, 1], values[4:8, 1], values[:4, 2] = np.nan, 0.3, 0.7, 0.3
    assert np.isnan(run(values, design).statistic).tolist() == [True, True, False]


@pytest.mark.parametrize("kind", KINDS)
def test_few_distinct_values_and_many_undefined_ones_give_proper_p_values(kind):
    _, design = study(kind, 12)
    values = np.random.default_rng(2).choice([0, 0, 0, 1, 1, np.nan], (12, 150))
    found = run(values, design, 99, np.arange(150) // 3)
    is_tested = ~np.isnan(found.statistic)
    assert is_tested.any() and (np.isnan(found.p) != is_tested).all()
    assert (found.p[is_tested] > 0).all() and (found.p <= found.p_fwe)[is_tested].all()


def test_a_regression_says_why_it_cannot_be_tested():
    values, design = study()
    alone = Regression(with_covariates(design, np.arange(20) == 7))
    assert np.flatnonzero(alone.is_fitted_exactly).tolist() == [7]
    assert np.flatnonzero(Regression(groups(10, 1, 9)).is_fitted_exactly).tolist() == [10]
    assert np.isnan(run(values, groups(10, 1, 9)).p).all()
    assert Regression(with_covariates(design, 3 * design.tested)).is_confounded
    assert Regression(design._replace(tested=np.full((20, 1), 5.0))).is_confounded


def test_a_seed_keeps_the_released_p_with_covariates_and_undefined_values():
    values, design = study(covariates=2, values=4)
    values[[0, 12, 13], 1] = values[5, 2] = np.nan
    found = run(values, design)
    assert (1000 * found.p).round().tolist() == [293, 458, 176, 999]  # from 0.3.0


@pytest.mark.parametrize("kind", KINDS)
def test_a_value_has_the_same_p_however_the_work_is_cut(monkeypatch, kind):
    values, design = study(kind, values=7, covariates=1)
    values[3, 2] = np.nan
    together = run(values, design)
    assert run(values[:, 2:4], design).p.tolist() == together.p[2:4].tolist()
    monkeypatch.setattr(module, "VALUES_AT_ONCE", 2)
    monkeypatch.setattr(module, "NUMBERS_AT_ONCE", 1)
    with using_threads(1):
        assert run(values, design).p_fwe.tolist() == together.p_fwe.tolist()


def test_a_lopsided_table_leaves_the_others_alone():
    random, design = np.random.default_rng(0), groups(12, 12)
    plain = random.normal(size=(24, 40)) + design.tested
    lopsided = random.exponential(size=(24, 40)) * (1 + 2 * design.tested)
    found = run(np.hstack([plain, lopsided]), design, table_of=np.arange(80) // 40)
    assert found.p_fwe[:40].tolist() == run(plain, design).p_fwe.tolist()
    assert any(note.message.startswith("in 1 table, the values are skewed") for note in found.notes)


def test_memory_does_not_grow_with_the_draws():
    def peak(draws):
        tracemalloc.start()
        with using_threads(1):
            run(*study(), draws)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(50_000) < 1.5 * peak(500)


@pytest.mark.parametrize(
    "design, is_too_few",
    [
        (pairs(5), True),
        (pairs(6), False),
        (groups(3, 3), True),
        (groups(2, 4), True),
        (groups(2, 5), False),
        (groups(4, 4), False),
        (groups(2, 2, 2), True),
        (groups(2, 2, 3), False),
        (Design(np.array([[1.0], [2], [3], [4]]), np.ones((4, 1))), True),
        (Design(np.array([[1.0], [2], [4], [8]]), np.ones((4, 1))), False),
    ],
)
def test_too_few_subjects_are_those_where_a_huge_effect_is_not_significant(design, is_too_few):
    effect = design.tested @ (1 + np.arange(design.tested.shape[1]))
    values = effect[:, None] + np.random.default_rng(0).normal(0, 1e-3, (len(effect), 1))
    assert ("too-few-subjects" in topics(values, design)) == is_too_few
    assert (run(values, design, 40_000).p[0] > 0.05) == is_too_few


@pytest.mark.parametrize("spread, expected", [(3, ["small-wide-group"]), (1, []), (0.3, [])])
def test_a_very_small_group_that_varies_more(spread, expected):
    design = groups(4, 20)
    noise = np.random.default_rng(0).normal(size=(24, 40))
    assert topics(noise * np.where(design.tested, spread, 1), design) == expected


@pytest.mark.slow
@pytest.mark.parametrize("design", ["10 and 30", "10, 20 and 30", "a score, 30", "15 pairs"])
def test_noise_is_seldom_significant_and_an_effect_mostly_is(design):
    from group_false_alarms import MADE_UP, measure_cell

    for noise in MADE_UP:
        found = measure_cell(150, 2, (0, (design, noise, False)))
        assert found.p_fwe < 11
        assert found.warned > 85 if noise == "Skewed and unequal" else found.warned < 15
    assert measure_cell(150, 2, (0, (design, "Normal", True))).p > 80
