"""What published tables write around a number: units, significance marks and long minus signs."""

import re

import pyarrow as pa

from clumpcli.support.arrow import call, compute

CURRENCIES = "$\u20ac\u00a3\u00a5\u20b9"
UNITS = f"%{CURRENCIES}"
LONG_MINUS = "\u2212\u2013"  # typesetters use the en dash too
STARS = "*\u2020\u2021"
ANY_MARK = f"[{UNITS}{LONG_MINUS}{STARS}]"
BOOLEAN = "(?i)^(true|false)$"
GAP = "[ \u00a0\u202f]?"
# Patterns and their replacements, which Python and Arrow both apply in this order.
REWRITES = [
    (f"[{LONG_MINUS}]", "-"),
    (f"{GAP}[{STARS}]{{1,4}}$", ""),
    (f"^([+-]?)[{CURRENCIES}]{GAP}([^{UNITS}]+)$|^([^{UNITS}]*[0-9.]){GAP}[{UNITS}]$", r"\1\2\3"),
]
has_mark = re.compile(ANY_MARK).search


def plain_number(text: str) -> str:
    """Return the text without its unit and significance marks, and with an ASCII minus."""
    if has_mark(text):
        for pattern, replacement in REWRITES:
            text = re.sub(pattern, replacement, text)
    return text


def plain_numbers(texts: pa.Array) -> pa.Array:
    """Apply `plain_number` to a column, and turn TRUE and FALSE into 1 and 0."""
    for pattern, replacement in [*REWRITES, ("(?i)^true$", "1"), ("(?i)^false$", "0")]:
        options = compute.ReplaceSubstringOptions(pattern, replacement)
        texts = call("replace_substring_regex", texts, options=options)
    return texts
