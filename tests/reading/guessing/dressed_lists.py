"""Dress a random, known network as an edge list that people publish."""

import string

NAMES = """Ada Ben Cleo Dmitri Eve Farid Grace Hugo Ines Jon Kofi Lena Mateo Nia Omar Pia Quinn Rosa
    Sven Tara Uma Vera Wim Xena Yuri Zo\u00eb""".split()
PLACES = """New York|S\u00e3o Paulo|Korea, Rep.|C\u00f4te d'Ivoire|Peru|Congo, Dem. Rep.|
Chad|Viet Nam|
Trinidad and Tobago|Italy|Guinea-Bissau|St. Lucia|Japan|Hong Kong (China)|Oman|Fiji|Sri Lanka|Mali|
Costa Rica|Togo""".replace("\n", "").split("|")
LABEL_STYLES = {
    "letters": lambda random: list(string.ascii_lowercase),
    "names": lambda random: NAMES,
    "places": lambda random: PLACES,
    "codes": lambda random: sorted(
        {"".join(random.choice(list(string.ascii_uppercase), 3)) for _ in range(40)}
    ),
    "prefixed": lambda random: [f"n{number}" for number in range(40)],
    "padded": lambda random: [f"{number:03}" for number in range(1, 40)],
    "from zero": lambda random: list(map(str, range(20))),
    "from one": lambda random: list(map(str, range(1, 21))),
    "large ids": lambda random: list(map(str, 10_000 + random.choice(80_000, 30, replace=False))),
}
USUAL_ENDS = [
    ("source", "target"),
    ("From", "To"),
    ("src", "dst"),
    ("node1", "node2"),
    ("Origin", "Destination"),
    ("SENDER", "RECEIVER"),
]
UNUSUAL_ENDS = [
    ("exporter", "importer"),
    ("ego", "alter"),
    ("fromState", "toState"),
    ("Person A", "Person B"),
    ("gene1", "gene2"),
    ("Absender", "Empfaenger"),
    ("Groomer", "Groomed"),
]
UNUSUAL_WEIGHTS = ["Tonnes", "n", "2020", "Trade value\n(US$)", "flow"]
TITLES = [
    "Table 3",
    "Friendships",
    "Table S2. Flows between regions, 2019",
    "Flows from origin to destination",
    "Values in 1,000 tonnes; provisional",
    "Downloaded on 2021-03-04 at 10:15",
    "Source: Office of Statistics",
    "Appendix B: who talks to whom",
]
FOOTNOTES = [
    "Source: own survey, 2020",
    "Note: ties were reported by both sides.",
    "* p < .05, ** p < .01",
    "Figures may not add up because of rounding.",
    "Data were collected in May, and checked by the authors in June",
    "\u00a9 2021 Office of Statistics",
]
EXTRA_COLUMNS = {
    "comment": lambda random: str(random.choice(["", "", "checked", "see notes"])),
    "distance": lambda random: str(random.integers(10, 999)),
    "date": lambda random: f"2020-0{random.integers(1, 10)}-1{random.integers(10)}",
}


class Dresser:
    """One random table. Each step changes it, and records what it did."""

    def __init__(self, random):
        self.random, self.options, self.steps = random, {}, []
        self.delimiter = self.pick([",", ",", ",", ";", "\t", "\t", "|", " "], "delimiter")
        self.header = self.pick(["usual", "usual", "unusual", "unusual", "none"], "header")
        self.is_weighted, self.has_layers = self.chance(0.7, "weights"), self.chance(0.25, "layers")
        self.columns, self.arcs, self.total = {}, {}, 0

    def pick(self, choices, name=None):
        choice = choices[self.random.integers(len(choices))]
        self.steps += [f"{name} {choice!r}"] if name else []
        return choice

    def chance(self, share, name):
        happens = self.random.random() < share
        self.steps += [name] if happens else []
        return happens

    def draw_arcs(self):
        random = self.random
        labels = LABEL_STYLES[self.pick(list(LABEL_STYLES), "labels")](random)
        labels = labels[: random.integers(4, 21)]
        layers = self.pick([["work", "home"], ["2019", "2020"]]) if self.has_layers else ["1"]
        possible = [(s, t, at) for s in labels for t in labels for at in layers if s != t]
        count = self.pick([6, 10, 20, 40, 80, 80, 350])
        chosen = random.permutation(len(possible))[:count]
        chosen = sorted(chosen) if self.chance(0.5, "sorted") else chosen
        sources, targets, layers = zip(*(possible[index] for index in chosen), strict=True)
        self.columns = {"source": list(sources), "target": list(targets)}
        self.columns |= {"layer": list(layers)} if self.has_layers else {}
        weights = self.draw_weights(len(chosen)) if self.is_weighted else [1] * len(chosen)
        self.total = sum(weights)
        ends = zip(sources, layers, targets, layers, strict=True)
        self.arcs = {arc: weight for arc, weight in zip(ends, weights, strict=True) if weight}

    def draw_weights(self, count):
        random = self.random
        style = self.pick(
            ["whole", "whole", "decimal", "decimal", "%", "$", "signed", "true"], "weights as"
        )
        hundredths = random.integers(1, 100 if style == "signed" else 5000, count)
        weights = (hundredths // 100 + 1 if style in ("whole", "$") else hundredths / 100).tolist()
        texts = list(map(str, weights))
        if self.chance(0.2, "decimal comma"):
            texts = [text.replace(".", ",") for text in texts]
        if style in ("%", "$"):
            texts = [f"{text}%" if style == "%" else f"${text}" for text in texts]
        elif style == "true":
            weights = [1, *(random.random(count - 1) < 0.8).astype(int).tolist()]
            texts = ["TRUE" if weight else "FALSE" for weight in weights]
        elif style == "signed":
            self.options["negative"] = "signed"
            weights = (weights * random.choice([1, -1], count)).tolist()
            texts = [
                "\u2212" * (weight < 0) + text[1:] + "*" * random.integers(3)
                for weight, text in zip(weights, texts, strict=True)
            ]
        if self.chance(0.15, "missing weights"):
            self.options["missing"] = mark = self.pick(["NA", "-", "-99", "n.d."])
            for row in random.choice(count, 2):
                weights[row], texts[row] = 0, mark
        self.columns["weight"] = texts
        return weights

    def arrange_columns(self):
        """Add columns that are not part of the network, and return the order of all."""
        count, order = len(self.columns["source"]), list(self.columns)
        if self.chance(0.25, "extra column"):
            name = self.pick(list(EXTRA_COLUMNS), "named")
            self.columns[name] = [EXTRA_COLUMNS[name](self.random) for _ in range(count)]
            self.columns[name][:2] = [cell or "new" for cell in self.columns[name][:2]]
            if self.header == "none":
                self.columns[name] = [cell or "ok" for cell in self.columns[name]]
            order.append(name)
        if self.chance(0.25, "shuffled columns"):
            order = list(map(str, self.random.permutation(order)))
        if self.chance(0.15, "index column"):
            self.columns[""] = list(map(str, range(1, count + 1)))
            order.insert(0, "")
        return order

    def name_columns(self, order):
        """Return the header, and give the options that its names make necessary."""
        is_plain = order in (["source", "target"], ["source", "target", "weight"])
        if self.header == "none":
            if not is_plain:
                roles = ("source", "target", "layer", "weight")
                self.options["columns"] = ",".join(x if x in roles else "_" for x in order)
            return []
        ends = self.pick(USUAL_ENDS if self.header == "usual" else UNUSUAL_ENDS, "ends")
        names = dict(zip(("source", "target"), ends, strict=True))
        stated = dict(names) if self.header == "unusual" and not is_plain else {}
        if self.is_weighted and self.chance(0.3, "unusual weight name"):
            stated |= names if self.header == "unusual" else {}
            names["weight"] = self.pick(UNUSUAL_WEIGHTS, "named")
            stated["weight"] = names["weight"].replace("\n", " ")
        if stated:
            self.options["columns"] = stated
        return [[names.get(role, role) for role in order]]

    def totals(self, order):
        if not (self.is_weighted and self.chance(0.15, "totals")):
            return []
        labels = [role for role in order if role in ("source", "target")]
        cells = {labels[0]: self.pick(["Total", "TOTAL", "Sum"]), "weight": f"{self.total:.2f}"}
        cells[labels[1]] = self.pick(["", "", "All", "-"], "beside")
        return [[cells.get(role, "") for role in order]]

    def text(self):
        self.draw_arcs()
        order = self.arrange_columns()
        body = zip(*(self.columns[role] for role in order), strict=True)
        rows = [*self.name_columns(order), *body, *self.totals(order)]
        quotes_all = self.chance(0.15, "all quoted")
        is_padded = self.delimiter != " " and self.chance(0.4, "saved from a sheet")

        def line(cells):
            def field(cell):
                must_quote = self.delimiter in cell or "\n" in cell or self.delimiter == cell + " "
                return f'"{cell}"' if quotes_all or must_quote else cell

            return self.delimiter.join(map(field, cells))

        def prose(choices, counts, name):
            texts = [self.pick(choices) for _ in range(self.pick(counts, name))]
            texts += [""] * (bool(texts) and self.chance(0.5, "empty line"))
            return [line([text, *[""] * (len(order) - 1)]) if is_padded else text for text in texts]

        titles = prose(TITLES, [0, 0, 0, 0, 1, 1, 2, 3, 14, 70], "titles")
        footnotes = prose(FOOTNOTES, [0, 0, 0, 1, 2, 4], "footnotes")[::-1]
        ending = self.pick(["\n", "\n", "\r\n"])
        return ending.join([*titles, *map(line, rows), *footnotes]) + ending


def dress_list(random):
    """Return a file's text, the options that a user must give, its arcs, and a description."""
    dresser = Dresser(random)
    text = dresser.text()
    return text, dresser.options, dresser.arcs, "; ".join(dresser.steps)
