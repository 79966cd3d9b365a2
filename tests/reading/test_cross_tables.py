"""The axes of a cross-table differ whenever a node only sends or only receives."""

from pathlib import Path

import pandas as pd
import pytest
from helpers import arcs_of, clustering, lines, put, read

from clumpcli import InputError

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")
SAVED = Path(__file__).parent / "saved"


def test_ids_on_differing_axes_are_no_weights(clump):
    text = ",1,2,4,5,6 / 1,0,1,1,1,0 / 2,1,0,0,0,0 / 3,0,1,1,1,0 / 4,1,0,0,0,1 / 5,1,1,1,0,0"
    assert clustering(clump(put("x.csv", lines(text)))) == pytest.approx(0.39474, abs=1e-5)


def test_a_pure_sender_is_not_the_pure_receiver_in_its_place(clump):
    text = (
        "from,Bolivia,Brazil,Cuba,Peru / Bolivia,0,1,0,1 / Brazil,1,0,1,0 / Chile,1,0,0,1 / "
        "Peru,0,1,1,0"
    )
    assert clustering(clump(put("x.csv", lines(text)))) == pytest.approx(1 / 3)
    assert clustering(clump(SAVED / "table.rds")) == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    ("row", "column", "nodes"),
    [
        ("Kalyubia", "Kalyubla", 4),
        ("Kalyubia", "Kalyubla (4)", 4),
        ("Iran", "Iraq", 5),
        ("Niger", "Nigeria", 5),
        ("Austria", "Australia", 5),
        ("Roberto", "Roberta", 5),
        ("100200", "100300", 5),
        ("site_10a", "site_11a", 5),
        ("HOXABC", "HOXDBC", 5),
        ("Ward a East", "Ward b East", 5),
    ],
)
def test_only_a_misprint_joins_a_row_and_a_column(row, column, nodes):
    text = f",a,b,c,{column} / a,0,5,0,1 / b,0,0,4,0 / c,3,0,0,0 / {row},2,0,0,0"
    assert len(read(lines(text)).nodes) == nodes


def test_a_bare_matrix_with_an_empty_diagonal_has_no_ids():
    rows = [[(3 * row + 5 * column) % 7 + 1 for column in range(6)] for row in range(6)]
    cells = [[*row[:at], "", *row[at + 1 :]] for at, row in enumerate(rows)]
    network = read("\n".join(",".join(map(str, row)) for row in cells))
    assert (len(network.nodes), network.arc_count) == (6, 30)


@pytest.mark.parametrize("width", [2, 3])
def test_the_index_and_numbered_header_of_a_frame_of_arcs_make_no_cross_table(width):
    arcs = [(1, 2, 0.5), (2, 3, 1), (3, 1, 2), (1, 3, 1), (2, 1, 4), (4, 1, 1), (4, 2, 1)]
    text = pd.DataFrame([arc[:width] for arc in arcs]).to_csv()
    with pytest.raises(InputError, match="source=0,target=1"):
        read(text)


def test_a_cross_table_whose_receivers_count_from_zero():
    arcs = [(0, 1), (1, 2), (2, 0), *((sender, sender % 3) for sender in range(3, 9))]
    text = pd.crosstab(*pd.DataFrame(arcs).T.to_numpy()).rename_axis(None).to_csv()
    assert arcs_of(read(text)) == {(str(a), "1", str(b), "1"): 1 for a, b in arcs}
