"""`GzipFile` and `open`."""

from __future__ import annotations

import builtins
import contextlib
import errno
import gzip
import io
import os
import threading
import warnings
import weakref
import zlib
from typing import TYPE_CHECKING, Any, Literal, overload

from . import _native
from ._raw import Input, Path, RawReader, Readable, Writable, flat, label, local, name_of, seconds

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, WriteableBuffer

_BUFFER_SIZE = 128 << 10


class _Refusal:
    """Stands for the reader or the writer that a file does not have, so that no call need check."""

    def __init__(self, kind: type[Exception], *args: object) -> None:
        self._kind, self._args = kind, args

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(name) if name.startswith("_") else self._kind(*self._args)


_CLOSED: Any = _Refusal(ValueError, "I/O operation on closed file")
_NOT_READING: Any = _Refusal(OSError, errno.EBADF, "cannot read a GzipFile that is open for writing")
_NOT_WRITING: Any = _Refusal(OSError, errno.EBADF, "cannot write a GzipFile that is open for reading")


# The files that are written, by `id`, since a subclass may not be hashable.
_WRITING: weakref.WeakValueDictionary[int, GzipFile] = weakref.WeakValueDictionary()


def _end_threads() -> None:
    """A forked child has none of its parent's threads, so they must first finish what they hold."""
    for reference in _WRITING.valuerefs():
        # One that another thread is writing may be stuck, and is of no use to the child anyway.
        if (file := reference()) is not None and file._lock.acquire(blocking=False):
            try:
                # The fork may come from inside this very file's `write`.
                with contextlib.suppress(RuntimeError, ValueError):
                    file._writer.end_threads()
            finally:
                file._lock.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_end_threads)


def _stored_name(name: str | bytes) -> bytes:
    """The name for a header, which can hold only Latin-1."""
    base = os.path.basename(name)
    try:
        return (base if isinstance(base, bytes) else base.encode("latin-1")).removesuffix(b".gz")
    except UnicodeEncodeError:
        return b""


# It inherits no state. Libraries test for the base class to learn that `fileno` is not of the data.
class GzipFile(gzip.GzipFile):
    """As `gzip.GzipFile`. A large file is worked on by `threads` threads, or one for each core."""

    # A text wrapper asks for each line, and a plain attribute answers soonest.
    closed = True
    fileobj: Any = None
    _reader: io.BufferedReader[RawReader] = _CLOSED
    _writer: _native.Writer = _CLOSED
    _raw: RawReader | None = None

    def __init__(
        self,
        filename: Path | None = None,
        mode: str | None = None,
        compresslevel: int = 9,
        fileobj: Readable | Writable | None = None,
        mtime: float | None = None,
        *,
        threads: int | None = None,
    ) -> None:
        if mode and ("t" in mode or "U" in mode or mode[0] not in "rwax"):
            raise ValueError(f"Invalid mode: {mode!r}")
        if fileobj is None:
            mode = mode or "r"
            opened: Any = builtins.open(filename, mode if "b" in mode else mode + "b")  # type: ignore[arg-type]
            fileobj = self.myfileobj = opened
        try:
            name = name_of(fileobj) if filename is None else os.fspath(filename)
            self.name = name  # type: ignore[assignment]
            if (mode or self._mode_of(fileobj)).startswith("r"):
                source = Input(fileobj, label(name)) if self.myfileobj is None else local(fileobj, name)
                self._raw = RawReader(_native.Reader(source, threads))
                self._reader, self._writer = io.BufferedReader(self._raw, _BUFFER_SIZE), _NOT_WRITING
                self.mode = gzip.READ
            else:
                writer = _native.Writer(fileobj, compresslevel, _stored_name(name), seconds(mtime), threads)
                self._reader, self._writer = _NOT_READING, writer
                self.mode = gzip.WRITE
        except BaseException:
            self._close_own_file()
            raise
        self._lock = threading.RLock()
        self.fileobj, self.closed = fileobj, False
        if self.mode == gzip.WRITE:
            _WRITING[id(self)] = self

    @staticmethod
    def _mode_of(fileobj: object) -> str:
        mode = getattr(fileobj, "mode", "rb")
        if not isinstance(mode, str) or not mode.startswith(("r", "w", "a", "x")):
            raise ValueError(f"Invalid mode: {mode!r}")
        if not mode.startswith("r"):
            warnings.warn("give GzipFile a mode to open it for writing", FutureWarning, stacklevel=3)
        return mode

    @property
    def mtime(self) -> int | None:
        """The time in the first header, once that has been read."""
        return None if self._raw is None else self._raw.mtime

    def read(self, size: int | None = -1) -> bytes:
        return self._reader.read(size)

    def read1(self, size: int = -1) -> bytes:
        return self._reader.read1(size)

    def readinto(self, buffer: WriteableBuffer) -> int:
        return self._reader.readinto(buffer)

    def readinto1(self, buffer: WriteableBuffer) -> int:
        return self._reader.readinto1(buffer)

    def peek(self, n: int) -> bytes:
        return self._reader.peek(n)

    def readline(self, size: int | None = -1) -> bytes:
        return self._reader.readline(size)

    def __next__(self) -> bytes:
        if line := self._reader.readline():
            return line
        raise StopIteration

    def readlines(self, hint: int = -1) -> list[bytes]:
        return self._reader.readlines(hint)

    def write(self, data: ReadableBuffer) -> int:
        with self._lock:
            return self._writer.write(data if type(data) is bytes else flat(data))

    def flush(self, zlib_mode: int = zlib.Z_SYNC_FLUSH) -> None:
        if self._writer is not _NOT_WRITING:
            with self._lock:
                flush = self._writer.flush
                if zlib_mode != zlib.Z_NO_FLUSH:
                    flush(zlib_mode in (zlib.Z_FULL_FLUSH, zlib.Z_FINISH))
                self.fileobj.flush()

    def tell(self) -> int:
        if self._reader is not _NOT_READING:
            return self._reader.tell()
        with self._lock:
            return self._writer.position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """Moves in the data, quickly if the file has an index. A writer goes only forward, with zeros."""
        if self._reader is not _NOT_READING:
            return self._reader.seek(offset, whence)
        if whence not in (io.SEEK_SET, io.SEEK_CUR):
            raise ValueError("cannot seek from the end while writing")
        with self._lock:
            gap = offset if whence == io.SEEK_CUR else offset - self.tell()
            if gap < 0:
                raise OSError("cannot seek back while writing")
            for left in range(gap, 0, -_BUFFER_SIZE):
                self.write(bytes(min(left, _BUFFER_SIZE)))
            return self.tell()

    def rewind(self) -> None:
        self._reader.seek(0)

    def close(self) -> None:
        if self.closed:
            return
        with self._lock:
            reader, writer = self._reader, self._writer
            self._reader = self._writer = _CLOSED
            self.fileobj, self.closed = None, True
            try:
                if isinstance(writer, _native.Writer):
                    writer.finish()
                elif isinstance(reader, io.BufferedReader):
                    reader.close()
            finally:
                self._close_own_file()

    def _close_own_file(self) -> None:
        file, self.myfileobj = self.myfileobj, None
        if file is not None:
            file.close()


@overload
def open(
    filename: Path | Readable | Writable,
    mode: Literal["r", "rb", "w", "wb", "x", "xb", "a", "ab"] = "rb",
    compresslevel: int = 9,
    encoding: None = None,
    errors: None = None,
    newline: None = None,
    *,
    threads: int | None = None,
) -> GzipFile: ...
@overload
def open(
    filename: Path | Readable | Writable,
    mode: Literal["rt", "wt", "xt", "at"],
    compresslevel: int = 9,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    threads: int | None = None,
) -> io.TextIOWrapper: ...
@overload
def open(
    filename: Path | Readable | Writable,
    mode: str,
    compresslevel: int = 9,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    threads: int | None = None,
) -> GzipFile | io.TextIOWrapper: ...
def open(
    filename: Path | Readable | Writable,
    mode: str = "rb",
    compresslevel: int = 9,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    threads: int | None = None,
) -> GzipFile | io.TextIOWrapper:
    """As `gzip.open`. A large file is worked on by `threads` threads, or one for each core."""
    is_text = "t" in mode
    if is_text and "b" in mode:
        raise ValueError(f"Invalid mode: {mode!r}")
    if not is_text and (encoding, errors, newline) != (None, None, None):
        raise ValueError("binary mode takes no encoding, errors or newline")
    mode = mode.replace("t", "")
    if isinstance(filename, str | bytes | os.PathLike):
        file = GzipFile(filename, mode, compresslevel, threads=threads)
    elif hasattr(filename, "read") or hasattr(filename, "write"):
        file = GzipFile(None, mode, compresslevel, filename, threads=threads)
    else:
        raise TypeError("filename must be a path or a file object")
    if not is_text:
        return file
    text = io.TextIOWrapper(file, io.text_encoding(encoding), errors, newline)
    # With the usual 8 KiB, the calls for more take a fifth of the time. More still would slow `tell`.
    text._CHUNK_SIZE = 32 << 10  # type: ignore[attr-defined]
    return text
