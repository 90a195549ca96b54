"""Parsing parts of CSV files to frames that all have the same columns and types."""

from __future__ import annotations

import contextlib
import io
from dataclasses import dataclass
from typing import Any

import pandas
from dask.dataframe.io.csv import coerce_dtypes
from dask.dataframe.utils import clear_known_categories

from ._split import File, Split

# With these, pandas may need a column that Dask does not.
_NAMING_OPTIONS = {"header", "names", "parse_dates", "usecols"}


@dataclass(frozen=True)
class Part:
    split: Split
    # What its file has before the first row, if the split does not start with that itself.
    preamble: bytes


class Table:
    """The types are those of the first file's first rows, as in Dask."""

    def __init__(
        self,
        files: list[File],
        sample_rows: int,
        assume_missing: bool,
        path_column: str | None,
        options: dict[str, Any],
    ) -> None:
        for name in ("chunksize", "index_col", "iterator", "nrows"):
            if options.get(name) is not None and options[name] is not False:
                raise ValueError(f"read_csv does not take {name}")
        self._options, self._path_column = {**options, "compression": None}, path_column
        self._paths = pandas.CategoricalDtype(dict.fromkeys(file.path for file in files))
        with files[0].head() as data:
            head = self._first_rows(data, sample_rows)
        if path_column in head.columns:
            raise ValueError(f"the files have a column named {path_column!r} already")
        given = options.get("dtype") or {}
        if assume_missing and isinstance(given, dict):
            head = head.astype({name: float for name in head.select_dtypes("integer") if name not in given})
        unknown = [name for name in head.select_dtypes("category") if not _has_categories(given, name)]
        self._types = head.dtypes.to_dict() | dict.fromkeys(unknown, "category")
        self._empty = head.iloc[:0]
        self.meta = self._with_path(clear_known_categories(self._empty, cols=unknown), files[0])

    def _first_rows(self, data: object, count: int) -> Any:
        options = {**self._options, "nrows": count, "skipfooter": 0}
        if options.get("engine") == "pyarrow":  # It cannot stop early.
            del options["engine"]
        return pandas.read_csv(data, **options)

    def _with_path(self, frame: Any, file: File) -> Any:
        if self._path_column is None:
            return frame
        column = pandas.Series(file.path, frame.index, self._paths)
        return frame.assign(**{self._path_column: column})

    def _preamble(self, file: File) -> bytes | None:
        """The lines before the first row, as pandas tells by giving no row for them."""
        lines = b""
        with file.head() as data:
            for line in data:
                with contextlib.suppress(pandas.errors.EmptyDataError, pandas.errors.ParserError):
                    if len(self._first_rows(io.BytesIO(lines + line), 1)):
                        return lines
                lines += line
        return None

    def split(self, file: File, blocksize: int | None) -> list[Part]:
        splits = file.split(blocksize)
        preamble = self._preamble(file) if len(splits) > 1 else None
        if preamble is None or blocksize is None:
            return [Part(split, b"") for split in file.split(None)]
        # A part is over half a block long, so the first then has all of the preamble.
        splits = file.split(max(blocksize, 2 * len(preamble)))
        return [Part(split, preamble if split.number else b"") for split in splits]

    def read(self, part: Part, columns: list[str] | None = None) -> Any:
        options = self._options
        # Dask asks only for the columns that it needs, and the rest are best not parsed.
        needed = [name for name in self._types if columns is None or name in columns]
        if 0 < len(needed) < len(self._types) and not options.keys() & _NAMING_OPTIONS:
            options = {**options, "usecols": needed}
        with part.split.open() as data:
            text = io.BytesIO(part.preamble + data.read()) if part.preamble else data
            try:
                frame = pandas.read_csv(text, **options)
            except pandas.errors.EmptyDataError:
                frame = self._empty.copy()
        if not set(needed) <= set(frame.columns) <= self._types.keys():
            raise ValueError(f"{part.split.file.path!r} does not have the columns of the first file")
        frame = frame[needed]
        coerce_dtypes(frame, self._types)
        frame = self._with_path(frame, part.split.file)
        return frame if columns is None else frame[columns]


def _has_categories(given: Any, column: str) -> bool:
    kind = given.get(column) if isinstance(given, dict) else given
    return isinstance(kind, pandas.CategoricalDtype) and kind.categories is not None
