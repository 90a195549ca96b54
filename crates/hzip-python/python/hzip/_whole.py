"""`compress` and `decompress`."""

from __future__ import annotations

import io
import sys
from typing import TYPE_CHECKING

from . import _native
from ._raw import Input, RawReader, flat, seconds

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

# Longer input goes through a stream, which has threads and answers Ctrl-C.
_SHORT_DATA = 2 << 20
_SHORT_GZIP = 256 << 10

_DEFAULT_MTIME = 0 if sys.version_info >= (3, 14) else None


def compress(
    data: ReadableBuffer,
    compresslevel: int = 9,
    *,
    mtime: float | None = _DEFAULT_MTIME,
    threads: int | None = None,
) -> bytes:
    """As `gzip.compress`. Large data is worked on by `threads` threads, or one for each core."""
    view = data if type(data) is bytes else flat(data)
    if len(view) <= _SHORT_DATA:
        return _native.compress(bytes(view), compresslevel, seconds(mtime))
    output = io.BytesIO()
    writer = _native.Writer(output, compresslevel, b"", seconds(mtime), threads)
    writer.write(view)
    writer.finish()
    return output.getvalue()


def decompress(data: ReadableBuffer, *, threads: int | None = None) -> bytes:
    """As `gzip.decompress`. Large data is worked on by `threads` threads, or one for each core."""
    if type(data) is not bytes:
        data = memoryview(data).tobytes()
    if len(data) <= _SHORT_GZIP:
        return _native.decompress(data)
    return RawReader(_native.Reader(Input(io.BytesIO(data)), threads)).readall()
