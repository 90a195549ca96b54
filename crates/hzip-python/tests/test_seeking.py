"""`seek` and `extract`."""

import gzip
import io
import os
import random
import shutil
import subprocess
import zlib

import pytest
from conftest import INDEXED, require

import hzip

NAMES = [*INDEXED, "foreign.gz"]


def bytes_read():
    with open("/proc/self/io") as counts:
        return int(counts.readline().split()[1])


@pytest.mark.parametrize("name", NAMES)
def test_seeks_give_what_the_plain_file_gives(files, text, name):
    rng, plain = random.Random(3), io.BytesIO(text)
    with hzip.open(files / name) as file:
        for _ in range(12):
            target, whence = rng.randrange(len(text)), rng.randrange(3)
            offset = target - (0, plain.tell(), len(text))[whence]
            assert file.seek(offset, whence) == plain.seek(offset, whence)
            size = rng.choice([1, 5000, 3_000_000])
            assert (file.read(size), file.readline()) == (plain.read(size), plain.readline())
            assert file.tell() == plain.tell()
        assert (file.seek(1 << 50), file.read()) == (len(text), b"")
        assert (file.seek(-(1 << 50), io.SEEK_END), file.read(2)) == (0, text[:2])


@pytest.mark.parametrize("name", NAMES)
def test_data_may_start_inside_a_file(files, text, name):
    below = io.BytesIO(b"before" + (files / name).read_bytes())
    below.seek(6)
    with hzip.open(below) as file:
        for target in 20_000_000, 5:
            assert (file.seek(target), file.read(9)) == (target, text[target : target + 9])
            assert file.mtime is not None


@pytest.mark.skipif(not os.path.exists("/proc/self/io"), reason="counts reads in /proc")
@pytest.mark.parametrize("name", INDEXED)
def test_an_index_spares_the_rest_of_the_file(files, text, name):
    before = bytes_read()
    with hzip.open(files / name) as file:
        file.seek(-100, io.SEEK_END)
        assert file.read() == text[-100:]
    assert hzip.extract(files / name, lines=(150_000, 150_001)).startswith(b"149999,")
    assert bytes_read() - before < (files / name).stat().st_size / 4


@pytest.mark.parametrize("fault", ["stale", "cut", "flipped"])
def test_a_bad_index_gives_no_wrong_bytes(files, text, tmp_path, fault):
    path, index = tmp_path / "a.gz", bytearray((files / "indexed.gz.hzi").read_bytes())
    text = text[7:] if fault == "stale" else text
    path.write_bytes(gzip.compress(text, 1) if fault == "stale" else (files / "indexed.gz").read_bytes())
    if fault == "flipped":
        index[100 : len(index) // 2] = bytes(len(index) // 2 - 100)
    (tmp_path / "a.gz.hzi").write_bytes(index[:-1] if fault == "cut" else index)
    with hzip.open(path) as file:
        file.seek(8_000_000)
        if fault == "flipped":
            pytest.raises(OSError, file.read, 99).match("does not match the .hzi index")
        else:
            assert file.read(99) == text[8_000_000:8_000_099]
    assert hzip.extract(path, lines=(50_000, 50_001)) == text.splitlines(keepends=True)[50_000]


def test_an_index_is_no_more_open_than_its_file(tmp_path):
    (path := tmp_path / "a.gz").write_bytes(gzip.compress(b"data"))
    path.chmod(0o750)
    assert os.stat(hzip.build_index(path)).st_mode & 0o777 == 0o640
    require(shutil.which("setfacl"), "setfacl")
    subprocess.check_call(["setfacl", "-m", "g::-,u:12345:r", path])
    assert os.stat(hzip.build_index(path)).st_mode & 0o777 == 0o600


def test_a_damaged_file_gets_no_index(damaged):
    with pytest.raises((hzip.BadGzipFile, zlib.error), match="damaged.gz"):
        hzip.build_index(damaged)
    assert os.listdir(damaged.parent) == ["damaged.gz"]


@pytest.mark.parametrize("name", NAMES)
def test_lines_tails_and_parts(files, text, name):
    path, lines = files / name, text.splitlines(keepends=True)
    for start, stop in (0, 0), (0, 1), (70_000, 170_000), (9, 3), (219_990, None), (1 << 70, None):
        assert hzip.extract(path, lines=(start, stop)) == b"".join(lines[start:stop])
    assert (hzip.extract(path, tail=3), hzip.extract(path, tail=0)) == (b"".join(lines[-3:]), b"")
    parts = [hzip.extract(path, part=(number, 3)) for number in range(3)]
    assert b"".join(parts) == text and all(part.endswith(b"\n") for part in parts[:-1])
    output = io.BytesIO()
    assert hzip.extract(path, output, part=(1, 3)) is None and output.getvalue() == parts[1]


def test_an_empty_file_has_no_lines():
    for selection in {"tail": 1}, {"lines": (0, 1)}, {"part": (0, 1)}:
        assert hzip.extract(io.BytesIO(), **selection) == b""


def test_a_bad_selection_is_refused(files):
    for selection in {}, {"tail": 1, "part": (0, 1)}:
        with pytest.raises(TypeError):
            hzip.extract(files / "own.gz", **selection)
    for selection in {"tail": -1}, {"part": (3, 3)}, {"lines": (-1, 2)}, {"tail": 1, "threads": 0}:
        with pytest.raises(ValueError):
            hzip.extract(files / "own.gz", **selection)


def test_damage_costs_only_its_frame(damaged, text):
    with hzip.open(damaged) as file:
        with pytest.raises((hzip.BadGzipFile, zlib.error)):
            file.read()
        file.seek(-50, io.SEEK_END)
        assert file.read() == text[-50:]
