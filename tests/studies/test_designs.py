"""Pairs, several groups and a score, from files to tables, against scipy and statsmodels."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from helpers import put
from scipy import stats

import clumpcli

pytestmark = pytest.mark.filterwarnings("ignore::clumpcli.InputWarning")
KEYS = "scale,node,layer,weighting,class,coefficient,"
QUICKLY = {"undirected": True, "seed": 1, "permutations": 199}
DESIGNS = {
    "pairs": {"paired": "participant_id", "by": "visit=after,before"},
    "groups": {"by": "site=all"},
    "score": {"score": "iq"},
}
COLUMNS = {
    "pairs": "group_a,group_b,n_a,n_b,mean_a,mean_b,difference,t,p,p_fwe,q",
    "groups": "groups,n,F,p,p_fwe,q,mean_York,mean_Bath,mean_Ely",
    "score": "score,n,slope,t,p,p_fwe,q",
}
each_design = pytest.mark.parametrize("design", DESIGNS)


def flags_of(keywords):
    flags = []
    for name, value in keywords.items():
        flags += [f"--{name.replace('_', '-')}", *([] if value is True else [value])]
    return flags


class Study:
    """Twelve people. For pairs, each has two networks."""

    def __init__(self, design, clump):
        random = np.random.default_rng(0)
        table = pd.DataFrame({"participant_id": [f"sub-{n:02}" for n in range(1, 13)]})
        table["site"], table["sex"] = ["York", "Bath", "Ely"] * 4, [*"fm"] * 6
        table["age"], table["iq"] = random.integers(20, 70, 12), random.integers(80, 130, 12)
        visits = pd.DataFrame({"session_id": ["ses-01", "ses-02"], "visit": ["before", "after"]})
        self.table = table.merge(visits if design == "pairs" else visits[:1], how="cross")
        upper = np.triu(random.random((len(self.table), 8, 8)), 1)
        self.brains = upper + upper.transpose(0, 2, 1)
        self.names = list(self.table.participant_id + "_" + self.table.session_id)
        self.files = [f"brains/{name}.txt" for name in self.names]
        self.design, self.clump = design, clump
        os.mkdir("brains")
        for file, brain in zip(self.files, self.brains, strict=True):
            np.savetxt(file, brain)
        self.save(self.table)

    def save(self, table):
        table.to_csv("people.csv", index=False)

    def run(self, *flags, inputs=("brains", "--subjects", "people.csv")):
        return self.clump("compare", *inputs, *flags_of(QUICKLY | DESIGNS[self.design]), *flags)

    def frame(self, *flags, **inputs):
        ran = self.run(*flags, **inputs)
        assert ran.code == 0, ran.err
        return pd.read_csv(put("found.csv", ran.out))

    def call(self, networks, table=None, **keywords):
        table = self.table if table is None else table
        return clumpcli.compare(networks, table, **QUICKLY | DESIGNS[self.design] | keywords)

    def alone(self, scale, **keywords):
        """Return each network's clustering, as a row, from a call that sees no other network."""
        keywords |= {"scale": scale, "max_weight": self.brains.max(), "undirected": True}
        return np.array([clumpcli.cohesion(each, **keywords).clustering for each in self.brains])

    def expected(self, values, covariates=""):
        """Return the columns that statsmodels finds for one value of each network."""
        data = self.table.assign(y=values).dropna()
        if self.design == "pairs":
            pairs = data.pivot(index=["participant_id", "age", "sex"], columns="visit", values="y")
            pairs = pairs.dropna().reset_index()
            pairs["male"] = (pairs.sex == "m") * 1.0
            terms = " + center(age) + center(male)" if covariates else ""
            fit = smf.ols(f"I(after - before) ~ 1{terms}", pairs).fit(cov_type="HC2")
            means = {"mean_a": pairs.after.mean(), "mean_b": pairs.before.mean()}
            sizes = {"n_a": len(pairs), "n_b": len(pairs)}
            return means | sizes | {"difference": fit.params.iloc[0], "t": fit.tvalues.iloc[0]}
        terms = " + age + sex" if covariates else ""
        if self.design == "score":
            fit = smf.ols(f"y ~ iq{terms}", data).fit(cov_type="HC2")
            return {"n": len(data), "slope": fit.params["iq"], "t": fit.tvalues["iq"]}
        fit = smf.ols(f"y ~ site{terms}", data).fit(cov_type="HC2")
        means = data.groupby("site").y.mean().add_prefix("mean_").to_dict()
        return means | {"n": len(data), "F": fit.f_test("site[T.Ely] = 0, site[T.York] = 0").fvalue}

    def check(self, flags, values, covariates=""):
        flags = [*flags.split(), *(["--covariates", covariates] if covariates else [])]
        found = self.frame("--coefficient", "clustering", *flags)
        expected = pd.DataFrame([self.expected(each, covariates) for each in values.T])
        assert found[expected.columns].to_numpy() == pytest.approx(expected.to_numpy())


@pytest.fixture
def study(design, clump):
    return Study(design, clump)


@pytest.fixture
def pairs(clump):
    return Study("pairs", clump)


# The numbers


@each_design
def test_the_columns(study, design):
    ran = study.run("--strict")
    assert ran.out.startswith(f"{KEYS}{COLUMNS[design]}\n") and len(ran.rows) == 3 * (8 + 1)
    texts = {"pairs": ("group_a", "after"), "groups": ("groups", "York,Bath,Ely")}
    column, text = texts.get(design, ("score", "iq"))
    assert {row[column] for row in ran.rows} == {text}


@each_design
@pytest.mark.parametrize("covariates", ["", "age,sex"])
def test_nodes_agree_with_statsmodels(study, covariates):
    study.check("-s node", study.alone("node"), covariates)


@each_design
def test_areas_and_node_groups_agree_with_statsmodels(study):
    curves = study.alone("global", density=[0.4, 0.5, 0.8])
    study.check("-s global --density 0.8,0.4,0.5", np.trapezoid(curves, [0.4, 0.5, 0.8])[:, None])
    halves = put("halves.txt", "left\n" * 4 + "right\n" * 4)
    study.check(f"-s group --node-groups {halves}", study.alone("group", node_groups=halves))


@each_design
def test_undefined_values_leave_out_their_subjects(study):
    values = study.alone("node", density=0.45)
    assert np.isnan(values).any()
    study.check("-s node --density 0.45", values)


def test_pairs_get_the_paired_t_and_an_exact_p(pairs):
    values = pairs.alone("global")[:, 0]
    after, before = values[1::2], values[::2]
    exact = stats.permutation_test(
        [after - before], np.mean, permutation_type="samples", n_resamples=np.inf
    )
    row = pairs.frame("-s", "global", "--permutations", 2**12).iloc[0]
    assert (row.t, row.p) == pytest.approx((stats.ttest_rel(after, before).statistic, exact.pvalue))


@pytest.mark.parametrize("design", ["groups"])
def test_by_chooses_and_orders_the_groups(study):
    every, ordered = study.frame(), study.frame("--by", "site=Ely,York,Bath")
    assert list(ordered)[-3:] == ["mean_Ely", "mean_York", "mean_Bath"]
    assert ordered[["F", "p", "mean_Ely"]].to_numpy() == pytest.approx(
        every[["F", "p", "mean_Ely"]].to_numpy()
    )
    # The flags alone settle the columns.
    two, as_all = study.frame("--by", "sex"), study.frame("--by", "sex=all")
    assert list(as_all.F) == pytest.approx(list(two.t**2)) and as_all.p.equals(two.p)


# Ways in


@each_design
def test_every_way_to_give_subjects_gives_one_result(study):
    expected = study.frame("--covariates", "age").select_dtypes("number").iloc[:, 2:]

    def check(found):
        assert found[expected.columns].to_numpy(float) == pytest.approx(expected.to_numpy())

    np.save("all.npy", study.brains)
    study.table.assign(file=study.files).to_csv("inputs.csv", index=False)
    table = "--subjects", "people.csv"
    for inputs in (
        [*study.files[::-1], *table],
        [*study.files, "--stack", *table],
        ["all.npy", *table],
        ["--inputs", "inputs.csv"],
        ["brains", "--subjects", "inputs.csv"],
        ["brains", "--inputs", "people.csv"],
    ):
        check(study.frame("--covariates", "age", inputs=inputs))
    by_name = dict(zip(study.names[::-1], study.brains[::-1], strict=True))
    for networks in study.brains, list(study.brains), by_name, "brains":
        check(study.call(networks, covariates="age"))
    numbered = study.table.assign(participant_id=study.table.participant_id.str[4:].astype(int))
    check(study.call(study.brains, numbered, covariates="age"))


@pytest.mark.parametrize(
    ("path", "ids"),
    [
        ("sub-{n:02}/ses-{s:02}/func/sub-{n:02}_ses-{s:02}_run-01.txt", "sub-{n:02} ses-{s:02}"),
        ("sub-{n:02}_ses-{s:02}_run-01.txt", "{n:02} {s:02}"),
        ("sub-{n}_ses-{s:02}.txt", "{n} {s}"),
        ("{visit}/mouse_{n}.txt", "{n} -"),
        ("before_after/m{n}_{visit}.txt", "m{n} -"),
        ("P-{n}_{s}.txt", "P-{n} {s}"),
    ],
)
@pytest.mark.parametrize("header", ["participant_id", "animal"])
def test_a_row_matches_a_path_on_all_its_ids(pairs, path, ids, header):
    expected, rows = pairs.frame().t, []
    for at, brain in enumerate(pairs.brains):
        parts = {"n": at // 2 + 1, "s": at % 2 + 1, "visit": pairs.table.visit[at]}
        file = Path("study-1", path.format(**parts))
        file.parent.mkdir(parents=True, exist_ok=True)
        np.savetxt(file, brain)
        # The doses are like the sessions' numbers, but in the other order.
        dose = 2 - at % 2
        rows.append([dose, *ids.format(**parts).split(), parts["visit"]])
    pairs.save(pd.DataFrame(rows[::-1], columns=["dose", header, "session_id", "visit"]))
    inputs = "study-1", "--subjects", "people.csv"
    found = pairs.frame("--paired", header, "--strict", inputs=inputs)
    assert list(found.t) == pytest.approx(list(expected))


def test_what_describes_a_bids_folder_is_no_subject(pairs):
    expected = pairs.run().out
    put("brains/sub-01_sessions.tsv", "session_id\tdate\nses-01\t2020\n")
    put("brains/sub-01_ses-01.json", '{"Atlas": "made up"}')
    assert pairs.run().out == expected


def test_one_session_finds_its_rows_among_those_of_all(pairs, clump):
    flags = "--subjects", "people.csv", "--score", "iq", *flags_of(QUICKLY)
    ran = clump("compare", *pairs.files[1::2], *flags)
    assert "no network for 12 rows of people.csv ('sub-01, line 2'," in ran.err
    pairs.save(pairs.table[1::2])
    assert clump("compare", *pairs.files[1::2], *flags, "--strict").rows == ran.rows
    assert "session_id there is 'ses-02'" in clump("compare", *pairs.files[::2], *flags).err


def test_two_networks_of_a_subject_are_not_independent(pairs, clump):
    ran = clump("compare", "brains", "--subjects", "people.csv", "--by", "visit", "--undirected")
    assert ran.code == 0 and "with --paired 'participant_id' [false-alarms]" in ran.err


def test_the_condition_is_the_column_that_changes_within_a_subject(pairs):
    table = pairs.table.rename(columns={"site": "group"}).drop(columns="session_id")
    found = pairs.call(pairs.brains, table, by=None)
    assert (found.group_a[0], found.group_b[0]) == ("before", "after")
    assert list(found.t) == pytest.approx(list(-pairs.frame().t))


# Ways out


@each_design
def test_top_and_sort(study, design):
    flags = "-s", "node", "--coefficient", "closure"
    every = study.frame(*flags)
    assert list(study.frame(*flags, "--top", 2).p) == sorted(every.p)[:2]
    for column in {"pairs": ["t"], "groups": ["F", "mean_Ely"], "score": ["slope"]}[design]:
        for spelling in column, column.lower():
            found = study.frame(*flags, "--sort", spelling)[column]
            assert list(found) == sorted(every[column], reverse=True)
    assert "--sort 'mean_Rye' is unknown" in study.run("--sort", "mean_Rye").err


@each_design
def test_wide_has_the_same_numbers(study, design):
    tidy, wide = study.frame(), study.frame("--wide")
    closure = tidy[tidy.coefficient == "closure"]
    for name in COLUMNS[design].split(","):
        assert list(wide.get(f"{name}_closure", wide.get(name))) == list(closure[name])


@each_design
@pytest.mark.parametrize("name", ["table", "markdown", "latex"])
def test_tables_for_people_say_what_was_tested(study, design, name):
    words = {
        "pairs": "a is after, b is before, paired by participant",
        "groups": "3 groups by site, F adjusted for age",
        "score": "slopes per unit of iq, adjusted for age",
    }
    assert words[design] in study.run("--wide", "--covariates", "age", "--format", name).out


@each_design
@pytest.mark.parametrize("wide", [[], ["--wide"]])
@pytest.mark.parametrize("suffix", "csv tsv json jsonl parquet xlsx md tex txt".split())
def test_a_saved_table_is_checked(study, suffix, wide):
    saved = f"saved.{suffix}"
    assert study.run(*wide, "-o", saved).code == 0
    ran = study.run("--expect", saved)
    assert ran.code == 0 and "; 0 left out" in ran.err, ran.err
    assert study.run("--expect", saved, "--covariates", "age").code == 1


@pytest.mark.parametrize("design", ["groups"])
@pytest.mark.parametrize(
    "names",
    ["-1|0|1", "a|A|b", "total|closure|p", "St Mary's, Isle of Wight|R&D_2|50%", "x|x y|x_z"],
)
@pytest.mark.parametrize(
    "output", ["s.csv", "s.csv --wide", "s.md --wide", "s.tex --wide", "s.txt"]
)
def test_means_are_read_back_whatever_the_groups_are_called(study, names, output):
    study.save(study.table.assign(site=names.split("|") * 4))
    assert study.run("-o", *output.split()).code == 0
    ran = study.run("--expect", output.split()[0])
    assert ran.code == 0 and "; 0 left out" in ran.err, ran.err


@each_design
def test_the_manifest_has_the_design(study, design):
    assert study.run("--manifest", "m.json").code == 0
    manifest = json.loads(Path("m.json").read_text())
    sizes = {"pairs": [12, 12], "groups": [4, 4, 4], "score": [12]}
    assert manifest["study"]["sizes"] == sizes[design]
    for name in "paired", "score":
        assert manifest["options"][name] == DESIGNS[design].get(name)


@each_design
def test_python_has_each_network_s_value(study, design):
    found = study.call("brains", coefficient="clustering")
    subjects = pd.DataFrame(found.attrs["subjects"]).set_index("subject").loc[study.files]
    assert list(subjects.value) == pytest.approx(study.alone("global")[:, 0].tolist())
    sources = {
        "pairs": {"group": "visit", "pair": "participant_id"},
        "groups": {"group": "site"},
        "score": {"score": "iq"},
    }
    for name, source in sources[design].items():
        assert list(subjects[name]) == list(study.table[source])


# Warnings and errors


@each_design
def test_density_and_weight_are_warned_of(study, design):
    def notes(networks, **keywords):
        return " ".join(study.call(networks, **keywords).attrs["notes"])

    table = study.table
    causes = {"pairs": table.visit == "after", "groups": table.site == "Ely"}
    cause = causes.get(design, (table.iq - 80) / 50).to_numpy(float)[:, None, None]
    weight, density = {
        "pairs": ("the conditions differ in mean weight", "the conditions differ in density"),
        "groups": ("the groups differ in mean weight", "the groups differ in density"),
        "score": ("the mean weight rises with 'iq'", "the density falls with 'iq'"),
    }[design]
    assert "[confounded]" not in notes(study.brains)
    assert weight in notes(study.brains * (1 + cause))
    assert "[confounded]" not in notes(study.brains * (1 + cause), weighting="barrat")
    sparser = study.brains * (study.brains > 0.5 * cause)
    assert density in notes(sparser) and density not in notes(sparser, density=0.2)


@each_design
def test_an_unknown_covariate_leaves_out_its_subject(study, design):
    study.save(study.table.assign(age=["n/a", *study.table.age[1:]]))
    ran = study.run("--covariates", "age")
    assert ran.err.count("left out 1 subject whose age is not known") == 1
    assert ran.rows[0]["n_b" if design == "pairs" else "n"] == "11"
    strict = study.run("--covariates", "age", "--strict")
    assert (strict.code, strict.out) == (2, "")


def test_a_subject_with_one_condition_is_left_out(pairs):
    os.remove(pairs.files[2])
    pairs.save(pairs.table.drop(index=2))
    ran = pairs.run()
    assert "left out 1 subject with only one of 'after' and 'before' ('sub-02')" in ran.err
    assert (ran.rows[0]["n_a"], ran.rows[0]["n_b"]) == ("11", "11")


def test_a_third_condition_is_refused_unless_two_are_chosen(pairs):
    expected = pairs.run().rows
    np.savetxt("brains/sub-05_ses-03.txt", pairs.brains[0])
    third = pairs.table[8:9].assign(session_id="ses-03", visit="later")
    pairs.save(pd.concat([pairs.table, third]))
    ran = pairs.run("--by", "visit")
    assert ran.code == 2 and "'sub-05' has 3 conditions ('before', 'after', 'later')" in ran.err
    assert pairs.run("--strict").rows == expected


@pytest.mark.parametrize("design", ["score"])
def test_a_score_is_read_as_a_covariate_is(study):
    expected = study.frame().slope
    study.save(study.table.assign(iq=[f"{iq // 10},{iq % 10}" for iq in study.table.iq]))
    assert list(study.frame().slope) == pytest.approx(list(10 * expected))
    study.save(study.table.assign(iq=[f"{iq},000" for iq in study.table.iq]))
    assert "as a decimal comma" in study.run().err
    study.save(study.table.assign(iq=[-99, *study.table.iq[1:]]))
    assert "the iq -99 may be a code" in study.run().err


@pytest.mark.parametrize("design", ["groups"])
def test_two_groups_are_still_tested_beside_a_subject_that_is_fitted_exactly(study):
    study.save(study.table.assign(ward=["x", *"y" * 11]))
    ran = study.run("--by", "sex", "--covariates", "ward", "-s", "global")
    assert "the covariate 'ward' fits brains/sub-01_ses-01.txt exactly" in ran.err
    others = study.alone("global")[1:, 0]
    welch = stats.ttest_ind(others[1::2], others[::2], equal_var=False)
    assert float(ran.rows[0]["t"]) == pytest.approx(welch.statistic)


def with_first(column, *cells):
    return lambda table: table.assign(**{column: [*cells, *table[column][len(cells) :]]})


def with_column(**columns):
    return lambda table: table.assign(**columns)


def of_one_subject(table):
    return (table.participant_id == "sub-03") * 1


REFUSED = [
    ("pairs", with_first("age", 18), "--covariates age", "line 3 and line 2 give 'sub-01' the age"),
    ("pairs", with_first("visit", "after"), "", "both have 'sub-01' in the condition 'after'"),
    ("pairs", with_column(), "--by sex", "the sex of a participant_id never changes"),
    ("pairs", with_column(scan=range(100, 124)), "--paired scan", "no scan has two networks"),
    ("pairs", with_column(), "--paired who", "--paired names the column 'who', which it lacks"),
    ("pairs", with_column(), "--by visit=a,b,c", "--paired compares two conditions"),
    ("pairs", with_column(), "--score iq", "--score takes one network for each subject"),
    ("pairs", with_column(x=of_one_subject), "--covariates age,x", "'x' fits the subject 'sub-03'"),
    ("pairs", with_column(x="n/a"), "--covariates x", "it has 0 complete pairs"),
    ("pairs", lambda table: table[1:], "", "no row for brains/sub-01_ses-01.txt"),
    ("groups", with_first("site", "Rye"), "", "'Rye' has 1 subject (brains/sub-01_ses-01.txt)"),
    ("groups", with_first("site", "Rye"), "", "leave it out with --by 'site=Bath,Ely,York'"),
    ("groups", with_column(), "--by site=York,Ely,Rye", "and not 'Rye'"),
    ("groups", with_column(), "--by site=York", "may name two or more different groups"),
    ("groups", with_column(), "--by site", "compare them all with --by 'site=all'"),
    ("groups", with_column(), "--by age=all", "pass --score 'age'"),
    ("groups", with_column(site="York"), "", "holds 'York'; give subjects of two groups"),
    ("groups", with_column(x=[*"abb"] * 4), "--covariates age,x", "'x' cannot be told apart from"),
    ("groups", with_column(x=of_one_subject), "--covariates x", "'x' fits brains/sub-03_"),
    ("score", with_column(iq=100), "", "the iq is '100' for every subject"),
    ("score", with_column(iq=of_one_subject), "", "only brains/sub-03_ses-01.txt has another iq"),
    ("score", with_column(iq="n/a"), "", "the iq can be tested in 0 subjects"),
    ("score", with_first("iq", 90, "130+"), "", "line 3: the iq '130+' is not a number"),
    ("score", with_column(), "--score site", "compare groups with --by 'site=all'"),
    ("score", with_column(), "--by sex", "with --covariates 'sex'"),
    ("score", with_column(x=lambda t: 2 * t.iq), "--covariates x", "apart from the score ('iq')"),
    ("score", with_column(x=of_one_subject), "--covariates x", "'x' fits brains/sub-03_"),
]


@pytest.mark.parametrize(("design", "change", "flags", "said"), REFUSED)
def test_a_design_that_cannot_be_tested_is_refused(study, change, flags, said):
    study.save(change(study.table))
    ran = study.run(*flags.split())
    assert ran.code == 2 and said in ran.err, ran.err
