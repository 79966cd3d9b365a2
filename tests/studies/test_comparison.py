"""`clump compare` and `clumpcli.compare` on two groups. test_designs.py has the other designs."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import lines, put
from scipy import stats

import clumpcli

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")
COLUMNS = (
    "scale,node,layer,weighting,class,coefficient,group_a,group_b,n_a,n_b,mean_a,mean_b,"
    "difference,t,p,p_fwe,q"
)
QUICKLY = "--undirected", "--seed", "1", "--permutations", "199"
IS_PATIENT = np.arange(12) % 3 == 0


@pytest.fixture
def brains():
    upper = np.triu(np.random.default_rng(0).random((12, 8, 8)), 1)
    return upper + upper.transpose(0, 2, 1)


@pytest.fixture
def table():
    groups = np.where(IS_PATIENT, "patient", "control")
    ids = [f"sub-{number}" for number in range(1, 13)]
    return pd.DataFrame({"participant_id": ids, "group": groups, "age": np.arange(12) ** 2 + 20})


@pytest.fixture
def files(brains, table):
    """In the shell's order, in which sub-10 comes before sub-2."""
    os.mkdir("study-1")
    for name, brain in zip(table.participant_id, brains, strict=True):
        np.savetxt(f"study-1/{name}_ses-2.txt", brain)
    table.to_csv("people.tsv", sep="\t", index=False)
    return sorted(map(str, Path("study-1").iterdir()))


@pytest.fixture
def compare(clump, files):
    def run(*flags, inputs=files):
        return clump("compare", *inputs, "--subjects", "people.tsv", *QUICKLY, *flags)

    return run


def global_values(brains, **keywords):
    keywords |= {"scale": "global", "max_weight": brains.max()}
    return np.array([clumpcli.cohesion(brain, **keywords).clustering for brain in brains])


def welch(values):
    return stats.ttest_ind(values[IS_PATIENT], values[~IS_PATIENT], equal_var=False).statistic


def global_row(ran):
    return next(row for row in ran.rows if row["scale"] == "global")


def test_t_is_welch_s_on_values_measured_one_by_one(compare, brains):
    ran = compare()
    assert ran.out.startswith(f"{COLUMNS}\n") and len(ran.rows) == 3 * (8 + 1)
    row = global_row(ran)
    assert [
        row[key] for key in ("group_a", "group_b", "n_a", "n_b")
    ] == "patient control 4 8".split()
    assert float(row["t"]) == pytest.approx(welch(global_values(brains))[0])
    reversed_row = global_row(compare("--by", "group=control,patient"))
    assert float(reversed_row["t"]) == pytest.approx(-float(row["t"]))


def test_a_sweep_compares_areas(compare, brains):
    curves = global_values(brains, density=[0.4, 0.5, 0.8])
    row = global_row(compare("--density", "0.8,0.4,0.5"))
    assert float(row["t"]) == pytest.approx(welch(np.trapezoid(curves, [0.4, 0.5, 0.8])))


def test_every_way_to_give_subjects_gives_one_result(compare, files, brains, table):
    expected = pd.read_csv(put("expected.csv", compare("--covariates", "age").out))
    np.save("all.npy", brains)
    for inputs in ["study-1"], files[::-1], [*files, "--stack"], ["all.npy"], [*files, "-j1"]:
        ran = compare("--covariates", "age", inputs=inputs)
        pd.testing.assert_frame_equal(pd.read_csv(put("found.csv", ran.out)), expected)
    keywords = {"undirected": True, "seed": 1, "permutations": 199, "covariates": ["age"]}
    by_id = dict(zip(table.participant_id[::-1], brains[::-1], strict=True))
    for networks in brains, list(brains), by_id, files, Path("study-1"):
        found = clumpcli.compare(networks, table, **keywords)
        assert found[["t", "p"]].to_numpy() == pytest.approx(expected[["t", "p"]].to_numpy())


@pytest.mark.parametrize(
    "text",
    [
        lambda table: table.assign(participant_id=range(1, 13))[::-1].to_csv(index=False),
        lambda table: table.rename(columns={"participant_id": "Proband", "group": "Gruppe"}).to_csv(
            sep=";"
        ),
        lambda table: table.iloc[:, :2].to_csv(sep=" ", index=False, header=False),
    ],
)
def test_tables_as_people_keep_them(compare, table, text):
    expected = abs(float(global_row(compare())["t"]))
    put("people.tsv", text(table))
    assert abs(float(global_row(compare())["t"])) == pytest.approx(expected)


def test_a_design_matrix_goes_by_position(compare, brains):
    np.save("all.npy", brains)
    np.savetxt("people.tsv", np.column_stack([IS_PATIENT, ~IS_PATIENT]), "%d")
    ran = compare(inputs=["all.npy"])
    assert float(global_row(ran)["t"]) == pytest.approx(welch(global_values(brains))[0])
    assert "by position" in ran.err


@pytest.mark.parametrize(
    ("change", "flags", "said"),
    [
        (lambda t: t.drop(index=9), "", "no row for study-1/sub-10_ses-2.txt"),
        (lambda t: pd.concat([t, t[:1]]), "", "line 2 and line 14 are both about study-1/sub-1_"),
        (lambda t: t.assign(participant_id="x" + t.participant_id), "", "no id, such as 'xsub-1'"),
        (
            lambda t: t.assign(group=[*"abc"] * 4),
            "",
            "'a', 'b', 'c'; choose two groups, as in --by 'group=a,b', or compare them all with "
            "--by 'group=all'",
        ),
        (lambda t: t.assign(group=[*"a" + "b" * 11]), "", "the group 'a' has 1 subject"),
        (
            lambda t: t.assign(sex=[*"fm"] * 6).rename(columns={"group": "dx"}),
            "",
            "any of 'dx', 'sex'",
        ),
        (lambda t: t, "--by group=patient,healthy", "and not 'healthy'"),
        (lambda t: t, "--covariates weight", "the column 'weight', which it lacks"),
        (lambda t: t.assign(age=["old", *t.age[1:]]), "--covariates age", "line 2: the age 'old'"),
        (lambda t: t.assign(site=t.group), "--covariates site", "cannot be told apart"),
    ],
)
def test_a_bad_table_is_refused(compare, table, change, flags, said):
    change(table).to_csv("people.tsv", sep="\t", index=False)
    ran = compare(*flags.split())
    assert ran.code == 2 and said in ran.err


def test_a_subject_that_is_doubled_or_of_another_size_is_named(compare, files):
    assert f"{files[0]}: this file is named twice" in compare(inputs=[*files, files[0]]).err
    copy = put("study-1/sub-3_copy.txt", Path(files[0]).read_text())
    assert f"and {copy} are 'sub-3'" in compare(inputs=[*files, copy]).err
    np.savetxt(files[0], np.ones((7, 7)))
    assert f"error: {files[0]}: it has 7 nodes, where study-1/sub-1_" in compare().err


def test_who_is_left_out_is_said(compare, files, table):
    table.assign(age=["n/a", *table.age[1:]]).to_csv("people.tsv", sep="\t", index=False)
    ran = compare("--covariates", "age", "-q", inputs=files[1:])
    assert "no network for 1 row of people.tsv ('sub-10')" in ran.err
    assert "left out 1 subject whose age is not known" in ran.err
    assert (global_row(ran)["n_a"], global_row(ran)["n_b"]) == ("2", "8")


def test_warnings_of_other_differences_between_the_groups(brains, table):
    def notes(networks, **keywords):
        return " ".join(
            clumpcli.compare(networks, table, seed=1, permutations=99, **keywords).attrs["notes"]
        )

    is_patient = IS_PATIENT[:, None, None]
    assert "differ in" not in notes(brains)
    assert "differ in mean weight" in notes(brains * (1 + is_patient))
    assert "differ in" not in notes(brains * (1 + is_patient), weighting="barrat")
    sparser = brains * (brains > 0.4 * is_patient)
    assert "differ in density" in notes(sparser)
    assert "differ in density" not in notes(sparser, density=0.3)


def test_subjects_with_layers_and_lists_with_other_nodes(clump):
    arcs = "source,target,layer,weight / a,b,x,{} / b,c,x,1 / c,a,x,2 / a,b,y,1 / b,c,y,1"
    files = [put(f"s{n}.csv", lines(arcs.format(n + 1) + " / a,c,y,1" * (n % 2))) for n in range(6)]
    flags = "--subjects", put("t.csv", lines("id,group / s0,u / s1,u / s2,u / s3,v / s4,v / s5,v"))
    rows = clump("compare", *files, *flags, "-s", "all", "--jumps", "free", "--span", "1,2").rows
    assert len(rows) == 2 * 3 * (6 + 3 + 2 + 1) and rows[0]["span"] == "1"
    put(files[0], lines(arcs.format(1) + " / c,d,x,1"))
    assert "s0.csv: it has 4 nodes" in clump("compare", *files, *flags).err
    assert len(clump("compare", *files, *flags, "-s", "global").rows) == 3


def test_groups_of_nodes_are_compared(compare, brains):
    halves = put("halves.txt", "left\n" * 4 + "right\n" * 4)
    row = compare("--node-groups", halves, "-s", "group").rows[1]
    keywords = {"scale": "group", "max_weight": brains.max(), "node_groups": halves}
    values = np.array([clumpcli.cohesion(brain, **keywords).clustering[1] for brain in brains])
    assert row["node"] == "right" and float(row["t"]) == pytest.approx(welch(values))


@pytest.mark.parametrize(
    "flags", ["", "--wide", "--wide -w barrat,fagiolo -s global", "--digits 3"]
)
def test_a_saved_table_is_checked(compare, flags):
    assert compare(*flags.split(), "-o", "saved.csv").code == 0
    assert compare("--expect", "saved.csv").code == 0
    assert compare("--expect", "saved.csv", "--covariates", "age").code == 1


def test_top_keeps_the_smallest_p(compare):
    flags = "-s", "node", "--coefficient", "closure"
    smallest = sorted(float(row["p"]) for row in compare(*flags).rows)[:2]
    assert [float(row["p"]) for row in compare(*flags, "--top", "2").rows] == smallest


@pytest.mark.parametrize("name", ["table", "markdown", "latex"])
def test_tables_for_people_name_the_groups(compare, name):
    assert "a is patient, b is control" in compare("--wide", "--format", name).out


@pytest.mark.slow
def test_picture_report_and_manifest(compare):
    outputs = "--plot", "p.svg", "--report", "r.html", "--manifest", "m.json"
    assert compare(*outputs, "--covariates", "age", "--density", "0.5,0.8").code == 0
    page, manifest = Path("r.html").read_text(), json.loads(Path("m.json").read_text())
    for words in (
        "HC2",
        "199 random permutations",
        "trapezoid",
        "areas under the curves",
        "Freedman",
    ):
        assert words in page
    assert Path("p.svg").stat().st_size and manifest["study"]["sizes"] == [4, 8]
    assert len(manifest["inputs"]) == 12 and manifest["label_files"][0]["file"] == "people.tsv"


@pytest.mark.slow
def test_plot_shows_every_subject(brains, table):
    found = clumpcli.compare(brains, table, seed=1, permutations=99)
    patients, controls, *_ = clumpcli.plot(found).axes[0].collections[::2]
    assert patients.get_offsets()[:, 1].tolist() == pytest.approx(
        global_values(brains)[IS_PATIENT, 0]
    )
    assert len(controls.get_offsets()) == 8 and "Welch" in found.attrs["methods"]


def test_cite_describes_a_comparison(clump, files):
    text = " ".join(clump("cite", *files, "--subjects", "people.tsv", *QUICKLY).out.split())
    assert "'patient' (n = 4) and 'control' (n = 8)" in text and "@article{welch1947" in text


def test_a_design_matrix_with_a_header_names_its_groups(compare):
    rows = ["patient control", *(f"{int(each)} {int(not each)}" for each in IS_PATIENT)]
    put("people.tsv", "\n".join(rows))
    row = compare("-s", "global").rows[0]
    assert (row["group_a"], row["group_b"], row["n_a"]) == ("patient", "control", "4")


def test_ids_out_of_order_are_warned_of_when_an_array_goes_by_position(clump, brains, table):
    np.save("brains.npy", brains)

    def said(people):
        people.to_csv("people.csv", index=False)
        return clump("compare", "brains.npy", "--subjects", "people.csv", *QUICKLY, "-q").err

    assert "ids are not in order" in said(table.sort_values("participant_id"))
    assert "by position" not in said(table)


def test_a_caption_says_that_values_are_areas_and_adjusted(compare):
    ran = compare("--density", "0.4,0.6", "--covariates", "age", "--wide", "--format", "markdown")
    assert "areas under the curves over density 0.4 to 0.6, differences adjusted for age" in ran.out
