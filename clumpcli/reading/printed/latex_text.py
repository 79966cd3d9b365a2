"""LaTeX as nested tokens, and the plain text that they print. No macro is expanded or run."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache

from pylatexenc import latex2text, latexwalker

from clumpcli.reading.printed.grid import SAVE_AS_CSV
from clumpcli.reading.refusals import ReadError

MOST_DEPTH = 50
UNREAD_ENVIRONMENTS = ("verbatim", "verbatim*", "lstlisting", "minted", "comment")
VERBATIM = re.compile(r"\*?(\S).*?\1")
ACCENTS = {*"'`^\"~=.", *"c v u H k r".split()}
SPECIALS = {"~": " ", "--": "\u2013", "---": "\u2014"}
PRINTS = {
    **dict.fromkeys(["\\", "newline", "linebreak", "par", "quad", "qquad", *" ,;:\n"], " "),
    **dict.fromkeys(["!", "-", "/", "@"], ""),
    **{character: character for character in "&%$#_{}"},
    "textasciigrave": "`",
    "textasciicircum": "^",
    "textasciitilde": "~",
    "textbackslash": "\\",
    "textbar": "|",
    "textless": "<",
    "textgreater": ">",
    "textminus": "-",
    "percent": "%",
    "ast": "*",
    "star": "*",
    "dag": "\u2020",
    "ddag": "\u2021",
}
# The arguments of macros, a character each: an optional star, [option] or (option), then
# - for an argument that prints nothing and + for one that does.
ARGUMENTS = {
    name: arguments
    for arguments, names in {
        "[": "toprule midrule bottomrule addlinespace footnotemark pagebreak nopagebreak",
        "[(-": "cmidrule",
        "*[[-": "cline hhline cdashline noalign label ref eqref autoref cref cite citep citet "
        "footnote tablefootnote tnote hspace vspace phantom hphantom vphantom color cellcolor "
        "arrayrulecolor deleted sout st todo comment rowfont SetRow SetCell sisetup index caption",
        "[-[[": "rowcolor",
        "[--": "rule setlength renewcommand fontsize",
        "---": "specialrule",
        "[-+": "textcolor colorbox rotatebox raisebox scalebox parbox href",
        "*[+": "added highlight makecell thead shortstack num tablenum",
        "[[+": "makebox",
        "[+-": "replaced",
        "[++": "SI qty",
        "[+/": "diagbox backslashbox",
    }.items()
    for name in names.split()
}


@dataclass
class Token:
    """A character, macro, group in braces, `&`, or the begin or end of an environment."""

    kind: str
    text: str
    line: int
    inner: list["Token"] = field(default_factory=list)

    def is_macro(self, *names: str) -> bool:
        """Return whether it is one of these macros."""
        return self.kind == "macro" and self.text in names


class Tokens(deque[Token]):
    """Tokens that are still to be read."""

    def has_next(self, character: str) -> bool:
        """Return whether this character comes next, after any blanks."""
        first = next((token for token in self if token.kind != "space"), None)
        return first is not None and (first.kind, first.text) == ("char", character)

    def argument(self) -> list[Token]:
        """Take a macro's next argument."""
        while self and self[0].kind == "space":
            self.popleft()
        if not self:
            return []
        token = self.popleft()
        return token.inner if token.kind == "group" else [token]

    def option(self, brackets: str = "[]") -> None:
        """Pass over an optional argument, or with `*` a star, if there is one."""
        if self.has_next(brackets[0]):
            while self and self.popleft().text != brackets[-1]:
                pass

    def printed_arguments(self, macro: str) -> list[str]:
        """Take the arguments of a macro in `ARGUMENTS`, and return those that it prints."""
        texts = []
        for kind in ARGUMENTS[macro]:
            if kind in "*[(":
                self.option({"*": "*", "[": "[]", "(": "()"}[kind])
            elif kind == "-":
                self.argument()
            else:
                texts.append("\\ " * (kind == "/") + plain_text(self.argument()))
        return texts


def _end_of_unread(text: str, token: latexwalker.LatexToken) -> int:
    """Return where the next token starts, which is after any verbatim or disabled text."""
    end = token.pos + token.len
    closing = None
    if token.tok == "begin_environment" and token.arg in UNREAD_ENVIRONMENTS:
        closing = re.compile(re.escape(f"\\end{{{token.arg}}}") + r"|\Z").search(text, end)
    elif token.tok == "macro" and token.arg == "iffalse":
        closing = re.compile(r"\\(fi|else)\b|\Z").search(text, end)
    elif token.tok == "macro" and token.arg == "verb":
        closing = VERBATIM.match(text, end)
    return closing.end() if closing else end


def _flat_tokens(text: str) -> Iterator[Token]:
    walker = latexwalker.LatexWalker(text, tolerant_parsing=True)
    state = walker.make_parsing_state()
    position, line = 0, 1
    while True:
        try:
            token = walker.get_token(position, parsing_state=state)
        except latexwalker.LatexWalkerEndOfStream:
            return
        line += text.count("\n", position, token.pos)
        position = _end_of_unread(text, token)
        if token.pre_space or (token.tok == "char" and token.arg.isspace()):
            yield Token("space", " ", line)
        if token.tok == "specials":
            chars = token.arg.specials_chars
            yield Token("&" if chars == "&" else "char", SPECIALS.get(chars, chars), line)
        elif token.tok not in ("comment", "mathmode_inline"):
            is_blank = token.tok == "char" and token.arg.isspace()
            if not is_blank and position == token.pos + token.len:
                yield Token(token.tok.removesuffix("_environment"), token.arg, line)
        line += text.count("\n", token.pos, position)


def tokenise(text: str) -> list[Token]:
    """Return the tokens of a text, with those in braces inside a group."""
    open_groups = [Token("group", "", 1)]
    for token in _flat_tokens(text):
        if token.kind == "brace_open":
            group = Token("group", "", token.line)
            open_groups[-1].inner.append(group)
            open_groups.append(group)
            require_shallow(len(open_groups), token.line)
        elif token.kind != "brace_close":
            open_groups[-1].inner.append(token)
        elif len(open_groups) > 1:
            open_groups.pop()
    return open_groups[0].inner


def require_shallow(depth: int, line: int) -> None:
    """Refuse braces or environments that are nested too deeply."""
    if depth > MOST_DEPTH:
        raise ReadError(f"it is nested more than {MOST_DEPTH} deep", SAVE_AS_CSV, line)


@cache
def _symbol(source: str) -> str:
    """Return what a symbol or an accented letter prints, or nothing for any other macro."""
    try:
        text = latex2text.LatexNodes2Text().latex_to_text(source).strip()
    except Exception:  # some macros fail without their arguments
        return ""
    return text if len(text) <= 2 else ""


def _macro_text(name: str, rest: Tokens) -> str:
    if name in PRINTS:
        return PRINTS[name]
    if name in ARGUMENTS:
        return " ".join(rest.printed_arguments(name))
    if name in ACCENTS:
        return _symbol(f"\\{name}{{{plain_text(rest.argument())[:1]}}}")
    if name == "textsuperscript":
        return f"^{{{plain_text(rest.argument())}}}"
    if name == "char":
        digits = ""
        while rest and rest[0].text.isdecimal() and len(digits) < 3:
            digits += rest.popleft().text
        return chr(int(digits or 32))
    if len(rest) > 1 and rest[0].kind == rest[1].kind == "group" and rest[0].inner:
        return plain_text(rest.argument()) + " "  # so that two numbers never join into one
    return "" if rest and rest[0].kind == "group" and rest[0].inner else _symbol(f"\\{name}")


def plain_text(tokens: Iterable[Token]) -> str:
    """Return what the tokens print. A superscript is kept as `^{...}`."""
    rest = Tokens(tokens)
    parts = []
    while rest:
        token = rest.popleft()
        if token.kind == "group":
            parts.append(_with_outer_blanks(token.inner))
        elif token.kind == "macro":
            parts.append(_macro_text(token.text, rest))
        elif token.kind == "begin" and token.text.startswith(("tabular", "array", "minipage")):
            rest.option()
            rest.argument()
        elif token.kind == "char" and token.text == "^":
            parts.append(f"^{{{plain_text(rest.argument())}}}")
        elif token.kind in ("char", "space", "&"):
            parts.append(token.text)
    return " ".join("".join(parts).split())


def _with_outer_blanks(tokens: list[Token]) -> str:
    before, after = (
        " " * any(each.kind == "space" for each in end) for end in (tokens[:1], tokens[-1:])
    )
    return before + plain_text(tokens) + after
