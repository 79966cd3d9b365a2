"""How often the test of `clump compare` finds a difference where there is none, and where there is.

    python benchmark/group_false_alarms.py

It prints the table of docs/groups.md.
"""

import numpy as np
from false_alarms import print_table

from clumpcli.studies.permutation_test import PermutationTest

STUDIES, PERMUTATIONS, NODES, LEVEL = 1500, 999, 90, 0.05
# The sizes of the two groups, and how many times as much the first one varies.
DESIGNS = [(15, 15, 1), (15, 15, 3), (10, 30, 3)]
# The effect of age, whether age is a covariate, and the difference between the groups.
CASES = {
    "No age effect": (0, False, 0),
    "Age as covariate": (1, True, 0),
    "Age ignored": (1, False, 0),
    "A true difference": (1, True, 1.5),
}


def one_study(design, case, number):
    """Return whether one value has p <= 0.05, and whether any of the nodes has p_fwe <= 0.05."""
    (size_a, size_b, ratio), (age_effect, is_adjusted, difference) = design, case
    random = np.random.default_rng([2, number])
    is_a = np.arange(size_a + size_b) < size_a
    age = random.normal(size=len(is_a)) + is_a  # the groups are one sd apart in age
    spread = np.where(is_a, ratio, 1)
    means = age_effect * age + difference * np.sqrt((1 + ratio**2) / 2) * is_a
    values = means[:, None] + spread[:, None] * random.normal(size=(len(is_a), NODES))
    covariates = age[:, None] if is_adjusted else np.empty((len(is_a), 0))
    test = PermutationTest(values, is_a, covariates, np.zeros(NODES, np.int64))
    p, p_fwe = test.p_values(PERMUTATIONS, number)
    return p[0] <= LEVEL, p_fwe.min() <= LEVEL


def rates(design, case):
    found = 100 * np.mean([one_study(design, case, number) for number in range(STUDIES)], axis=0)
    return "{:.1f} / {:.0f}".format(*found)


if __name__ == "__main__":
    rows = [
        ["{} and {}; {}".format(*design), *(rates(design, case) for case in CASES.values())]
        for design in DESIGNS
    ]
    print_table(["Sizes; ratio of spreads", *CASES], rows)
