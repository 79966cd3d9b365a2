"""Known networks, dressed at random as the matrices that people publish."""

import csv
import io

import numpy as np

WORDS = """Avalon Brisa Caledon Dorado Eldara Fenwick Galdor Hesper Ithrin Jorvale Kestra Lumia
    Marrow Norvia Ostrel Pelion""".split()
LABEL_STYLES = {
    "words": lambda n, random: list(random.permutation(WORDS)[:n]),
    "two words": lambda n, random: [f"New {word}" for word in random.permutation(WORDS)[:n]],
    "letters": lambda n, random: list("ABCDEFGHIJKLMNOP"[:n]),
    "codes": lambda n, random: [f"roi_{number}" for number in range(1, n + 1)],
    "accents": lambda n, random: [f"{word}é, N." for word in WORDS[:n]],
    "from 1": lambda n, random: [str(number) for number in range(1, n + 1)],
    "from 0": lambda n, random: [str(number) for number in range(n)],
    "ids": lambda n, random: [str(x) for x in random.choice(9000, n, replace=False) + 100_000],
}
TITLES = [
    ["Table 3. Flows between regions"],
    ["Migration in 2020 (thousands)"],
    ["Source: census"],
    ["Table 2", "continued"],
    ["", "Destination"],
    ["Year", "2020"],
    ["Origin", "Destination"],
]
FOOTNOTES = [
    ["Source: own survey"],
    ["Note: rows are senders"],
    ["* p < .05"],
    ["Source: Smith", "2020"],
    ["Figures are rounded"],
]


class Dresser:
    def __init__(self, random):
        self.random, self.choices, self.options = random, [], {}

    def pick(self, what, *choices):
        choice = choices[self.random.integers(len(choices))]
        self.choices.append(f"{what}: {choice}")
        return choice

    def sometimes(self, what, chance=0.2):
        if happens := self.random.random() < chance:
            self.choices.append(what)
        return happens

    def network(self):
        random, size = self.random, int(self.random.integers(4, 16))
        self.kind = self.pick("weights", "binary", "counts", "large", "fractions")
        high = {"binary": 1, "counts": 9, "large": 90_000, "fractions": 99}[self.kind]
        weights = random.integers(1, high + 1, (size, size))
        # A ring keeps every node linked, and every row and column from being empty.
        ring = np.roll(np.eye(size, dtype=bool), 1, axis=1)
        weights *= (
            ring | ring.T | (random.random(weights.shape) < self.pick("density", 0.3, 0.7, 1))
        )
        np.fill_diagonal(weights, 0)
        self.is_symmetric = self.sometimes("symmetric", 0.4)
        if self.is_symmetric:
            weights = np.triu(weights) + np.triu(weights).T
        return weights / 100 if self.kind == "fractions" else weights

    def speller(self, delimiter):
        """Return a function that writes one number."""
        if self.kind == "fractions":
            style = self.pick("fractions", "0.5", "0.5", ".5", "0,5", "5e-1", "stars")
            if style == "0,5" and delimiter != ",":
                return lambda value: f"{value:.2f}".replace(".", ",")
            if style == "stars":
                return lambda value: f"{value:.2f}".removeprefix("0") + "*" * int(3 * value % 3)
            if style == "5e-1":
                return lambda value: f"{value:.6e}"
            return lambda value: f"{value:.2f}".removeprefix("0" if style == ".5" else "")
        if self.kind == "large" and self.sometimes("thousands", 0.4):
            self.options["decimal"] = "."
            return lambda value: f"{value:,}"
        return self.pick("whole", str, str, str, lambda value: f"{value}.0")

    def cells(self, weights, delimiter):
        spell, size = self.speller(delimiter), len(weights)
        empty = [] if delimiter == " " else [""]
        zero = self.pick("zero", "0", "0", "0", "NA", "-", ".", "ns", *empty)
        diagonal = self.pick("diagonal", "0", "0", zero, "-", "X", "1", *empty)
        if zero == "ns":
            self.options["missing"] = "ns"
        cells = [[spell(value) if value else zero for value in row] for row in weights.tolist()]
        for at in range(size):
            cells[at][at] = diagonal if diagonal != "1" or self.is_symmetric else "0"
        if self.is_symmetric and self.sometimes("triangle", 0.4):
            self.options["undirected"] = True
            is_lower, is_ragged = self.sometimes("lower", 0.6), self.sometimes("ragged", 0.5)
            fill = [] if is_ragged or delimiter == " " else [""]
            for at, row in enumerate(cells):
                row[at] = row[at] or "0"
                cells[at] = (
                    row[: at + 1] + fill * (size - at - 1) if is_lower else fill * at + row[at:]
                )
            return cells, None
        return cells, spell if diagonal != "1" else None

    def add_margins(self, weights, cells, spell, rows, columns):
        name = self.pick("total", "Total", "TOTAL", "Sum", "All", "Movers", "Out")
        sums = weights.sum(axis=1).tolist(), weights.sum(axis=0).tolist()
        if len(weights) > 7 and self.kind == "large" and self.sometimes("a wrong sum", 0.3):
            sums[0][2] += 50_000
        corner = self.pick("grand total", spell(weights.sum().item()), "-")
        is_named = rows is not None and columns is not None
        sides = self.pick("margins", "both", "both", "right", "bottom") if is_named else "both"
        if sides != "bottom":
            for row, total in zip(cells, sums[0], strict=True):
                row.append(spell(total))
            if columns:
                columns.append(name)
        if sides != "right":
            cells.append([*map(spell, sums[1]), *[corner] * (sides == "both")])
            if rows:
                rows.append(self.pick("other total", name, name, "Total") if is_named else name)

    def axes(self, size, delimiter):
        """Return the nodes' names, and how the rows and the columns show them."""
        axes = self.pick(
            "names", *["both"] * 8, "columns", "rows", "none", "none", "R", "V", "numbered"
        )
        styles = list(LABEL_STYLES)[: None if axes == "both" else 4]
        names = LABEL_STYLES[self.pick("labels", *styles)](size, self.random)
        numbers = [str(number) for number in range(1, size + 1)]
        if axes == "none":
            return numbers, None, None
        if axes == "R":
            return numbers, list(numbers), [f"V{number}" for number in numbers]
        if axes == "V":
            names = [f"V{number}" for number in numbers]
            return names, None, list(names)
        if axes == "numbered":
            names = [f"{number}. {name}" for number, name in zip(numbers, names, strict=True)]
            return names, list(names), numbers
        rows, columns = (
            list(names) if axes in ("both", each) else None for each in ("rows", "columns")
        )
        if axes == "both" and not names[0].isdigit() and self.sometimes("decorated", 0.1):
            columns = [f"{name} ({number})" for name, number in zip(names, numbers, strict=True)]
        return names, rows, columns

    def with_names(self, cells, rows, columns, delimiter):
        if rows:
            cells = [[name, *row] for name, row in zip(rows, cells, strict=True)]
        if not (rows and columns):
            return [columns, *cells] if columns else cells
        corner = [] if delimiter == " " else [self.pick("corner", "", "", "From/To", "region")]
        header = [*corner, *columns]
        if delimiter != " " and not rows[0].isdigit() and len(set(map(len, cells))) == 1:
            if self.sometimes("shuffled", 0.15):
                order = [0, *self.random.permutation(4) + 1, *range(5, len(header))]
                header, *cells = ([row[at] for at in order] for row in (header, *cells))
            if self.sometimes("repeated header", 0.1):
                cells.insert(3, header)
            if self.sometimes("section", 0.1):
                cells.insert(2, ["Northern regions"] + [""] * (len(header) - 1))
            if self.sometimes("pivot", 0.05):
                top = ["", *["weight"] * len(columns)]
                return [top, ["target", *header[1:]], ["source"] + [""] * len(columns), *cells]
        return [header, *cells]

    def text(self, table, delimiter):
        random, width = self.random, max(map(len, table))

        def some(lines, count):
            chosen = [lines[at] for at in random.integers(len(lines), size=count)]
            if delimiter == " ":
                return [" ".join(line).split() for line in chosen]
            return [line + [""] * (width - len(line)) * is_padded for line in chosen]

        is_padded = self.sometimes("padded", 0.5)
        titles = some(TITLES, self.pick("titles", 0, 0, 0, 1, 2, 3, 14))
        table = titles + table + some(FOOTNOTES, self.pick("footnotes", 0, 0, 0, 1, 3))
        quoting = csv.QUOTE_ALL if self.sometimes("quoted", 0.1) else csv.QUOTE_MINIMAL
        ending = self.pick("ending", "\n", "\r\n")
        stream = io.StringIO()
        csv.writer(stream, delimiter=delimiter, quoting=quoting, lineterminator=ending).writerows(
            table
        )
        return stream.getvalue()


def dress_matrix(random):
    """Return a table as text, the options that a user must give, its arcs, and how it was made."""
    dresser = Dresser(random)
    weights = dresser.network()
    delimiter = dresser.pick("delimiter", ",", ",", ",", ";", "\t", " ")
    cells, spell = dresser.cells(weights, delimiter)
    names, rows, columns = dresser.axes(len(weights), delimiter)
    if spell and dresser.sometimes("margins", 0.3):
        dresser.add_margins(weights, cells, spell, rows, columns)
    text = dresser.text(dresser.with_names(cells, rows, columns, delimiter), delimiter)
    arcs = {
        (names[source], "1", names[target], "1"): weights[source, target].item()
        for source, target in np.argwhere(weights)
    }
    return text, dresser.options, arcs, "; ".join(dresser.choices)
