"""Checking output paths, and writing files so that they appear complete or not at all."""

import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO

from clumpcli.errors import InputError, one_line
from clumpcli.support.lazy_patterns import lazy_pattern

# These paths may lead to a regular file that the shell opened, which must not be replaced.
DESCRIPTOR = lazy_pattern(r"/dev/(stdout|stderr|fd/\d+)|/proc/\w+/fd/\d+")


def is_stream(path: str) -> bool:
    """Return whether the path is a pipe, device or open descriptor, which cannot be replaced."""
    is_special = not os.path.isfile(path) and os.path.exists(path) and not os.path.isdir(path)
    return is_special or bool(DESCRIPTOR.fullmatch(os.path.abspath(path)))


def is_terminal_device(path: str) -> bool:
    """Return whether the path leads to a terminal, as /dev/fd/1 or /dev/pts/0 may."""
    with suppress(AttributeError, OSError, ValueError):
        if stat.S_ISCHR(os.stat(path).st_mode):
            descriptor = os.open(path, os.O_WRONLY | os.O_NOCTTY | os.O_NONBLOCK)
            try:
                return os.isatty(descriptor)
            finally:
                os.close(descriptor)
    return False


@contextmanager
def _explaining_write_errors(name: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(
            f"{name}: cannot be written: {one_line(error)}; check the folder, its permissions and "
            "its free space"
        ) from None


def _temporary_path_beside(path: str) -> str:
    return os.path.join(os.path.dirname(path), f".clump-{os.urandom(6).hex()}.tmp")


def _file_identity(path: str) -> tuple[int, int] | str | None:
    """Return a key shared by all paths and links to one file, or None for a pipe or device."""
    try:
        status = os.fstat(0) if path == "-" else os.stat(path)
    except (OSError, ValueError):
        return os.path.realpath(path) if "\0" not in path else None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def check_outputs(outputs: Iterable[str], inputs: Iterable[str]) -> None:
    """Refuse, before any work, outputs that are unwritable or would overwrite a file in use."""
    if not (outputs := list(outputs)):
        return
    taken = {_file_identity(path): f"the input {path}" for path in inputs}
    folders = set()
    for path in outputs:
        if (identity := _file_identity(path)) is not None and identity in taken:
            raise InputError(f"{path}: writing it would overwrite {taken[identity]}; pick another")
        taken[identity] = f"the output {path}"
        if os.path.isdir(path) or not os.path.basename(path):
            raise InputError(f"{path}: this is a directory; name a file, or use --output-dir")
        if os.path.exists(path) and not os.access(path, os.W_OK):
            raise InputError(f"{path}: cannot be written: it is read-only; pick another")
        real = os.path.realpath(path)
        if not is_stream(path):
            with _explaining_write_errors(path):
                with suppress(FileNotFoundError):
                    os.stat(real)  # a name that is too long fails here
                if os.path.dirname(real) not in folders:
                    folders.add(os.path.dirname(real))
                    temporary = _temporary_path_beside(real)
                    open(temporary, "xb").close()
                    os.remove(temporary)


def make_folder(path: str) -> None:
    """Create an output folder and its parents, or explain why that is not possible."""
    with _explaining_write_errors(path):
        os.makedirs(path, exist_ok=True)


def rename(path: str, new_path: str) -> None:
    """Rename an output, over any file of the new name, or explain why that is not possible."""
    with _explaining_write_errors(new_path):
        os.replace(path, new_path)


@contextmanager
def opened(path: str | None, is_durable: bool = True) -> Iterator[IO[bytes]]:
    """Open an output, or stdout for None. A file replaces the old one on success, unless empty."""
    with _explaining_write_errors(path or "standard output"):
        if path is None or is_stream(path):
            if path is None and sys.stdout is None:
                raise BrokenPipeError
            # Our own buffer: an unbuffered stdout may take only part of a write.
            target = path or sys.stdout.fileno()
            with open(target, "ab" if path else "wb", closefd=bool(path)) as out:
                yield out
            return
        real = os.path.realpath(path)
        temporary = _temporary_path_beside(real)
        try:
            with open(temporary, "xb") as file:
                with suppress(OSError):
                    os.chmod(temporary, stat.S_IMODE(os.stat(real).st_mode))
                yield file
                file.flush()
                if is_durable:
                    os.fsync(file.fileno())
            if os.path.getsize(temporary):
                os.replace(temporary, real)
        finally:
            with suppress(FileNotFoundError):
                os.remove(temporary)
