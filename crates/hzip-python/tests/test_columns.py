"""The Arrow columns that Spark gets, which can be tested without it."""

import array
import gzip
import io
import itertools
import random
import types

from hzip import _native
from hzip._raw import Input

MARK = "\ufeff".encode()


def test_lines_do_not_depend_on_where_the_pieces_end():
    rng = random.Random(1)
    for _ in range(500):
        text = b"".join(rng.choices([b"\n", b"\r", b"\r\n", b"a", b"word", MARK], k=rng.randrange(20)))
        # Stored data comes out as it is read.
        packed = io.BytesIO(gzip.compress(text, 0))
        file = types.SimpleNamespace(read=lambda _, packed=packed: packed.read(rng.randrange(1, 9)))
        lines = []
        for offsets, values in iter(_native.Part(Input(file), 0, 1).read_column, None):
            lines += (values[start:end] for start, end in itertools.pairwise(array.array("i", offsets)))
        assert lines == text.removeprefix(MARK).splitlines()
