"""A fast, parallel `gzip` module whose files can be seeked and split."""

from gzip import READ, WRITE, BadGzipFile

from ._file import GzipFile, open
from ._index import build_index
from ._select import extract
from ._whole import compress, decompress

__all__ = [
    "READ",
    "WRITE",
    "BadGzipFile",
    "GzipFile",
    "build_index",
    "compress",
    "decompress",
    "extract",
    "open",
]
