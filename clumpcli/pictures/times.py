"""Telling whether layers or files are times, and following the top nodes through them."""

import re
from typing import Any

import pandas as pd

from clumpcli.options.measuring import Order
from clumpcli.result_columns import VARIANTS

YEAR, DATE = r"(?:1[5-9]|20)\d\d", r"\d{4}-\d\d(?:-\d\d(?:T[\d:.]+)?)?"
QUARTER = rf"{YEAR}-?Q[1-4]"
TIME_IN_NAME = re.compile(rf"(?<!\d)({QUARTER}|{DATE}|{YEAR})(?!\d)")


def _parsed(labels: "pd.Series[str]", are_windows: bool) -> "pd.Series[Any] | None":
    if labels.str.fullmatch(DATE).all():
        return pd.to_datetime(labels, format="ISO8601", errors="coerce")
    if labels.str.fullmatch(QUARTER).all():
        return pd.Series(pd.PeriodIndex(labels, freq="Q").to_timestamp())
    if are_windows or labels.str.fullmatch(YEAR).all():
        return pd.to_numeric(labels, errors="coerce")
    return None


def _times_within(names: "pd.Series[Any]") -> "pd.Series[Any]":
    """Return the times in names that differ in nothing else, such as trade_2021 and trade_2022."""
    distinct = names.unique()
    parts = [TIME_IN_NAME.split(name) for name in distinct]
    if len(set(map(len, parts))) > 1:
        return names
    varying = [column for column in zip(*parts, strict=True) if len(set(column)) > 1]
    if len(set(varying)) != 1:
        return names
    return names.astype(str).map(dict(zip(distinct, varying[0], strict=True)))


def as_times(names: "pd.Series[Any]", are_windows: bool) -> "pd.Series[Any] | None":
    """Return the time of each row's layer or file, or None unless they are several times."""
    codes, distinct = pd.factorize(names)
    if len(distinct) < 2:
        return None
    times = _parsed(pd.Series(distinct).astype(str), are_windows)
    if times is None or times.isna().any() or times.duplicated().any():
        return None
    return pd.Series(times.to_numpy()[codes], names.index)


def top_node_rows(table: pd.DataFrame, order: Order, are_windows: bool) -> pd.DataFrame | None:
    """Return all rows of the `--top` nodes by their mean over time, or None if there is no time.

    The rows gain the columns `subject` and `time`, and are in the order of their nodes' means.
    Those means are of the first variant, and leave out undefined values.
    """
    is_batch = "file" in table and table["file"].nunique() > 1
    scales = set(table["scale"].unique())
    scale = "node" if is_batch and "node" in scales else "node-layer"
    # Where the result has these too, they answer --top as they are.
    rivals = {"layer", "global", "group"} if is_batch else {"node", "group"}
    if scale not in scales or scales & rivals:
        return None
    rows = table[table["scale"] == scale]
    names = rows["file" if is_batch else "layer"]
    times = as_times(_times_within(names), are_windows and not is_batch)
    if times is None:
        return None
    subjects = rows["node"].astype(str)
    if is_batch and rows["layer"].nunique() > 1:
        subjects += " (" + rows["layer"].astype(str) + ")"
    rows = rows.assign(subject=subjects, time=times)
    variants = rows[[key for key in VARIANTS if key in rows]]
    first_variant = rows[(variants == variants.iloc[0]).all(axis=1)]
    means = first_variant.groupby("subject")[str(order.sort)].mean().dropna()
    top = means.sort_values(ascending=order.ascending, kind="stable").index[: order.top]
    places = rows["subject"].map(pd.Series(range(len(top)), top)).dropna()
    return rows.loc[places.sort_values(kind="stable").index] if len(places) else None
