"""Recognise the names that people give to columns, beyond those that settle a role."""

import re
from collections.abc import Sequence
from itertools import permutations

from clumpcli.reading.cells.roles import TIME_NAMES, normalised_name, role_of

# Source, then target. Direction is a convention here, so these are suggested and never assumed.
KNOWN_ENDS = [
    pair.split(">")
    for pair in """exporter>importer ego>alter pre>post presynaptic>postsynaptic o>d
    resource>consumer prey>predator citing>cited caller>callee lender>borrower donor>recipient
    supplier>customer seller>buyer follower>followee regulator>target orig>dest rater>ratee
    reporter>partner winner>loser actor>receiver""".split()
]
END_WORDS = [("from", "to"), ("source", "target"), ("src", "dst"), ("origin", "destination")]
# Words that say what a column holds, and are seldom the name of a node.
COLUMN_WORDS = frozenset(
    """node vertex id name label code person user actor author member student respondent nominee
    nominator friend giver taker parent child head tail start end country state city region gene
    protein species neuron airport firm bank word item type kind relation count amount flow total
    score frequency year var col column""".split()
).union(TIME_NAMES, *KNOWN_ENDS)


def known_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the positions of source and target, if the header has a pair from KNOWN_ENDS."""
    normalised = list(map(normalised_name, names))
    for source, target in KNOWN_ENDS:
        for at, name in enumerate(normalised):
            # Also exporter_iso beside importer_iso.
            is_source = name == source or (len(source) > 2 and name.startswith(source))
            if is_source and (partner := target + name[len(source) :]) in normalised:
                return at, normalised.index(partner)
    return None


def directed_names(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the positions of two names such as fromState and toState, the source first."""
    normalised = list(map(normalised_name, names[:12]))
    for (at, name), (other_at, other) in permutations(enumerate(normalised), 2):
        if any(start in name and name.replace(start, end) == other for start, end in END_WORDS):
            return at, other_at
    return None


def is_column_word(name: str) -> bool:
    """Return whether the name is, or is made of, words such as country, id or weight."""
    words = [word.lower() for word in re.findall("[A-Z]?[a-z]{2,}|[A-Z]{2,}", name)]
    return bool(words) and all(word in COLUMN_WORDS or role_of(word) for word in words)


def are_twins(names: Sequence[str]) -> bool:
    """Return whether two names differ only as V1 and V2 do, or Twin A and Twin B."""
    normalised = set(map(normalised_name, names))
    return any(
        len(name) > 1 and name.endswith(first) and name[:-1] + second in normalised
        for name in normalised
        for first, second in ("12", "ab", "ij", "xy")
    )
