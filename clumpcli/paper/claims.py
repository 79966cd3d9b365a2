"""The paper's claims about its figures, tested on our simulations.

Where the paper gives no number, we chose the bound, and the claim's text states it.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from clumpcli.api import cohesion
from clumpcli.paper.experiments import DENSE_RANDOM, WEIGHTINGS
from clumpcli.result_columns import COEFFICIENTS
from clumpcli.writing.grid import Page
from clumpcli.writing.style import Column

HOLDS, FAILS, NOT_REPRODUCED = "holds", "FAILS", "not reproduced"
# Five standard deviations of the density of 9,900 possible arcs.
SAMPLING_ERROR = 0.025
Claim = tuple[str, str, str, object]  # figures, the claim, the measured value, whether it holds
Data = dict[int, pd.DataFrame]


def _curve(table: pd.DataFrame, weighting: str, name: str = "clustering") -> pd.DataFrame:
    return table[(table["weighting"] == weighting) & (table["coefficient"] == name)]


def _mean_global(table: pd.DataFrame, weighting: str, name: str = "clustering") -> float:
    return float(_curve(table, weighting, name)["global"].mean())


def _mean_range(table: pd.DataFrame, name: str = "clustering") -> float:
    rows = table[table["coefficient"] == name]
    return float((rows["max"] - rows["min"]).mean())


def _rises_with_weight(figure: int, data: Data) -> Claim:
    curves = [_curve(data[figure], name)["global"].to_numpy() for name in ("dedomenico", "fagiolo")]
    measured = ", ".join(f"{curve[0]:.2f} to {curve[-1]:.2f}" for curve in curves)
    text = "dedomenico and fagiolo clustering rise with the mean weight"
    return str(figure), text, measured, (np.diff(curves) > 0).all()


def _random_networks(data: Data, seed: int) -> Iterator[Claim]:
    unweighted = cohesion(DENSE_RANDOM(seed=seed), WEIGHTINGS, scale="node-layer")
    gap = np.ptp(unweighted["clustering"].to_numpy().reshape(len(WEIGHTINGS), -1), axis=0).max()
    yield "1", "without weights, the weightings agree", f"differ by {gap:.0e}", gap < 1e-12
    for figure, p in (1, 0.5), (3, 0.2):
        value = _mean_global(data[figure], "binary")
        text = f"binary clustering is p = {p} (within {SAMPLING_ERROR})"
        yield str(figure), text, f"{value:.3f}", abs(value - p) < SAMPLING_ERROR
        yield _rises_with_weight(figure, data)

    binary = _mean_global(data[1], "binary")
    arithmetic, geometric = (
        _curve(data[1], name)["global"].iloc[0] for name in ("clemente-grassi", "fagiolo")
    )
    text = f"clemente-grassi stays near binary at mean weight 0.1 (within {SAMPLING_ERROR})"
    yield "1", text, f"{arithmetic:.3f}", abs(arithmetic - binary) < SAMPLING_ERROR
    yield (
        "1",
        "fagiolo is near 0 at mean weight 0.1 (below 0.1)",
        f"{geometric:.3f}",
        geometric < 0.1,
    )

    clustering = np.mean([_mean_global(data[1], name) for name in WEIGHTINGS])
    closure = np.mean([_mean_global(data[2], name, "closure") for name in WEIGHTINGS])
    text = "closure is lower than clustering on average (all of it from clemente-grassi)"
    yield "2", text, f"{closure:.3f} vs {clustering:.3f}", closure < clustering
    ranges = _mean_range(data[2], "closure"), _mean_range(data[1])
    text = "closure varies more between node-layers (mean range)"
    yield "2", text, "{:.3f} vs {:.3f}".format(*ranges), ranges[0] > ranges[1]

    edges = DENSE_RANDOM(seed=seed, mean_weight=0.5)
    local = cohesion(edges, "binary,dedomenico,fagiolo", scale="node-layer")
    clumping = local["clumping"]
    between = (clumping - local["clustering"]) * (clumping - local["closure"]) < 1e-15
    text = "clumping lies between the two (not for clemente-grassi as printed)"
    yield "2", text, f"{between.sum()} of {len(between)}", between.all()
    ranges = _mean_range(data[3]), _mean_range(data[1])
    text = "node-layers vary more at p = 0.2 (mean range)"
    yield "3", text, "{:.3f} vs {:.3f}".format(*ranges), ranges[0] > ranges[1]


def _small_worlds(data: Data) -> Iterator[Claim]:
    value, random = _mean_global(data[4], "binary"), _mean_global(data[1], "binary")
    text = "binary clustering is about 0.56, which lifts every value above ER's"
    is_near = abs(value - 0.56) < SAMPLING_ERROR
    yield "4, 5", text, f"{value:.3f} (ER {random:.3f})", is_near or NOT_REPRODUCED
    yield _rises_with_weight(4, data)
    correlation = np.corrcoef(data[5]["global"], data[2]["global"])[0, 1]
    text = "closure and clumping follow ER's pattern (correlation above 0.9)"
    yield "5", text, f"{correlation:.3f}", correlation > 0.9

    ratio = data[6].pivot(index="q", columns=["coefficient", "layers"], values="ratio")
    curves = ratio["clustering"]
    times_random = (curves.loc[0.1] / curves.loc[1]).min()
    text = "clustering stays far above random up to q = 0.1 (over 5 times)"
    yield "6", text, f"{times_random:.1f} times", times_random > 5
    gap = np.ptp([ratio[name].to_numpy() for name in COEFFICIENTS], axis=0).max()
    yield "6", "closure and clumping behave alike (within 0.01)", f"differ by {gap:.0e}", gap < 0.01
    two, three = curves[2].mean(), curves[3].mean()
    is_alike = np.corrcoef(curves[2], curves[3])[0, 1] > 0.9
    text = "three layers give lower values in the same pattern (mean ratio)"
    yield "6", text, f"{three:.3f} vs {two:.3f}", three < two and is_alike


def judge(data: Data, seed: int) -> pd.DataFrame:
    rows = [
        (*claim, holds if isinstance(holds, str) else HOLDS if holds else FAILS)
        for *claim, holds in (*_random_networks(data, seed), *_small_worlds(data))
    ]
    table = pd.DataFrame(rows, columns=["figure", "claim", "measured", "verdict"])
    return table.sort_values("figure", kind="stable")


def show(page: Page, claims: pd.DataFrame) -> None:
    page.title("The paper's claims")
    page.table([Column(name, claims[name].tolist(), is_label=True) for name in claims.columns])
    page.line("")
    counts = claims["verdict"].value_counts()
    page.line("; ".join(f"{verdict}: {count}" for verdict, count in counts.items()))
