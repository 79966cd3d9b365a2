"""Messages are written with flags. This rewrites them with keywords, for Python callers."""

import re
import shlex
from collections.abc import Iterable, Mapping

from clumpcli.options.declaration import NUMERAL, Option

# Quotes open only at the start of a word, so that the apostrophe in "a file's" is not one.
QUOTED = r"""(?<!\w)(?:'(?:'"'"'|[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
COMMAND = r"`clump (?P<command>\w+)[^`]*`"
PLACEHOLDER = r"(?!NA\b)[A-Z]+"
END_OF_VALUE = r"(?![\w'])"


def _as_literal(value: str) -> str:
    """Turn a value as it is typed in a shell into Python."""
    if "'\"'\"'" in value:
        return repr(shlex.split(value)[0])
    is_literal = re.fullmatch(f"{QUOTED}|{NUMERAL}|{PLACEHOLDER}", value)
    return value if is_literal else f'"{value}"'


def _as_keyword(flag: str, declared: Option, following: str) -> tuple[str, int]:
    """Return the flag as a keyword, and how much of the following text was its value."""
    if declared.kind.flag_type is bool:
        return f"{declared.name}={not flag.startswith('--no-')}", 0
    choices = map(re.escape, sorted(declared.kind.choices, key=len, reverse=True))
    forms = filter(None, [QUOTED, PLACEHOLDER, declared.kind.pattern, *choices])
    if value := re.match(f" ({'|'.join(forms)}){END_OF_VALUE}", following):
        return f"{declared.name}={_as_literal(value[1])}", value.end()
    return f"{declared.name}=", 0


def rewrite_flags(message: str, options: Mapping[str, Option], names: Iterable[str] = ()) -> str:
    """Turn `--negative signed` into `negative="signed"`, and `--stack` into `stack=True`.

    `options` go by flag. Text in quotes and the `names` of files are the user's, and stay.
    """
    own_text = "|".join([*(re.escape(name) for name in names if "-" in name), QUOTED])
    token = re.compile(rf"{own_text}|{COMMAND}|(?<![^\s(])(?P<flag>--?[a-z][a-z-]*)")
    parts = []
    done = 0
    last_keyword_end = -1
    while match := token.search(message, done):
        text, value_length = match[0], 0
        if match["command"]:
            text = "clumpcli." + match["command"].replace("compute", "cohesion")
        elif match["flag"] and text in options:
            text, value_length = _as_keyword(text, options[text], message[match.end() :])
            # Two flags in a row are two arguments.
            if message[last_keyword_end : match.start()] == " ":
                parts.append(",")
            last_keyword_end = match.end() + value_length
        parts += [message[done : match.start()], text]
        done = match.end() + value_length
    return "".join([*parts, message[done:]])
