"""Suggest which legacy code page a text is in. A few labels are too little to be sure."""

import re
from contextlib import suppress

from clumpcli.notes import Note, warning
from clumpcli.wording import quoted

# Each code page, with a pattern for the bytes of its commonest letters.
CODE_PAGES = {
    "shift_jis": rb"(?:[\x82\x83\x88-\x97][\x40-\xfc]|\x81\x5b)+",
    "euc_kr": rb"(?:[\xb0-\xc8][\xa1-\xfe])+",
    "gbk": rb"(?:[\xb0-\xd7][\xa1-\xfe])+",
    "cp1251": rb"[\xa8\xb8\xc0-\xff]?[\xb3\xb8\xba\xbf\xe0-\xff]+",
}
SAMPLE_BYTES = 1 << 16
MOST_SUGGESTIONS = 3
WORD = re.compile(rb"(?:[\x80-\x9f][\x40-\xff]|[A-Za-z\x80-\xff])+")


def _is_non_western(word: bytes) -> bool:
    """Return whether a word is mostly non-ASCII. Western words have only the odd accent."""
    beyond_ascii = sum(byte > 127 for byte in word)
    return beyond_ascii > 1 and 2 * beyond_ascii >= len(word) and word[0] > 127


def likely_encodings(data: bytes) -> str:
    """Return advice on --encoding, with a sample word for each, or "" if the text looks Western."""
    start = len(data) - len(data.lstrip(bytes(range(128))))
    words = list(
        filter(_is_non_western, WORD.findall(data, max(0, start - 20), start + SAMPLE_BYTES))
    )
    if not (words := list(dict.fromkeys(words))[:200]):
        return ""
    import charset_normalizer

    text = b" ".join(words)
    usual = [
        name
        for name, letters in CODE_PAGES.items()
        if sum(bool(re.fullmatch(letters, word)) for word in words) >= 0.8 * len(words)
    ]
    detected = [match.encoding for match in charset_normalizer.from_bytes(text)][:1]
    readings: dict[str, str] = {}
    for name in usual + detected:
        with suppress(UnicodeError):
            text.decode(name)
            readings.setdefault(max(words, key=len).decode(name), name)
    shown = list(readings.items())[:MOST_SUGGESTIONS]
    return ", or ".join(f"pass --encoding {name} if it says {quoted(word)}" for word, name in shown)


def legacy_note(data: bytes) -> Note:
    if advice := likely_encodings(data):
        return warning(
            "garbled-labels", "not UTF-8, and read as Windows-1252 its labels look garbled", advice
        )
    return Note("not-utf-8", "not UTF-8, so read as Windows-1252", "name another with --encoding")
