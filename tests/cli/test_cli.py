import sys

import pytest
from helpers import EXAMPLE, MULTIPLEX, WEIGHTED, on_terminal, put, shell

import clumpcli


def test_compute_is_the_default_command_wherever_the_flags_stand(clump):
    assert clump("-c", "out", WEIGHTED) == clump("compute", WEIGHTED, "--class", "out")


def test_lists_repeats_and_aliases(clump):
    rows = clump(WEIGHTED, "-w", "zhang,ONNELA", "-w", "product", "-c", "mid", "-s", "global").rows
    assert [(row["weighting"], row["class"]) for row in rows] == [
        ("dedomenico", "middleman"),
        ("fagiolo", "middleman"),
    ]


def test_flags_reach_the_computation(clump):
    flags = "--coefficient closure --average --undefined zero --aligned --max-weight 50 --top 3"
    table = clumpcli.cohesion(
        WEIGHTED,
        coefficient="closure",
        average=True,
        undefined="zero",
        aligned=True,
        max_weight=50,
        top=3,
    )
    rows = clump(WEIGHTED, *flags.split()).rows
    assert list(rows[0]) == list(table.columns)
    assert [float(row["closure"]) for row in rows] == table.closure.tolist()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-w fagiola", "did you mean fagiolo?); choose from binary, dedomenico"),
        ("-c up", "total, out, in, cycle, middleman"),
        ("-s world", "node-layer, node, group, layer, global"),
        ("--engine gpu", "auto, dense, sparse, compiled"),
        ("--sort actual", "choose from clustering"),
        ("--format yaml", "table, csv"),
        ("--max-weight nan", "positive, finite"),
        ("--top 0", "from 1 up"),
        ("--digits -1", "from 0 to"),
        ("-j 0", "at least 1"),
        ("--encoding rot13", "unknown"),
        ("--delimiter ab", "one ASCII character"),
        ("--resume", "needs --output-dir"),
        ("--tolerance 1", "needs --expect"),
        ("--null-model weights", "add --null"),
        ("--coupling-weight 2", "needs --couple"),
        ("--jumps free --couple all", "give one"),
        ("--no-such-flag", "No such option"),
    ],
)
def test_bad_usage(clump, flags, message):
    ran = clump(EXAMPLE, *flags.split())
    assert (ran.code, ran.out) == (2, "") and message in ran.err


def test_a_mistyped_command_and_no_input(clump):
    assert "clump degrees" in clump("degres", EXAMPLE).err
    assert clump("-w", "all").code == clump().code == 2


def test_bad_input_prints_no_partial_table(clump):
    ran = clump(put("e.csv", "a,b,1\nb,c,x\nc,a,1\n"), "--format", "json")
    assert (ran.code, ran.out) == (2, "") and "e.csv, line 2" in ran.err


def test_quiet_keeps_warnings_and_verbose_adds_the_plan(clump):
    assert clump(put("loop.csv", "a,b\nb,a\na,a\n")).err == "note: dropped 1 self-loop\n"
    assert clump("loop.csv", "-q").err == clump(MULTIPLEX).err == ""
    assert "no arcs join the layers" in clump(MULTIPLEX, "-q", "--span", "2").err
    assert "skipped 1 bad row" in clump(put("e.csv", "a,b,1\nb,c,x\n"), "-q", "--skip-bad-rows").err
    assert "plan: sparse path" in clump(EXAMPLE, "-v", "--engine", "sparse").err


def test_degrees(clump):
    row = clump("degrees", put("e.csv", "a,b,2\nb,a,4\na,c,1\n"), "-s", "node").rows[0]
    assert list(row.values()) == "node,a,,2,1,3,1,3,4,7,3".split(",")


def test_version_and_help(clump):
    assert clump("--version").out == f"clumpcli {clumpcli.__version__}\n"
    for command in "", "compute", "degrees", "info", "explain", "generate er", "reproduce figures":
        assert "Examples:\n    clump " in clump(*command.split(), "-h").out


@pytest.mark.parametrize(
    ("words", "offered"),
    [
        ("clump deg", "degrees"),
        ("clump --weig", "--weighting"),
        ("clump e.csv -c in,cy", "in,cycle"),
    ],
)
def test_completion(words, offered):
    request = (
        f"COMP_WORDS='{words}' COMP_CWORD={len(words.split()) - 1} _CLUMP_COMPLETE=complete_bash"
    )
    assert shell(f"{request} clump").stdout.split() == [offered]


@pytest.mark.parametrize("row", ["{},{},1.5\n", "n{},n{},1.5\n"])
def test_a_plain_run_imports_nothing_heavy(row):
    put("e.csv", "from,to,weight\n" + "".join(row.format(n, n + 1) for n in range(500)))
    shell("clump e.csv")  # the first run compiles its kernels
    imports = shell(f"{sys.executable} -X importtime -m clumpcli e.csv -o out.csv").stderr
    modules = {line.split("|")[-1].strip() for line in imports.splitlines()}
    assert "numpy" in modules
    heavy = ["pandas", "numba", "rich", "matplotlib", "typer", "pyarrow.compute", "numpy.ma"]
    assert modules.isdisjoint(heavy)


@pytest.mark.slow
def test_long_work_shows_a_bar_on_a_terminal():
    assert "Sampling" in on_terminal(WEIGHTED, "--null", "60000", "--seed", "1", "-o", "out.csv")


@pytest.mark.slow
def test_a_first_run_says_that_it_compiles(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    command = WEIGHTED, "--null", "9", "--seed", "1", "-o", "out.csv"
    assert "Compiling" in on_terminal(*command)
    assert "Compiling" not in on_terminal(*command)


@pytest.mark.parametrize(
    ("module", "flags", "extra"),
    [
        ("matplotlib", "--plot x.png", "plot"),
        ("openpyxl", "-o x.xlsx", "excel"),
        ("distributed", "--scheduler tcp://127.0.0.1:1", "cluster"),
    ],
)
def test_a_missing_extra_is_one_line(clump, monkeypatch, module, flags, extra):
    monkeypatch.setitem(sys.modules, module, None)
    ran = clump(EXAMPLE, *flags.split())
    assert ran.code == 2 and ran.err.endswith(f"pip install 'clumpcli[{extra}]'\n")
    assert ran.err.count("\n") == 1


@pytest.mark.parametrize(
    "command", ["", "compute", "degrees", "multiplex", "info", "explain", "cite"]
)
def test_short_help_fits_60_lines_and_long_help_has_every_flag(clump, monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "80")
    short, whole = (clump(*command.split(), flag).out for flag in ("-h", "--help"))
    assert len(short.splitlines()) <= 60 and "--encoding" not in short and "--encoding" in whole


def test_help_is_a_command_unless_a_file_has_that_name(clump):
    assert clump("help") == clump("-h") and clump("help", "info") == clump("info", "--help")
    assert clump(put("help", EXAMPLE.read_text())).rows == clump(EXAMPLE).rows


@pytest.mark.parametrize(
    ("command", "column"), [("compute", "closure"), ("degrees", "strength_in")]
)
def test_ascending_puts_the_smallest_first(clump, command, column):
    def values(*flags):
        return [float(row[column]) for row in clump(command, WEIGHTED, "-s", "node", *flags).rows]

    ranked = sorted(values())
    assert values("--sort", column) == ranked[::-1] != ranked
    assert values("--sort", column, "--ascending", "--top", "3") == ranked[:3]


def test_a_ranking_that_cuts_through_a_tie_says_so(clump):
    put("e.csv", "from,to\na,b\nb,c\nc,a\n")
    assert "keeps 2 of 3 nodes that tie at 0.5" in clump("e.csv", "-s", "node", "--top", "2").err
    assert "tie" not in clump(WEIGHTED, "-s", "node", "--top", "2").err


def test_too_few_samples_to_tell_are_noted(clump):
    clumpcli.small_world(40, 1, 6, 0.1, seed=1).to_csv("e.csv", index=False)
    few, enough = (clump("e.csv", "-s", "global", "--null", n, "--seed", 1).err for n in (19, 49))
    assert "cannot fall below 0.1; raise --null" in few and "raise --null" not in enough
