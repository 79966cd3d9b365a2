"""The test between two groups, against scipy and against its formulas typed out."""

from itertools import permutations

import numpy as np
import pytest
from scipy import stats

from clumpcli.studies import permutation_test
from clumpcli.studies.permutation_test import PermutationTest


def literal_t(y, is_a, covariates):
    """The group's coefficient and its t, with the HC2 sandwich."""
    x = np.column_stack([is_a, np.ones(len(y)), covariates])
    bread = np.linalg.inv(x.T @ x)
    coefficients = bread @ x.T @ y
    leverage = np.diag(x @ bread @ x.T)
    meat = x.T @ np.diag((y - x @ coefficients) ** 2 / (1 - leverage)) @ x
    return coefficients[0], coefficients[0] / np.sqrt((bread @ meat @ bread)[0, 0])


def study(subjects=20, values=5, covariates=0, seed=0):
    random = np.random.default_rng(seed)
    is_a = np.arange(subjects) < subjects * 0.4
    nuisance = random.normal(size=(subjects, covariates)) + is_a[:, None]
    noise = random.normal(size=(subjects, values)) * (1 + is_a[:, None])
    return noise + nuisance.sum(axis=1, keepdims=True), is_a, nuisance


def run(values, is_a, covariates, count=999):
    one_table = np.zeros(values.shape[1], np.int64)
    return PermutationTest(values, is_a, covariates, one_table).statistics(count, seed=1)


@pytest.mark.parametrize("scale", [1, 1e-200])
def test_without_covariates_t_is_welch_s(scale):
    values, is_a, none = study()
    values[[0, 12, 13], 1] = np.nan
    found = run(values * scale, is_a, none)
    welch = stats.ttest_ind(values[is_a], values[~is_a], equal_var=False, nan_policy="omit")
    assert found["t"] == pytest.approx(welch.statistic, rel=1e-12)
    assert found["difference"] / scale == pytest.approx((found["mean_a"] - found["mean_b"]) / scale)
    assert (found["n_a"][1], found["n_b"][1]) == (7, 10)
    assert found["q"] == pytest.approx(stats.false_discovery_control(found["p"]))


def test_with_covariates_t_is_that_of_hc2():
    values, is_a, covariates = study(covariates=3)
    found = run(values, is_a, np.column_stack([covariates, covariates[:, 0]]))  # one is redundant
    differences, ts = np.transpose([literal_t(y, is_a, covariates) for y in values.T])
    assert found["difference"] == pytest.approx(differences, rel=1e-10)
    assert found["t"] == pytest.approx(ts, rel=1e-10)


@pytest.mark.parametrize("covariate_count", [0, 1])
def test_p_is_that_of_all_permutations_by_freedman_and_lane(covariate_count):
    values, is_a, covariates = study(6, 3, covariate_count)
    nuisance = np.column_stack([np.ones(6), covariates])
    fit = nuisance @ np.linalg.lstsq(nuisance, values)[0]
    all_t = np.abs(
        [
            [literal_t(y, is_a, covariates)[1] for y in (fit + (values - fit)[list(order)]).T]
            for order in permutations(range(6))
        ]
    )
    found, observed = run(values, is_a, covariates, 40_000), all_t[0] * (1 - 1e-9)
    assert found["p"] == pytest.approx((all_t >= observed).mean(axis=0), abs=0.01)
    largest = all_t.max(axis=1, keepdims=True)
    assert found["p_fwe"] == pytest.approx((largest >= observed).mean(axis=0), abs=0.01)


def test_groups_that_lie_far_apart_keep_their_ties():
    values = np.array([[0, 1e-6, 3e-6, 1, 1 + 1e-6, 1 + 2e-6]]).T
    found = run(values, np.arange(6) < 3, np.empty((6, 0)), 9999)
    assert found["p"][0] == pytest.approx(2 / 20, abs=0.01)


def test_what_cannot_be_tested_is_undefined():
    values, is_a, none = study(10, 4)
    values[:, 0], values[:, 1], values[1:4, 2] = 0.1 + 0.2, is_a, np.nan
    values[0, 0] = 0.3
    found = run(values, is_a, none)
    assert np.isnan([found[name][:3] for name in ("t", "p", "p_fwe", "q")]).all()
    assert found["difference"][:2] == pytest.approx([0, 1], abs=0, rel=1e-12)
    assert found["p"][3] == found["p_fwe"][3] == found["q"][3]


def test_a_value_has_the_same_p_whatever_else_is_tested(monkeypatch):
    values, is_a, covariates = study(values=7, covariates=1)
    values[3, 2] = np.nan
    together = run(values, is_a, covariates)
    assert run(values[:, 2:4], is_a, covariates)["p"].tolist() == together["p"][2:4].tolist()
    monkeypatch.setattr(permutation_test, "VALUES_AT_ONCE", 2)
    assert run(values, is_a, covariates)["p_fwe"].tolist() == together["p_fwe"].tolist()


def test_noise_is_seldom_significant_and_an_effect_mostly_is():
    values, is_a, age = study(30, 600, covariates=1)
    assert 0.02 < np.mean(run(values, is_a, age, 499)["p"] <= 0.05) < 0.09
    assert np.mean(run(values + 3 * is_a[:, None], is_a, age, 499)["p"] <= 0.05) > 0.8
