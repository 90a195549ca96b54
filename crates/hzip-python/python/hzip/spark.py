"""The Spark data source "hzip": lines of gzip files, with many tasks for one that has an index."""

from __future__ import annotations

import functools
import gc
import json
from collections.abc import Iterator
from typing import Any

import pyarrow
from pyspark.sql.datasource import DataSource, DataSourceReader, InputPartition

from ._split import find

__all__ = ["register"]

_BLOCKSIZE = 64 << 20


def register(spark: Any) -> None:
    """Makes `spark.read.format("hzip")` work in this session. Every worker needs the package too."""
    spark.dataSource.register(_Source)


@functools.cache
def _spare_the_collector() -> None:
    """A worker collects garbage after every task, and going through its imports takes as long as reading
    40 MB. So the first call sets aside what the worker holds by then."""
    gc.freeze()


class _Source(DataSource):  # type: ignore[misc]
    @classmethod
    def name(cls) -> str:
        return "hzip"

    def schema(self) -> str:
        _spare_the_collector()
        return "value string"

    def reader(self, schema: Any) -> _Reader:
        if [field.dataType.simpleString() for field in schema] != ["string"]:
            raise ValueError("hzip gives one column, of strings")
        for name in ("encoding", "lineSep", "wholetext"):
            if name in self.options:
                raise ValueError(f"hzip does not take the option {name}")
        paths = json.loads(self.options.get("paths", "[]"))
        paths += [self.options["path"]] if "path" in self.options else []
        if not paths:
            raise ValueError("hzip needs a path to load")
        storage_options = json.loads(self.options.get("storage_options", "{}"))
        return _Reader(paths, storage_options, int(self.options.get("blocksize", _BLOCKSIZE)), schema[0].name)


class _Reader(DataSourceReader):  # type: ignore[misc]
    def __init__(
        self, paths: list[str], storage_options: dict[str, Any], blocksize: int, column: str
    ) -> None:
        self._paths, self._storage_options = paths, storage_options
        self._blocksize, self._column = blocksize, column

    def partitions(self) -> list[Any]:
        _spare_the_collector()
        files = [file for path in self._paths for file in find(path, self._storage_options)]
        return [InputPartition(split) for file in files for split in file.split(self._blocksize)]

    def read(self, partition: Any) -> Iterator[Any]:
        _spare_the_collector()
        with partition.value.part() as part:
            for offsets, values in iter(part.read_column, None):
                buffers = pyarrow.py_buffer(offsets), pyarrow.py_buffer(values)
                lines = pyarrow.StringArray.from_buffers(len(offsets) // 4 - 1, *buffers)
                yield pyarrow.record_batch([lines], [self._column])
