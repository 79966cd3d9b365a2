"""Every table that we write can be given to --expect, and a changed digit in it is caught."""

import random
import re
from pathlib import Path

import pytest
from helpers import EXAMPLE, ROOT, WEIGHTED, YEARS, put

SAMPLES = ROOT / "sample_data"
STUDY = [SAMPLES / "subjects", "--subjects", SAMPLES / "participants.tsv", "--undirected"]
STUDY += ["--negative", "drop", "--seed", 1, "--permutations", 49]
FOR_PEOPLE = ["md", "tex", "txt"]
ODD_LABELS = ["a_b", "R&D", "50%", "=x", "*y*", "p|q", "[z]", "Z\u00fcrich", "\u6771\u4eac", "$5$"]
ODD_LABELS += ["a--b", "x^2", "<i>", "a, b", "#1", '"q"', "back\\slash", "in", "~"]


def odd_network(rng):
    rows = [
        "\t".join(['"' + label.replace('"', '""') + '"' for label in rng.sample(ODD_LABELS, 2)])
        + f"\t{rng.choice([2019, 2020])}\t{rng.randint(1, 900)}"
        for _ in range(120)
    ]
    return put("odd.tsv", "\n".join(["source\ttarget\tlayer\tweight", *rows]))


def some_run(rng):
    """Return the arguments that a check must repeat, and those that only shape the table."""

    def maybe(*choices, chance=0.4):
        return rng.choice(choices).split() if rng.random() < chance else []

    command = rng.choice(["compute"] * 4 + ["degrees", "multiplex", "compare"])
    inputs = rng.choice([[EXAMPLE], [WEIGHTED], YEARS[:2], [odd_network(rng)]])
    shaping = maybe("--wide", chance=0.6) + maybe("--digits 2", "--digits 4", "--digits 8")
    cuts = maybe("--density 0.2,0.5", "--threshold 0.5", "--density 0.4")
    if command == "multiplex":
        return [command, SAMPLES / "multiplex.csv", "--undirected"], shaping + cuts
    if command == "degrees":
        return [command, *inputs], shaping + cuts + maybe("-s layer", "-s node,global")
    shaping += maybe("-w barrat", "-w binary,dedomenico", "-w clemente-grassi,fagiolo")
    shaping += maybe("--coefficient closure", "--coefficient clustering,clumping")
    if command == "compare":
        return [command, *STUDY, *cuts], shaping
    shaping += maybe("-c out", "-c total,in", "-c cycle,middleman") + maybe("--counts")
    shaping += maybe("-s global", "-s layer,global", "-s node", "-s node-layer", chance=0.7)
    shaping += cuts + maybe("--span 1", "--span 2,any", chance=0.2)
    repeated = maybe("--null 9 --seed 1", "--null 9 --seed 1 --ratio", chance=0.3)
    if inputs == [EXAMPLE] and rng.random() < 0.5:
        repeated += ["--node-groups", put("g.csv", "node,group\n1,x\n2,x\n3,y\n4,y\n")]
    return [command, *inputs, *repeated], shaping


def with_a_changed_digit(text, rng):
    """Change the first decimal of the last number in some row."""
    number = re.finditer(
        r"(?m)(?<![<>}\d_-])(?<!density )(?<!threshold )\d+\.(\d)\d*(?: \\\\| \||\}?,?)\r?$", text
    )
    if not (found := list(number)):
        return None
    digit = rng.choice(found).start(1)
    return text[:digit] + str((int(text[digit]) + 5) % 10) + text[digit + 1 :]


def require_reading_back(clump, rng, run, shaping):
    suffix = rng.choice([*FOR_PEOPLE * 3, "csv", "tsv", "json", "jsonl", "parquet", "xlsx"])
    saved = f"saved.{suffix}"
    assert clump(*run, *shaping, "-o", saved).code == 0
    # A wide table for programs has no caption, so it does not say what all its columns share.
    if {"--wide", "--wide-by"} & set(shaping) and suffix not in FOR_PEOPLE:
        run += shaping
    ran = clump(*run, "--expect", saved)
    assert ran.code == 0 and "; 0 left out" in ran.err, (run, shaping, ran.err)
    if suffix in ("parquet", "xlsx"):
        return
    if changed := with_a_changed_digit(Path(saved).read_text(), rng):
        ran = clump(*run, "--expect", put(saved, changed))
        assert ran.code == 1 and f"{saved}: 1 of " in ran.err, (run, shaping, ran.err)


@pytest.mark.parametrize("seed", range(90))
def test_what_we_write_reads_back(clump, seed):
    rng = random.Random(seed)
    require_reading_back(clump, rng, *some_run(rng))


def some_crossed_run(rng):
    """Return the arguments that a check must repeat, and those that only shape the table."""

    def maybe(*choices, chance=0.4):
        return rng.choice(choices).split() if rng.random() < chance else []

    across = rng.choice(["layer", "file"])
    herds = ["--inputs", SAMPLES / "herds" / "inputs.csv"]
    odd_layers = odd_network(rng), "--columns", "target,layer,source,weight", "--no-header"
    windows = [SAMPLES / "office" / "contacts.csv", "--window", "hour"]
    by_layer = [[EXAMPLE], [WEIGHTED], [*YEARS, "--stack"], YEARS[:2], herds, windows]
    by_layer += [[*odd_layers, "--skip-lines", 1], [odd_network(rng)]]
    by_file = [YEARS, herds, [EXAMPLE, WEIGHTED], [WEIGHTED]]
    inputs = rng.choice(by_layer if across == "layer" else by_file)
    shaping = ["--wide-by", across, *maybe("--digits 2", "--digits 8"), *maybe("--top 3")]
    shaping += maybe("-s node-layer", "-s layer", "-s layer,global", "-s node,layer", chance=0.8)
    shaping += maybe("--density 0.2,0.5", "--threshold 0.5", chance=0.2)
    if rng.random() < 0.2:
        return ["degrees", *inputs], shaping
    shaping += maybe("-w barrat", "-w binary,fagiolo", chance=1) + maybe("-c out", "-c total,in")
    shaping += maybe("--coefficient closure") + maybe("--counts", chance=0.2)
    repeated = maybe("--null 9 --seed 1", chance=0.2)
    if inputs == [EXAMPLE] and rng.random() < 0.5:
        repeated += ["--node-groups", put("g.csv", "node,group\n1,x\n2,x\n3,y\n4,y\n")]
    return ["compute", *inputs, *repeated], shaping


@pytest.mark.parametrize("seed", range(60))
def test_layers_and_files_side_by_side_read_back(clump, seed):
    rng = random.Random(seed)
    require_reading_back(clump, rng, *some_crossed_run(rng))
