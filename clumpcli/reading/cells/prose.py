"""Recognise the lines that people write around a table: titles, notes and totals."""

import re

NOTE_START = re.compile(
    r"(?i:(data )?(notes?|sources?|n\.?b\.?|legend|key|units?|quelle|fuente|fonte)) ?:(\s|$)"
    r"|Notes?\. |[*\u2020\u2021]+ ?(p ?<|\w+ \w)|\u00a9|Copyright "
)
CAPTION_START = re.compile(r"(Table|Tabelle|Tabla|Tableau|Figure|Appendix) [A-Z]?([0-9]|\b)")
TOTAL_WORD = re.compile(
    r"\b(grand |overall )?(totals?|totale|totaal|sum|summe|gesamt|insgesamt|overall|all)\b",
    re.IGNORECASE,
)
# In prose a blank follows each comma or semicolon, except within a number such as 1,000.
TIGHT_DELIMITER = re.compile(r"[\t|]|[,;](?! |[0-9]{3} )")
LINKING_WORD = re.compile(r" (the|of|in|on|at|by|to|from|for|with|and|between|is|are|was|were) ")
SENTENCE_WORDS = 4


def has_tight_delimiter(line: str) -> bool:
    has_any = any(mark in line for mark in ",;|\t")  # far quicker than the search, on a long line
    return has_any and bool(TIGHT_DELIMITER.search(line.rstrip(",;|\t ")))


def is_prose(line: str) -> bool:
    """Return whether a line reads as a caption, a note or a sentence, whatever the delimiter."""
    if " " not in line or '"' in line or has_tight_delimiter(line):
        return False
    if NOTE_START.match(line) or CAPTION_START.match(line):
        return True
    is_long = len(line.split()) >= SENTENCE_WORDS
    return is_long and line[0].isupper() and bool(LINKING_WORD.search(line))
