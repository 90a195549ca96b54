"""Cutting the gzip files of an fsspec URL into tasks, for Dask and Spark alike.

The driver reads only indexes. A task is one of N equal shares of a file's data, and has the lines that
start in it. Its worker reads the index too, and then only the frames of that share.
"""

from __future__ import annotations

import contextlib
import io
import math
import posixpath
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import fsspec
from fsspec.implementations.local import LocalFileSystem

from . import _native
from ._file import GzipFile
from ._index import SUFFIX
from ._raw import Input, label

# Reads this long are of data. Shorter ones are of an index, and nothing after them is wanted.
_DATA_READ = 32 << 10
_BUFFER_SIZE = 256 << 10


class _TooCostly(Exception):
    """More of a file was asked for than was allowed, or its server gives only all of it."""


class _Ranges(io.RawIOBase):
    """The first `size` bytes of a file, by ranged requests. What is appended meanwhile stays unseen."""

    def __init__(self, system: Any, path: str, size: int, ahead: int = 0, budget: float = math.inf) -> None:
        self._system, self.name, self._size, self._ahead, self._budget = system, path, size, ahead, budget
        self._position, self._start, self._kept = 0, 0, b""

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def read(self, size: int = -1) -> bytes:
        start = self._position
        if not 0 <= start - self._start < len(self._kept):
            wanted = max(size, self._ahead) if size >= _DATA_READ else size
            self._start, self._kept = start, self._fetch(start, min(start + wanted, self._size))
        data = self._kept[start - self._start : start - self._start + size]
        self._position += len(data)
        return data

    def _fetch(self, start: int, end: int) -> bytes:
        if start >= end:
            return b""
        self._budget -= end - start
        if self._budget < 0:
            raise _TooCostly
        data: bytes = self._system.cat_file(self.name, start=start, end=end)
        if len(data) > end - start:
            raise _TooCostly
        if len(data) < end - start:
            raise OSError(f"{label(self.name)} has shrunk since it was split")
        return data


class _Share(io.RawIOBase):
    """A native part, for an `io.BufferedReader` to cut into lines."""

    def __init__(self, part: _native.Part) -> None:
        self._part = part

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self._part.readinto(memoryview(buffer))

    def readall(self) -> bytes:
        return b"".join(iter(lambda: self.read(_BUFFER_SIZE), b""))


class _Buffered(io.BufferedReader):
    # A text wrapper asks for each line, and a plain attribute answers soonest.
    closed = False


@dataclass(frozen=True)
class File:
    """A gzip file as the driver found it."""

    system: Any
    path: str
    size: int
    # It differs once the file has changed, so that an engine does not reuse old results.
    version: str
    # The size of its side index, if that is remote.
    index_size: int | None = None
    # The length of its data, if an index tells it.
    length: int | None = None

    def head(self) -> GzipFile:
        """For reading its first lines, without the megabytes that a remote file reads ahead."""
        raw = (
            self.system.open(self.path, "rb")
            if self.length is None
            else _Ranges(self.system, self.path, self.size)
        )
        data = GzipFile(self.path, "rb", fileobj=raw, threads=1)
        data.myfileobj = raw  # type: ignore[assignment]
        return data

    def input(self, ahead: int = 0, budget: float = math.inf) -> Input:
        path, size = self.path, self.index_size
        index = None if size is None else _Ranges(self.system, path + SUFFIX, size)
        file = _Ranges(self.system, path, self.size, ahead, budget)
        return Input(file, label(path), path if _is_local(self.system) else None, index, is_read_whole=True)

    def split(self, blocksize: int | None) -> list[Split]:
        """Parts of about `blocksize` bytes of data at most."""
        if blocksize is not None and blocksize < 1:
            raise ValueError("blocksize must be at least 1")
        count = math.ceil(self.length / blocksize) if self.length and blocksize else 1
        return [Split(self, number, count) for number in range(count)]


@dataclass(frozen=True)
class Split:
    """The whole lines that one task reads."""

    file: File
    number: int
    count: int

    @contextlib.contextmanager
    def part(self) -> Iterator[_native.Part]:
        file = self.file
        if self.count == 1:
            with file.system.open(file.path, "rb") as raw:
                yield _native.Part(Input(raw, label(file.path)), 0, 1)
        else:
            # A request costs more than its bytes, so a part takes about eight, and wastes part of the last.
            yield _native.Part(file.input(ahead=file.size // self.count // 8), self.number, self.count)

    @contextlib.contextmanager
    def open(self) -> Iterator[io.BufferedIOBase]:
        with self.part() as part:
            yield _Buffered(_Share(part), _BUFFER_SIZE)


def find(urlpath: Any, storage_options: dict[str, Any] | None, read_indexes: bool = True) -> list[File]:
    """The files of a URL, a glob, a folder, or a list of those."""
    system, _, paths = fsspec.get_fs_token_paths(urlpath, storage_options=storage_options)

    def expand(path: str) -> list[dict[str, Any]]:
        try:
            info = system.info(path)
        except FileNotFoundError:
            # fsspec has taken only a path with a star for a glob.
            if not (matches := [match for match in system.glob(path) if match != path]):
                raise
            return [info for match in matches for info in expand(match)]
        if info["type"] != "directory":
            return [{**info, "name": path}]
        # As in Spark, names such as _SUCCESS and .part-0.crc are not data.
        inside = sorted(system.ls(path, detail=True), key=lambda info: info["name"])
        is_data = [not posixpath.basename(info["name"]).startswith(("_", ".")) for info in inside]
        return [info for info, keep in zip(inside, is_data, strict=True) if keep and info["type"] == "file"]

    def describe(info: dict[str, Any]) -> File:
        file = File(system, info["name"], info.get("size") or 0, repr(sorted(info.items())))
        return _with_length(file) if read_indexes and file.size else file

    with ThreadPoolExecutor(16) as pool:
        found = [info for infos in pool.map(expand, paths) for info in infos]
        files = list(pool.map(describe, (info for info in found if not info["name"].endswith(SUFFIX))))
    if not files:
        raise FileNotFoundError(f"no files match {urlpath!r}")
    return files


def _is_local(system: Any) -> bool:
    return isinstance(system, LocalFileSystem)


def _with_length(file: File) -> File:
    if not _is_local(file.system):
        # Without the right to list, a store answers "forbidden" for what is not there.
        with contextlib.suppress(FileNotFoundError, PermissionError):
            file = replace(file, index_size=file.system.size(file.path + SUFFIX))
    # The search for an index can take in much of a file that has none, and each task would repeat it.
    with contextlib.suppress(_TooCostly):
        return replace(file, length=_native.indexed_size(file.input(budget=(256 << 10) + file.size // 64)))
    return file
