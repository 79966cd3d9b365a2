"""How a report's inputs were read: what they all share, once, and a row for each on the rest."""

from collections.abc import Sequence

from clumpcli.support.file_names import natural_order
from clumpcli.writing.style import Column

MOST_FILES = 25
HEADINGS_OF_MANY = ("read as", "contents")  # the others are too fine to list for every file

Description = Sequence[list[Column]]  # for each heading, a column of names and one of values
_Facts = dict[tuple[str, str], str]  # by heading and name


def _facts_of(description: Description) -> _Facts:
    return {
        (names.header, name): value
        for names, values in description
        if names.header in HEADINGS_OF_MANY
        for name, value in zip(names.cells, values.cells, strict=True)
    }


class InputTables:
    """Collects the description of each input, in memory that does not grow with their number."""

    def __init__(self) -> None:
        self.count = 0
        self._first: Description = ()
        self._shared: _Facts = {}
        self._listed: dict[str, _Facts] = {}

    def add(self, name: str, description: Description) -> None:
        """Take the description of the input called `name`."""
        facts = _facts_of(description)
        if not self.count:
            self._first, self._shared = description, facts
        self.count += 1
        self._shared = {
            key: value for key, value in facts.items() if self._shared.get(key) == value
        }
        self._listed[name] = facts
        if len(self._listed) > MOST_FILES:
            del self._listed[max(self._listed, key=natural_order)]

    def shared(self) -> Description:
        """Return the tables of what is true of every input."""
        if self.count == 1:
            return self._first
        tables = []
        for heading in HEADINGS_OF_MANY:
            facts = {name: value for (own, name), value in self._shared.items() if own == heading}
            if facts:
                values = Column("", list(facts.values()), is_label=True)
                tables.append([Column(heading, list(facts), is_label=True), values])
        return tables

    def differences(self) -> list[Column]:
        """Return a table of the first few inputs, with a column for each fact that varies."""
        names = sorted(self._listed, key=natural_order)
        rows = [self._listed[name] for name in names]
        varying = dict.fromkeys(key for row in rows for key in row if key not in self._shared)
        columns = [Column(key[1], [row.get(key, "-") for row in rows]) for key in varying]
        return [Column("file", names, is_label=True), *columns] if columns else []
