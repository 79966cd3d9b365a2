"""Choosing which files of a batch can be read in a quick way."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence

from clumpcli.network import Network
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.concatenation import FEWEST_FILES, plain_header, small_text
from clumpcli.reading.small_files.lists import read_lists
from clumpcli.reading.small_files.squares import read_matrix
from clumpcli.reading.text.source import Source

LARGEST_BYTES = 512 << 10
# Other reading options need the ordinary reader.
KNOWN_OPTIONS = ("undirected", "directed", "negative")


def read_small_files(
    sources: Sequence[Source], options: ReadOptions, hashed: bool
) -> dict[Source, Network]:
    """Return the networks of those sources that can be read in a quick way."""
    if options != ReadOptions(**{name: getattr(options, name) for name in KNOWN_OPTIONS}):
        return {}
    texts = {source: small_text(source, LARGEST_BYTES) for source in sources}
    by_header: defaultdict[bytes, dict[Source, bytes]] = defaultdict(dict)
    networks: dict[Source, Network] = {}
    for source, text in texts.items():
        if header := plain_header(text):
            by_header[header][source] = text
        elif network := read_matrix(source.name, text, options):
            networks[source] = network
    for header, alike in by_header.items():
        if len(alike) >= FEWEST_FILES and options.negative == "error":
            networks.update(read_lists(header, alike, options))
    for source, network in networks.items() if hashed else ():
        network.reading["sha256"] = hashlib.sha256(texts[source]).hexdigest()
    return networks
