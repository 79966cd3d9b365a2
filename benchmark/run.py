"""The benchmark: `python run.py FOLDER [--runs N] [SECTION...]`, as `make bench` calls it.

Whole processes are timed in alternation, and medians reported as Markdown. Values that disagree
with a peer's end the run with an error; speed is only reported.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).parent
EXAMPLE = HERE.parent / "sample_data" / "paper_example.csv"
K, M = 1000, 1000_000
COMPLETE = 2500
NULL = "--null {} --seed 1"
COLUMNS = "--columns source=Actor,target=Recipient,weight=Count"
AGREEMENT = 1e-9
MOST_RUNS, SECONDS_FOR_MORE_RUNS = 11, 15  # short runs vary the most, and are cheap to repeat
# What we run to get each peer's quantity.
SAME_QUANTITY = {
    "networkx": [],
    "igraph": ["--undirected", "-w", "barrat"],
    "networkit": ["--undirected", "-w", "binary"],
    "curveball": ["--undirected", "-w", "binary"],
    "igraph_loop": ["--undirected", "-w", "barrat"],
    "igraph_pajek": ["--undirected", "-w", "barrat"],
    "igraph_rewire": ["--undirected", "-w", "binary"],
    "igraph_rewire_loop": ["--undirected", "-w", "binary"],
    "igraph_tsv_loop": ["--undirected", "-w", "barrat", *COLUMNS.split()],
    "igraph_graphml": ["--undirected", "-w", "barrat"],
    "bctpy_loop": ["--undirected"],
    "pymnet": ["--undirected", "-w", "binary", "--jumps", "free"],
}


class Cost(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"


def wait_for_compiler(group):
    """A large first run leaves its compiler running, which must not slow down the next one."""
    listing = ["pgrep", "-g", str(group), "-f", "clumpcli.support.compiling"]
    while subprocess.run(listing, capture_output=True).stdout:
        time.sleep(0.1)


def timed(command, **environment):
    with tempfile.TemporaryFile("w+") as said:
        started = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), env=os.environ | environment, stderr=said, process_group=0
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        wait_for_compiler(process.pid)
        if status:
            said.seek(0)
            sys.exit(f"{said.read()}failed: {command}")
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return Cost(seconds, usage.ru_maxrss * bytes_per_unit / 1e6)


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(title, *columns):
    print(f"\n### {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


class Bench:
    def __init__(self, folder, runs):
        self.folder, self.runs = Path(folder), runs
        self.out = self.folder / "out.csv"
        self.peer_python = self.folder / "peers" / "bin" / "python"

    def graph(self, kind, arcs, labels="int", suffix=".csv"):
        path = self.folder / f"{kind}-{arcs}-{labels}{suffix}"
        if not path.exists():
            subprocess.run([sys.executable, HERE / "graphs.py", path], check=True)
        return path

    def ours(self, *arguments):
        return [Path(sys.executable).with_name("clump"), *arguments, "-q", "-o", self.out]

    def batch(self, kind, files):
        """The files of a batch, without the table of inputs that lies among them."""
        path = self.folder / f"{kind}-{files}.batch"
        if not path.exists():
            subprocess.run([self.peer_python, HERE / "batches.py", path], check=True)
        return sorted(path.glob("[0-9]*"))

    def peer(self, name, *paths):
        return [self.peer_python, HERE / "peers.py", name, self.folder / "peer.csv", *paths]

    def race(self, *commands):
        timed(commands[0])  # so that its kernels are compiled, and its input is in memory
        rounds, deadline = [], time.perf_counter() + SECONDS_FOR_MORE_RUNS
        while len(rounds) < self.runs or (
            len(rounds) < MOST_RUNS and time.perf_counter() < deadline
        ):
            rounds.append([timed(command) for command in commands])
        return [
            Cost(*map(statistics.median, zip(*costs, strict=True)))
            for costs in zip(*rounds, strict=True)
        ]

    def inside(self, *arguments):
        return float(subprocess.check_output([sys.executable, HERE / "inside.py", *arguments]))

    def in_format(self, kind, arcs):
        path = self.folder / f"{kind}-{arcs}.{kind}"
        if not path.exists():
            subprocess.run([sys.executable, HERE / "formats.py", path], check=True)
        return path

    def files(self, kind, size):
        return sorted(self.graph(kind, size, suffix=".files").iterdir())

    def versus(self, name, work, paths, flags=""):
        flags = flags.split()
        ours, theirs = self.race(self.ours(*paths, *flags), self.peer(name, *paths))
        timed(self.ours(*paths, "-s", "node-layer", *SAME_QUANTITY[name]))
        difference = self.inside("difference", self.out, self.folder / "peer.csv")
        if not difference <= AGREEMENT:
            sys.exit(f"{name} differs from us by {difference} on {paths[0]}")
        row(work, ours, name, theirs, f"{theirs.seconds / ours.seconds:.2f}x", f"{difference:.0e}")

    def compare(self, work, command, base, base_command):
        cost, base_cost = self.race(command, base_command)
        row(work, cost, base, base_cost, f"{cost.seconds / base_cost.seconds:.2f}x")

    def peers(self):
        heading("Against peers", "Work", "clump", "Peer", "Its cost", "Ratio", "Differ by")
        self.versus("igraph_loop", "1,000 lists of 100 arcs", self.files("uniform", 100))
        matrices = self.files("matrices", 90)
        self.versus("bctpy_loop", "500 matrices of 90 x 90", matrices, "--undirected -s node")
        small, medium = [self.graph("small", 300)], [self.graph("skewed", 100 * K)]
        self.versus("igraph_rewire", "300 arcs, --null 9999", small, NULL.format(9999))
        self.versus("curveball", "100 k arcs, --null 99", medium, NULL.format(99))
        self.versus("networkx", "100 k arcs", medium)
        self.versus("igraph_pajek", "1 M arcs of Pajek", [self.in_format("net", M)])
        self.versus("igraph", "1 M arcs", [self.graph("skewed", M)])
        self.versus("networkit", "1 M arcs", [self.graph("skewed", M)])
        for kind, labels in ("skewed", "int"), ("skewed", "text"), ("uniform", "int"):
            work = f"10 M arcs, {kind}, {labels}"
            self.versus("networkit", work, [self.graph(kind, 10 * M, labels)])
        multiplex = [self.graph("multiplex", 10 * K)]
        self.versus("pymnet", "10 k multiplex", multiplex, " ".join(SAME_QUANTITY["pymnet"]))

    def batches(self):
        heading("Batches against peers", "Work", "clump", "Peer", "Its cost", "Ratio", "Differ by")
        lists = self.batch("tsv", 1000)
        self.versus("igraph_tsv_loop", "1,000 TSV lists of 300 arcs", lists, COLUMNS)
        self.versus("igraph_graphml", "1,200 GraphML files", self.batch("graphml", 1200))
        self.versus("igraph_graphml", "1 M arcs of GraphML", [self.in_format("graphml", M)])
        small = self.batch("small", 200)
        self.versus("igraph_rewire_loop", "200 lists, --null 199", small, NULL.format(199))

        heading("Batches against ourselves", "Work", "Cost", "Against", "Its cost", "Ratio")
        plain = self.ours(*lists, *COLUMNS.split())
        table = self.ours("--inputs", lists[0].with_name("inputs.txt"))
        self.compare("1,000 TSV lists through --inputs", table, "one set of flags", plain)
        many = self.ours(*self.batch("tsv", 10_000), *COLUMNS.split())
        self.compare("10,000 TSV lists", many, "1,000", plain)
        rewire = self.ours(self.graph("skewed", 100 * K), *NULL.format(99).split())
        matched = [*rewire, "--null-model", "matched"]
        self.compare("100 k arcs, 99 matched samples", matched, "rewire", rewire)

    def release(self):
        """Against the last release, which `make bench` installs."""
        heading("Against the last release", "Work", "Cost", "Against", "Its cost", "Ratio")
        matrices = [*self.files("matrices", 90), "--undirected", "-s", "node"]
        for work, arguments in [
            ("the paper's example", [EXAMPLE]),
            ("1,000 lists of 100 arcs", self.files("uniform", 100)),
            ("500 matrices of 90 x 90", matrices),
            ("1 M arcs", [self.graph("skewed", M)]),
            ("10 M arcs", [self.graph("skewed", 10 * M)]),
            *(
                (f"1 M arcs of {kind}", [self.in_format(kind, M)])
                for kind in ("gexf", "gml", "json")
            ),
        ]:
            ours = self.ours(*arguments)
            released = [self.folder / "released" / "bin" / "clump", *ours[1:]]
            timed(released)
            self.compare(work, ours, "the release", released)

    def limit(self):
        heading("Against Arrow alone", "Work", "clump", "Limit", "Its cost", "Ratio")
        for arcs in M, 10 * M:
            ours = self.ours(path := self.graph("skewed", arcs))
            timed(ours)
            rows = self.out.read_bytes().count(b"\n")
            self.compare(f"{arcs:,} arcs", ours, "Arrow", self.peer("arrow_alone", path, rows))

    def first(self):
        heading("First runs", "Work", "First", "Repeated", "Ratio")
        matrix, trade = self.files("matrices", 68)[0], EXAMPLE.with_name("trade")
        for work, arguments in [
            ("4 tiny files", sorted(trade.iterdir())),
            ("a 68 x 68 matrix", [matrix]),
            ("17 k arcs in 350 layers", [self.graph("manylayers", 17 * K)]),
            ("300 arcs, --null 999", [self.graph("small", 300), *NULL.format(999).split()]),
            ("1 M arcs", [self.graph("skewed", M)]),
            ("10 M arcs", [self.graph("skewed", 10 * M)]),
        ]:
            firsts, repeats = [], []
            for _ in range(self.runs):
                with tempfile.TemporaryDirectory() as cache:
                    firsts.append(timed(self.ours(*arguments), NUMBA_CACHE_DIR=cache).seconds)
                    repeats.append(timed(self.ours(*arguments), NUMBA_CACHE_DIR=cache).seconds)
            first, repeated = statistics.median(firsts), statistics.median(repeats)
            row(work, f"{first:.2f} s", f"{repeated:.2f} s", f"{first / repeated:.2f}x")

    def relative(self):
        heading("Against ourselves", "Work", "Cost", "Against", "Its cost", "Ratio")
        pandas = [sys.executable, "-c", "import pandas"]
        self.compare("the paper's example", self.ours(EXAMPLE), "`import pandas`", pandas)
        text, numbers = (
            self.ours(self.graph("skewed", 10 * M, labels)) for labels in ("text", "int")
        )
        self.compare("10 M arcs, text labels", text, "integers", numbers)
        signed = self.ours(self.graph("signed", M), "--negative", "signed")
        self.compare("signed weights", signed, "plain", self.ours(self.graph("skewed", M)))
        lists, manifest = self.files("uniform", 100), self.folder / "manifest.json"
        flagged = self.ours(*lists, "--max-weight", "shared", "--manifest", manifest)
        self.compare("1,000 lists, one scale and a manifest", flagged, "plain", self.ours(*lists))

    def options(self):
        heading("What flags cost", "Work", "Cost", "Against", "Its cost", "Ratio")
        for kind, arcs, flags in [
            ("skewed", M, "-w all -c all -s global"),
            ("skewed", M, "--span all"),
            ("skewed", M, "--density 0.00005:0.0005:0.00005"),
            ("multiplex", M, "--jumps free"),
            ("multiplex", M, "--jumps free --span all"),
            ("multiplex", M, "multiplex --undirected"),
            ("manylayers", 300 * K, "--jumps free"),
            ("manylayers", 300 * K, "--jumps free --span all"),
            ("economy", 412 * K, NULL.format(19)),
            ("small", 300, f"{NULL.format(9999)} --null-model matched"),
            *(
                ("skewed", 100 * K, f"{NULL.format(99)} --null-model {model}")
                for model in ("matched", "weights", "reciprocal", "strength")
            ),
        ]:
            path = self.graph(kind, arcs)
            self.compare(
                f"{arcs:,} {kind}, `{flags}`",
                self.ours(*flags.split(), path),
                "plain",
                self.ours(path),
            )

    def paths(self):
        heading("Engine paths", "Work", "auto", "dense", "sparse", "compiled", "auto / best")
        complete = self.graph("complete", COMPLETE**2)
        listing = ["sparse", "compiled"]
        # Left out: paths that do not fit, or are slower by a hundredfold.
        for work, arguments, forced in [
            ("the paper's example", [EXAMPLE], ["dense", *listing]),
            ("100 k arcs", [self.graph("skewed", 100 * K)], ["dense", *listing]),
            ("1 M arcs", [self.graph("skewed", M)], listing),
            (
                "1 M arcs, all of each",
                [self.graph("skewed", M), "-wall", "-call", "-sglobal"],
                listing,
            ),
            ("10 M arcs", [self.graph("skewed", 10 * M)], listing),
            ("10 M arcs, text", [self.graph("skewed", 10 * M, "text")], listing),
            ("complete, 2,500", [complete], ["dense", "compiled"]),
        ]:
            names = ["auto", *forced]
            costs = self.race(*(self.ours(*arguments, "--engine", name) for name in names))
            seconds = {name: cost.seconds for name, cost in zip(names, costs, strict=True)}
            cells = [
                f"{seconds[name]:.2f} s" if name in seconds else ""
                for name in ("auto", "dense", *listing)
            ]
            row(
                work,
                *cells,
                f"{seconds['auto'] / min(seconds[name] for name in forced):.2f}x",
            )

    def readers(self):
        def reading(kind, arcs):
            path = self.in_format(kind, arcs)
            return self.ours(
                "info", *([*sorted(path.iterdir()), "--stack"] if path.is_dir() else [path])
            )

        heading("Shapes", "Read", "Cost", "Against", "Its cost", "Ratio")
        for work, kind, base, base_kind, arcs in (
            ("a 2,500 x 2,500 text matrix", "matrix", "an edge list", "complete", COMPLETE**2),
            ("1,000 stacked files, 1 M arcs", "stack", "one file", "layered", M),
        ):
            cost, other = self.race(reading(kind, arcs), reading(base_kind, arcs))
            row(work, cost, base, other, f"{cost.seconds / other.seconds:.2f}x")
        heading("Readers", "Format", "100 k arcs", "1 M arcs", "Time", "Memory")
        for kind in (
            "csv parquet zip matrix npy npz mat mtx xlsx net dl sif mpx dicts gml gexf graphml json"
        ).split():
            small, large = self.race(reading(kind, 100 * K), reading(kind, M))
            row(kind, small, large, *(f"{b / a:.1f}x" for a, b in zip(small, large, strict=True)))

    def engine(self):
        heading("The engine alone", "Work", "Time")
        for arcs in 100 * K, M, 10 * M:
            times = [
                self.inside("engine", self.graph("skewed", arcs), "auto") for _ in range(self.runs)
            ]
            row(f"{arcs:,} arcs", f"{statistics.median(times):.2f} s")
        complete = self.graph("complete", COMPLETE**2)
        rounds = [
            (self.inside("engine", complete, "auto"), self.inside("product", str(COMPLETE)))
            for _ in range(self.runs)
        ]
        ours, product = map(statistics.median, zip(*rounds, strict=True))
        work = f"complete, 2,500; one matrix product takes {product:.2f} s"
        row(work, f"{ours:.2f} s")


if __name__ == "__main__":
    sections = "peers batches release limit first relative options paths engine readers".split()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("sections", nargs="*", help=", ".join(sections))
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_intermixed_args()
    bench = Bench(options.folder, options.runs)
    for section in options.sections or sections:
        getattr(bench, section)()
