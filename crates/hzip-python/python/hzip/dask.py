"""Dask's `read_text` and `read_csv` for gzip files, with many partitions from one that has an index."""

from __future__ import annotations

import io
import itertools
from collections.abc import Iterator
from functools import partial
from typing import Any

import dask.bag
from dask.base import tokenize
from dask.utils import parse_bytes, system_encoding

from ._split import Split, find

__all__ = ["read_csv", "read_text"]


def _block_bytes(blocksize: int | str | None, encoding: str, delimiter: str | None) -> int | None:
    """The size of a partition, or None if a line feed is no place to cut such text."""
    if blocksize is None or delimiter not in (None, "", "\n") or b"\n".decode(encoding, "ignore") != "\n":
        return None
    return int(parse_bytes(blocksize))


def read_text(
    urlpath: Any,
    blocksize: int | str | None = "64MiB",
    *,
    encoding: str = system_encoding,
    errors: str = "strict",
    linedelimiter: str | None = None,
    collection: bool = True,
    storage_options: dict[str, Any] | None = None,
    include_path: bool = False,
) -> Any:
    """As `dask.bag.read_text`. `blocksize` counts bytes of text, and None gives a partition a file."""
    if linedelimiter not in (None, "", "\n", "\r", "\r\n"):
        raise ValueError("linedelimiter must be one of those that open() takes as newline")
    size = _block_bytes(blocksize, encoding, linedelimiter)
    files = find(urlpath, storage_options, size is not None)
    splits = [split for file in files for split in file.split(size)]
    options = encoding, errors, linedelimiter, include_path
    name = "hzip-read-text-" + tokenize(splits, options)
    # Dask leaves out the `list` where a partition feeds one task alone, and the lines then stream.
    tasks = {(name, at): (list, (partial(_lines, split, *options),)) for at, split in enumerate(splits)}
    bag = dask.bag.Bag(tasks, name, len(splits))
    return bag if collection else bag.to_delayed()


def _lines(split: Split, encoding: str, errors: str, newline: str | None, with_path: bool) -> Iterator[Any]:
    # A chain takes the lines from the wrapper itself, so no Python code runs for each.
    def opened() -> Iterator[Iterator[Any]]:
        with split.open() as data:
            text = io.TextIOWrapper(data, encoding, errors, newline)  # type: ignore[type-var]
            text._CHUNK_SIZE = 1 << 16  # type: ignore[attr-defined]
            yield zip(text, itertools.repeat(split.file.path)) if with_path else text

    return itertools.chain.from_iterable(opened())


def read_csv(
    urlpath: Any,
    blocksize: int | str | None = "64MiB",
    *,
    sample_rows: int = 10,
    assume_missing: bool = False,
    storage_options: dict[str, Any] | None = None,
    include_path_column: bool | str = False,
    **kwargs: Any,
) -> Any:
    """As `dask.dataframe.read_csv`. `blocksize` counts bytes of text, and None gives a partition a file.

    Use None if a quoted field may hold a line feed. Other arguments go to `pandas.read_csv`.
    """
    import dask.dataframe

    from ._csv import Table

    size = _block_bytes(blocksize, kwargs.get("encoding") or "utf-8", kwargs.get("lineterminator"))
    # These count rows from one end of a file.
    if kwargs.get("skipfooter") or not isinstance(kwargs.get("skiprows") or 0, int):
        size = None
    files = find(urlpath, storage_options, size is not None)
    path_column = "path" if include_path_column is True else include_path_column or None
    table = Table(files, sample_rows, assume_missing, path_column, kwargs)
    parts = [part for file in files for part in table.split(file, size)]
    return dask.dataframe.from_map(table.read, parts, meta=table.meta, label="hzip-read-csv")
