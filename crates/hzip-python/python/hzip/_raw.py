"""The native reader as a raw stream, and the arguments that the native module takes."""

from __future__ import annotations

import io
import operator
import os
import time
from typing import TYPE_CHECKING, NamedTuple, Protocol

from . import _native

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, WriteableBuffer

Path = str | bytes | os.PathLike[str] | os.PathLike[bytes]

# A position that no file reaches.
END = 2**63 - 1


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


class Writable(Protocol):
    def write(self, data: bytes, /) -> object: ...


class Input(NamedTuple):
    """A gzip file for the native module to read."""

    file: object
    # How messages name it.
    label: str = ""
    # Where it is on this machine, if a side index may be beside it.
    path: str | None = None
    # Or else its side index, as a file object.
    side_index: object = None
    # Whether every stretch will be read, and so be checked against the index. Then no checksum of the
    # whole file need come first.
    is_read_whole: bool = False


def local(file: object, path: Path) -> Input:
    """The input of a file that was opened at `path`."""
    name = os.fsdecode(path)
    return Input(file, label(name), name if os.path.isabs(name) else os.path.join(os.getcwd(), name))


def flat(data: ReadableBuffer) -> memoryview:
    """The bytes of any buffer, in one dimension."""
    view = memoryview(data)
    return view.cast("B") if view.nbytes else memoryview(b"")


def seconds(mtime: float | None) -> int:
    return int(time.time() if mtime is None else mtime)


def name_of(file: object) -> str | bytes:
    name = getattr(file, "name", "")
    return name if isinstance(name, str | bytes) else ""


def label(name: str | bytes) -> str:
    """How messages show a file's name."""
    return repr(os.fsdecode(name)) if name else ""


class RawReader(io.RawIOBase):
    """The data of a gzip file, for an `io.BufferedReader` to lock and to cut into lines."""

    # The buffered reader asks for each line, and a plain attribute answers soonest.
    closed = False

    def __init__(self, reader: _native.Reader) -> None:
        self._reader = reader
        self._mtime: int | None = None

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def readinto(self, buffer: WriteableBuffer) -> int:
        return self._reader.readinto(memoryview(buffer))

    def readall(self) -> bytes:
        # It grows in place and gives up its memory as it is, where joining pieces would take double.
        output = io.BytesIO()
        self._reader.copy_to(output)
        return output.getvalue()

    def tell(self) -> int:
        return self._reader.position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        offset = operator.index(offset)
        if whence == io.SEEK_CUR:
            offset += self._reader.position
        elif whence == io.SEEK_END:
            offset += self._reader.seek(END)
        elif whence != io.SEEK_SET:
            raise ValueError(f"invalid whence: {whence}")
        return self._reader.seek(min(max(offset, 0), END))

    @property
    def mtime(self) -> int | None:
        return self._mtime if self.closed else self._reader.mtime

    def close(self) -> None:
        """Ends the threads, and frees their memory."""
        if not self.closed:
            self._mtime, self.closed = self.mtime, True
            del self._reader
