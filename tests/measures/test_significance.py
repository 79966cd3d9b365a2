"""z, p and q."""

import numpy as np
import pytest
from helpers import WEIGHTED, assert_close

import clumpcli
from clumpcli import cohesion
from clumpcli.measures.significance import NullStatistics, benjamini_hochberg

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")


def test_a_lattice_is_significant():
    row = cohesion(clumpcli.small_world(40, 2, 6, 0, seed=1), scale="global", null=99, seed=1).iloc[
        0
    ]
    assert row.clustering_z > 10 and row.clustering_p == row.clustering_q == 2 / 100


def test_statistics_leave_undefined_samples_out():
    tally = NullStatistics(np.array([0.5, np.nan, 0.3, 0.3]))
    for group in [0.1], [np.nan, 0.2, 0.6]:
        tally.add(np.array([[value, value, 0.1 + 0.2, np.nan] for value in group]))
    found, sd = tally.statistics(slice(None)), np.std([0.1, 0.2, 0.6], ddof=1)
    assert_close(found["null_mean"], [0.3, 0.3, 0.3, np.nan])
    assert_close(found["null_sd"], [sd, sd, 0, np.nan])
    assert_close(found["z"], [0.2 / sd, np.nan, np.nan, np.nan])
    assert_close(found["p"], [1, np.nan, 1, np.nan])
    q = benjamini_hochberg(np.array([0.01, np.nan, 0.04, 0.03, 0.5]))
    assert_close(q, [0.04, np.nan, 0.16 / 3, 0.16 / 3, 0.5])


def test_printing_zeros_changes_no_test():
    options = {"scale": "node-layer", "null": 19, "seed": 1, "aligned": True}
    empty, zero = (cohesion(WEIGHTED, undefined=how, **options) for how in ("empty", "zero"))
    assert empty.clustering_q.isna().any() and empty.clustering_q.equals(zero.clustering_q)
