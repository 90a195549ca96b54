"""Writing the index that lies beside another tool's file."""

from __future__ import annotations

import contextlib
import os
import tempfile

from . import _native
from ._raw import Input, Path, label

SUFFIX = ".hzi"


def build_index(path: Path, *, threads: int | None = None) -> str:
    """Decodes a gzip file once and writes `FILE.gz.hzi`, as `hzip --index` does. Returns that name.

    Seeks, `extract`, Dask and Spark then treat the file as they treat hzip's own.
    """
    name = os.fsdecode(path)
    with open(name, "rb") as file:
        before = os.fstat(file.fileno())
        descriptor, draft = tempfile.mkstemp(SUFFIX, ".", os.path.dirname(name) or ".")
        try:
            with open(descriptor, "wb") as output:
                _native.write_index(Input(file, label(name)), output, threads)
                output.flush()
                _share_alike(descriptor, file.fileno())
                # While this is the time of the file's last change, readers take it for unchanged.
                os.utime(draft, ns=(before.st_atime_ns, before.st_ctime_ns))
                os.fsync(descriptor)
            os.replace(draft, name + SUFFIX)
        except BaseException:
            with contextlib.suppress(OSError):
                os.remove(draft)
            raise
    return name + SUFFIX


def _share_alike(index: int, file: int) -> None:
    """An index holds pieces of the data, so it stays private unless it can have just the file's rights."""
    if not hasattr(os, "fchown"):
        return
    rights = os.fstat(file)
    with contextlib.suppress(OSError):
        os.fchown(index, rights.st_uid if os.geteuid() == 0 else -1, rights.st_gid)
        attributes = os.listxattr(index) + os.listxattr(file) if hasattr(os, "listxattr") else []
        if not any(name.startswith("system.") and "acl" in name for name in attributes):
            os.fchmod(index, rights.st_mode & 0o666)
