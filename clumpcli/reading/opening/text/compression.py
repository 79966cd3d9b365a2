"""Decompress gzip, bzip2, xz and zstd, and limit how far any compressed input may expand."""

import io
import lzma
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any

import pyarrow as pa

from clumpcli.errors import one_line
from clumpcli.reading.refusals import ReadError, require_room
from clumpcli.support.machine import BYTES_PER_ARC
from clumpcli.support.progress import report

# Data mostly shrinks 3 to 30 times. Above this ratio, the expanded size is checked before parsing,
# and the input may need at most SUSPICIOUS_MEMORY, so that refusing it is quick.
SUSPICIOUS_RATIO = 250
SUSPICIOUS_MEMORY = 2 << 30
LONGEST_MAGIC = 8
FEED_BYTES = 1 << 16
MAGIC = {
    b"\x1f\x8b": "gzip",
    **{
        b"BZh%d%s" % (level, start): "bzip2" for level in range(1, 10) for start in (b"1A", b"\x17")
    },
    b"\xfd7zXZ\0": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"\x50\x2a\x4d\x18": "zstd",  # pzstd starts with a skippable frame
}


def compression_of(start: bytes) -> str | None:
    return next((kind for magic, kind in MAGIC.items() if start.startswith(magic)), None)


def require_room_to_expand(memory: float, expanded: int, stored: int) -> None:
    """Refuse an input that expands too far. Reading its `expanded` bytes would take `memory`."""
    if expanded > SUSPICIOUS_RATIO * stored and memory > SUSPICIOUS_MEMORY:
        raise ReadError(
            f"it expands to over {SUSPICIOUS_RATIO} times its size and would need over "
            f"{SUSPICIOUS_MEMORY >> 30} GiB, which is past the limit for packed input",
            "if it is genuine, unpack it first, or save it as plain CSV",
        )
    require_room(memory, "once expanded, it", "split it, or leave out some layers")


def _every_stream(start: Callable[[], Any], packed: IO[bytes], size: int) -> Iterator[bytes]:
    """Decompress every stream. Python's xz and bzip2 files skip a padded or damaged later one."""
    stream, data = start(), b""
    while True:
        if not data and (stream.eof or stream.needs_input):
            data = packed.read(FEED_BYTES)
            if not data and stream.eof:
                return
            if not data:
                raise EOFError("it ends in the middle of a stream")
        if stream.eof:
            if not (data := data.lstrip(b"\0")):
                continue
            stream = start()
        if chunk := stream.decompress(data, size):
            yield chunk
        data = stream.unused_data if stream.eof else b""


def _chunks(compression: str, packed: IO[bytes], size: int) -> Iterator[bytes]:
    if compression == "bzip2":
        import bz2

        return _every_stream(bz2.BZ2Decompressor, packed, size)
    if compression == "xz":
        return _every_stream(lzma.LZMADecompressor, packed, size)
    if compression == "gzip":
        import gzip

        stream = gzip.GzipFile(fileobj=packed)
    else:
        stream = pa.CompressedInputStream(pa.PythonFile(packed, mode="r"), "zstd")
    return iter(lambda: stream.read(size), b"")


def _check_expanded_size(compression: str, packed: bytes) -> None:
    """Decompress everything once, keeping nothing, and fail if the result is too large."""
    file, expanded, lines = io.BytesIO(packed), 0, 0
    for chunk in _chunks(compression, file, 1 << 22):
        expanded += len(chunk)
        lines += max(chunk.count(b"\n"), chunk.count(b"\r"))
        require_room_to_expand(2 * expanded + lines * BYTES_PER_ARC, expanded, file.tell())


def expand_stream(compression: str, packed: bytes, size: int) -> Iterator[bytes]:
    """Yield the decompressed data in chunks of about `size` bytes."""
    file, expanded, is_size_checked = io.BytesIO(packed), 0, False
    waiting = bytearray()
    try:
        for chunk in _chunks(compression, file, size):
            expanded += len(chunk)
            if expanded > SUSPICIOUS_RATIO * file.tell() and not is_size_checked:
                _check_expanded_size(compression, packed)
                is_size_checked = True
            waiting += chunk
            if len(waiting) >= size:
                report("Reading", file.tell(), len(packed))
                yield bytes(waiting)
                waiting.clear()
    except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
        if "too much memory" in str(error):
            raise ReadError(
                "it was compressed with zstd --long, whose window is too large for our decoder",
                "pipe `zstd -dc --long=31` to -",
            ) from None
        raise ReadError(
            f"the {compression} data is truncated or damaged ({one_line(error)})",
            "fetch or compress the file again",
        ) from None
    if waiting:
        yield bytes(waiting)
