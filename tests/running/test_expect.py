import openpyxl
import pytest
from helpers import EXAMPLE, WEIGHTED, put, shell


@pytest.mark.parametrize("suffix", ["csv", "tsv", "json", "jsonl", "parquet", "xlsx"])
def test_a_saved_result_selects_its_own_tables_and_agrees(clump, suffix):
    clump(WEIGHTED, "-w", "barrat,none", "-c", "in", "--counts", "-o", f"saved.{suffix}")
    assert clump(WEIGHTED, "--expect", f"saved.{suffix}").code == 0
    assert clump(WEIGHTED, "--expect", f"saved.{suffix}", "--undirected").code == 1


@pytest.mark.parametrize(
    ("table", "flags", "code", "message"),
    [
        ("node,clustering\n4,0.063\n1,0.2\n", "", 0, "all 2 cells agree within 0.0005"),
        ("layer,closure\nFacebook,0.131\n", "", 1, "line 2: layer 'Facebook': closure is 0.1315"),
        ("layer,closure\nFacebook,0.131\n", "--tolerance 0.001", 0, "from --tolerance"),
        ("node,clustering\n2,0.3\n", "", 0, "within 0.05"),
        ("node,clustering\n2,0.3\n1,0.20\n", "", 1, "1 of 2 cells do not agree"),
        ("clustering\n0\n", "", 1, "exactly"),
        ("node,layer,closure\n4,Twitter,0.000\n", "", 0, "within 0.0005"),
        ("scale,node,layer,weighting,class,closure\nglobal,,,none,total,0.12\n", "", 0, "warning"),
        ("| closure |\n| --: |\n| 0.12 |\n", "", 0, "all 1 cell"),
        ("scale,actual\nglobal,12\n", "", 0, "exactly"),
        ("clustering\n0.12000000001\n", "", 0, "to 9 significant digits"),
        ("clustering\n0.120000001\n", "", 1, "expected 0.120000001"),
        ("node layer clustering closure\n2 LinkedIn - 0\n", "", 0, "all 2 cells"),
        ("node,layer,clustering\n2,LinkedIn,0\n", "", 1, "clustering is undefined"),
        ("node,layer,clustering,closure\n3,LinkedIn,,0\n", "", 1, "expected undefined"),
        ("node,clustering\n9,0.2\n", "", 1, "missing from this run: node '9'"),
        ("class,actual\nout,3\n", "", 0, "agree"),
        ("class,actual\nout,3\n", "-c in", 1, "missing from this run"),
        ("closure\n0.12\n", "--coefficient clumping", 1, "missing from this run"),
        ("file,closure\nother.csv,0.12\n", "", 1, "missing from this run"),
        ("file,closure\npaper_example.csv,0.12\n", "", 0, "agree"),
        ("closure\n0.12\n", "-w all", 2, "no weighting column"),
        ("scale,clustering\n", "", 2, "nothing to compare"),
        ("scale,clustering\nglobal,\n", "", 2, "nothing to compare"),
        ("node,layer\n1,Twitter\n", "", 2, "nothing to compare"),
        ("clusterin,closure\n9,0.12\n", "", 2, "did you mean clustering"),
        ("node,closure\n1,high\n", "", 2, "line 2: the closure 'high' is not a number"),
        ("node,closure\n1,0,188\n", "", 2, "3 fields where 2"),
        ("closure_z\n1.5\n", "", 2, "--null and --seed"),
        ("node,clustering,closure\n1,20.0%,0.188**\n", "", 0, "all 2 cells agree within 0.0005"),
        ("closure\n\u2212.12\n", "", 1, "closure is 0.12, expected -.12"),
        ("closure\n<0.13\n", "", 0, "agree"),
        ("closure\n<0.11\n", "", 1, "1 of 1 cell does not agree"),
        ("closure\n0.5\n", "", 1, "this run used the weighting fagiolo"),
    ],
)
def test_typed_tables(clump, table, flags, code, message):
    ran = clump(EXAMPLE, "--expect", put("t.csv", table), *flags.split())
    assert ran.code == code and message in ran.err


def test_each_kind_of_column_has_its_own_decimals(clump):
    run = EXAMPLE, "-s", "global", "--null", "19", "--seed", "1"
    z = float(clump(*run).rows[0]["closure_z"])

    def code(closure, z):
        table = put("t.csv", f"closure,closure_z\n{closure},{z:.1f}\n")
        return clump(*run, "--expect", table).code

    assert (code("0.1200", z), code("0.1201", z), code("0.1200", z + 0.1)) == (0, 1, 1)
    assert code("0.120000000", z) == 1  # a saved table is not rounded


def test_guarded_labels_many_files_and_degrees(clump):
    files = put("a.csv", "from,to\n=x,b\nb,c\nc,=x\n"), EXAMPLE
    for command in "compute", "degrees":
        clump(command, *files, "-o", "saved.csv")
        assert clump(command, *files, "--expect", "saved.csv").code == 0
        assert clump(command, files[0], "--expect", "saved.csv").code == 1


def test_a_closed_pipe_does_not_hide_a_difference():
    put("t.csv", "clustering\n0.9\n")
    assert shell(f"set -o pipefail; clump {EXAMPLE} --expect t.csv | true").returncode == 1


def test_each_row_belongs_to_one_input_and_an_input_without_rows_is_named(clump):
    files = [put(f"{folder}/net.csv", EXAMPLE.read_text()) for folder in "ab"]
    ran = clump(*files, "--expect", put("t.csv", "file,closure\nnet.csv,0.120\n"))
    assert ran.code == 2 and "write the paths in full" in ran.err
    ran = clump(*files, "-q", "--expect", put("t.csv", "file,closure\n./a/net.csv,0.120\n"))
    assert ran.code == 0 and "no rows for 'b/net.csv'" in ran.err


def test_a_failure_is_short_with_the_worst_first(clump):
    header, *rows = clump(WEIGHTED, "-w", "all", "--coefficient", "closure").out.splitlines()
    keys = [row.rpartition(",")[0] for row in rows[:-2]]
    wrong = [f"{key},{2 + place}.125" for place, key in enumerate(keys)]
    put("t.csv", "\n".join([header, *wrong, "node,Nobody,,binary,total,0.5"]))
    lines = clump(WEIGHTED, "--expect", "t.csv").err.splitlines()
    sizes = [float(line.split("off by ")[1][:-1]) for line in lines if "off by" in line]
    assert len(lines) <= 15 and sizes == sorted(sizes, reverse=True) and sizes[0] > len(keys) - 9
    assert "missing from this run: node 'Nobody'" in lines[-3] and "2 rows of this run" in lines[-2]
    assert "within 0.0005, as the table is rounded to 3 decimals; -v lists all" in lines[-1]
    assert clump(WEIGHTED, "--expect", "t.csv", "-v").err.count(", expected ") == len(keys)


def workbook(*sheets):
    book = openpyxl.Workbook()
    for place, (header, node, value, shown) in enumerate(sheets):
        sheet = book.create_sheet() if place else book.active
        sheet.append(["node", header])
        sheet.append([node, value])
        sheet["B2"].number_format = shown
    book.save("t.xlsx")
    return "t.xlsx"


def test_every_sheet_is_compared_or_warned_of(clump):
    right = "clustering", "1", 0.2, "General"
    assert clump(EXAMPLE, "--expect", workbook(right, ("clustering", "4", 0.9, "0.0"))).code == 1
    ran = clump(EXAMPLE, "--expect", workbook(right, ("remark", "4", "odd", "General")))
    assert ran.code == 0 and "'Sheet1' is not compared" in ran.err


@pytest.mark.parametrize(("shown", "code"), [("General", 0), ("0.0", 0), ("0.000", 1), ("0%", 1)])
def test_the_decimals_that_a_cell_shows_set_the_bound(clump, shown, code):
    assert clump(EXAMPLE, "--expect", workbook(("closure", "1", 0.2, shown))).code == code  # 0.1875


def test_a_wide_table_can_be_expected(clump):
    flags = "-w barrat,binary -c in,out --density 0.3,0.5 --span 1,any --wide".split()
    clump(WEIGHTED, *flags, "-o", "saved.csv")
    assert clump(WEIGHTED, "--expect", "saved.csv").code == 0
    assert clump(WEIGHTED, "--expect", "saved.csv", "--transpose").code == 1
