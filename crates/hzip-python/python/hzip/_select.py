"""Lines, tails and parts."""

from __future__ import annotations

import io
import os
from typing import overload

from . import _native
from ._raw import END, Input, Path, Readable, Writable, label, local, name_of


@overload
def extract(
    file: Path | Readable,
    output: None = None,
    *,
    lines: tuple[int, int | None] | None = None,
    tail: int | None = None,
    part: tuple[int, int] | None = None,
    threads: int | None = None,
) -> bytes: ...
@overload
def extract(
    file: Path | Readable,
    output: Writable,
    *,
    lines: tuple[int, int | None] | None = None,
    tail: int | None = None,
    part: tuple[int, int] | None = None,
    threads: int | None = None,
) -> None: ...
def extract(
    file: Path | Readable,
    output: Writable | None = None,
    *,
    lines: tuple[int, int | None] | None = None,
    tail: int | None = None,
    part: tuple[int, int] | None = None,
    threads: int | None = None,
) -> bytes | None:
    """Returns some whole lines of a gzip file, or writes them to `output` in bounded memory.

    Give one of these. They count from 0, and with an index only what they select is read.

    - `lines=(start, stop)`: those of `readlines()[start:stop]`. `stop` may be None.
    - `tail=count`: the last `count` lines.
    - `part=(number, count)`: one of `count` near-equal shares, which joined are the whole data.
    """
    if lines is not None and tail is None and part is None:
        start, stop = lines
        wanted = {"start": start, "stop": END if stop is None else stop}
    elif tail is not None and lines is None and part is None:
        wanted = {"tail": tail}
    elif part is not None and lines is None and tail is None:
        wanted = dict(zip(("number", "count"), part, strict=True))
    else:
        raise TypeError("extract() takes exactly one of lines, tail and part")
    if min(wanted.values()) < 0:
        raise ValueError("lines, tail and part cannot be negative")
    wanted = {key: min(value, END) for key, value in wanted.items()}
    kept = io.BytesIO()
    target = kept if output is None else output
    if isinstance(file, str | bytes | os.PathLike):
        with open(file, "rb") as opened:
            _native.extract(local(opened, file), wanted, target, threads)
    else:
        _native.extract(Input(file, label(name_of(file))), wanted, target, threads)
    return kept.getvalue() if output is None else None
