"""Recognising the binary formats whose first bytes are no fixed word."""


def is_stata(start: bytes) -> bool:
    return start.startswith(b"<stata_dta>")


def is_matlab_4(start: bytes) -> bool:
    return False
