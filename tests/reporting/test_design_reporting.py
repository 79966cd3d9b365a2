"""Each design of a study has its own picture, report and methods paragraph."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import clumpcli

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")

RANDOM = np.random.default_rng(0)
MATRICES = RANDOM.random((36, 8, 8)) * (RANDOM.random((36, 8, 8)) < 0.6)
PEOPLE = pd.DataFrame(
    {
        "visit": ["_pre", "$post_$"] * 18,
        "person": [f"p{n // 2}" for n in range(36)],
        "site": ["_x", "$a_b_c$", "<i>y, z"] * 12,
        "ward": [f"w{n % 12}" for n in range(36)],
        "mood": RANDOM.random(36),
        "age": RANDOM.integers(20, 70, 18).repeat(2),
    }
)
DESIGNS = {
    "two groups": {"by": "visit"},
    "pairs": {"by": "visit", "paired": "person"},
    "three groups": {"by": "site=all"},
    "twelve groups": {"by": "ward=all"},
    "score": {"score": "mood"},
}


def compared(design, count=36, **keywords):
    keywords = {"seed": 1, "permutations": 99, **DESIGNS[design], **keywords}
    return clumpcli.compare(MATRICES[:count], PEOPLE[:count], **keywords)


def first_panel(design, **keywords):
    """Return the table, the tested values of the subjects, and the axes that show them."""
    table = compared(design, scale="global", coefficient="clustering", **keywords)
    return table, pd.DataFrame(table.attrs["subjects"]), clumpcli.plot(table).axes[0]


@pytest.mark.parametrize(
    ("design", "keywords", "said", "unsaid"),
    [
        ("two groups", {}, "the larger of the two results", "HC2"),
        ("pairs", {}, "within 18 subjects", "permutations of"),
        ("pairs", {"count": 12}, "all 64 sign flips", "seed"),
        ("pairs", {"covariates": "age"}, "on 'age', centred", "the paired t"),
        ("three groups", {}, "'<i>y, z' (n = 12)", "Two-sided"),
        ("score", {"covariates": "age"}, "the model without the score", "groups"),
    ],
)
def test_the_paragraph_fits_the_design(design, keywords, said, unsaid):
    text = " ".join(compared(design, **keywords).attrs["methods"].partition("\n\n")[0].split())
    assert said in text and unsaid not in text.partition("clumpcli gave")[0]
    assert "controlled" not in text and "can be too small" in text


def test_python_cites_a_comparison():
    text = clumpcli.cite(MATRICES, subjects=PEOPLE, seed=1, permutations=99, score="mood")
    assert text == compared("score").attrs["methods"]


def test_lines_join_the_pairs():
    _, subjects, axes = first_panel("pairs")
    *lines, mean = (line.get_ydata() for line in axes.lines)
    in_order = subjects.sort_values(
        "subject", key=lambda names: names.str.extract(r"(\d+)")[0].astype(int)
    )
    pairs = in_order["value"].to_numpy().reshape(-1, 2)
    assert sorted(map(tuple, lines)) == sorted(map(tuple, pairs))
    assert np.allclose(mean, pairs.mean(axis=0))


def test_every_subject_stands_in_its_group():
    _, subjects, axes = first_panel("twelve groups")
    dots = axes.collections[::2]  # a line for the mean follows each group
    drawn = {(round(x), y) for group in dots for x, y in group.get_offsets()}
    assert drawn == {(n % 12, value) for n, value in enumerate(subjects["value"])}


@pytest.mark.parametrize("sweep", [{}, {"density": [0.3, 0.4, 0.5]}])
def test_the_fit_is_that_of_the_dots(sweep):
    *_, axes = first_panel("score", **sweep)
    fit = np.polyfit(*axes.collections[0].get_offsets().T, 1)
    x, y = axes.lines[0].get_data()
    assert np.allclose(np.polyval(fit, x), y)


@pytest.mark.parametrize("design", DESIGNS)
def test_the_report_lists_equal_coefficients_once_and_keeps_names_as_text(design):
    table = compared(design, report="r.html")
    clumpcli.plot(table).savefig("p.png")  # as mathematics, the names would be an error
    page = Path("r.html").read_text()
    assert page.count(">clustering = closure = clumping</td>") == 1 and "<i>" not in page


def test_a_legend_keeps_a_name_that_starts_with_an_underscore():
    axes = clumpcli.plot(compared("three groups", scale="node")).axes[0]
    assert "_x" in [text.get_text() for text in axes.get_legend().get_texts()]
