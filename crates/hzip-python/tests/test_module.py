"""`import hzip as gzip`."""

import array
import csv
import errno
import gc
import gzip
import importlib.util
import io
import os
import random
import subprocess
import sys
import tarfile
import weakref
import zlib

import pandas
import pyarrow.csv
import pytest
from conftest import require

import hzip

SHORT = b"one line\nand another\n" * 40
MEMBER = gzip.compress(SHORT)


def test_cpythons_own_tests_pass(tmp_path):
    require(importlib.util.find_spec("test.test_gzip"), "CPython's test package")
    script = """if True:
        import sys, unittest, hzip
        sys.modules["gzip"] = hzip
        from test import test_gzip
        assert test_gzip.gzip is hzip
        result = unittest.TestResult()
        for case in test_gzip.TestGzip, test_gzip.TestOpen:
            unittest.defaultTestLoader.loadTestsFromTestCase(case).run(result)
        assert result.testsRun > 50
        print(*(test.id().split(".")[-1] for test, _ in result.errors + result.failures))
    """
    failed = set(subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True).split())
    private_names = {
        "test_decompress_limited",
        "test_flush_flushes_compressor",
        "test_flush_modes",
        "test_prepend_error",
    }
    os_byte = {"test_metadata", "test_metadata_ascii_name", "test_issue112346"}
    assert failed <= private_names | os_byte


def outcome(read):
    try:
        return read()
    except (OSError, EOFError, zlib.error) as error:
        return type(error)


@pytest.mark.parametrize(
    "data",
    [
        b"",
        b"\0" * 20,
        b"plain text",
        MEMBER[:5],
        MEMBER[:-20],
        MEMBER[:-1],
        MEMBER * 2,
        MEMBER + b"\0" * 9,
        MEMBER + b"\0" * 100_000 + MEMBER,
        MEMBER + b"junk",
        MEMBER + b"\0j",
        MEMBER + MEMBER[:4],
        MEMBER[:2] + b"\7" + MEMBER[3:],
        MEMBER[:10] + b"\7" + MEMBER[11:],
        MEMBER[:-8] + b"\0" * 4 + MEMBER[-4:],
        MEMBER[:-4] + b"\0" * 4,
    ],
    ids=lambda data: f"{len(data)}-{zlib.crc32(data):x}",
)
def test_odd_input_has_the_standard_outcome(data):
    assert outcome(lambda: hzip.decompress(data)) == outcome(lambda: gzip.decompress(data))
    assert outcome(hzip.open(io.BytesIO(data)).read) == outcome(gzip.open(io.BytesIO(data)).read)
    ours, theirs = hzip.open(io.BytesIO(data)), gzip.open(io.BytesIO(data))
    assert outcome(lambda: ours.seek(0, 2)) == outcome(lambda: theirs.seek(0, 2))


def test_an_error_names_the_file(damaged):
    with hzip.open(damaged) as file, pytest.raises((hzip.BadGzipFile, zlib.error), match="damaged.gz"):
        file.read()


@pytest.mark.parametrize("threads", [1, 3])
def test_large_data_crosses_with_the_standard_module(text, files, threads):
    assert hzip.decompress((files / "foreign.gz").read_bytes(), threads=threads) == text
    whole = hzip.compress(bytearray(text), 1, mtime=0, threads=threads)
    assert gzip.decompress(whole) == text
    assert hzip.decompress(memoryview(whole), threads=threads) == text
    by_lines = io.BytesIO()
    with hzip.GzipFile(None, "w", 1, by_lines, 0, threads=1) as file:
        file.writelines(io.BytesIO(text))
    assert by_lines.getvalue() == whole


def test_one_thread_reads_blocks_into_the_callers_buffer(text, files):
    with hzip.open(files / "foreign.gz", threads=1) as file:
        block, pieces = array.array("I", bytes(1_000_000)), [file.readline()]
        while size := file.readinto(block):
            pieces += block.tobytes()[:size], file.read(300_000), file.readline()
    assert b"".join(pieces) == text


def test_a_short_call_that_fails_leaves_nothing_for_the_next():
    with pytest.raises(EOFError):
        hzip.decompress(MEMBER[:-1])
    assert hzip.decompress(hzip.compress(SHORT)) == SHORT


def test_any_buffer_is_taken():
    for data in array.array("d", range(50_000)), array.array("I"), memoryview(SHORT).cast("B", [40, 21]):
        assert gzip.decompress(hzip.compress(data)) == bytes(data)


@pytest.mark.parametrize("module", [gzip, hzip])
def test_bad_arguments_raise_the_standard_exceptions(module):
    with pytest.raises(zlib.error):
        module.compress(SHORT, 99)
    with pytest.raises(ValueError):
        module.open(io.BytesIO(), "w", 99)
    for call in module.compress, module.decompress:
        with pytest.raises(TypeError):
            call("text")
    with pytest.raises(OSError):
        module.open(io.BytesIO(), "w").read()
    with pytest.raises(OSError):
        module.open(io.BytesIO()).write(b"")


@pytest.mark.parametrize("mode", [zlib.Z_SYNC_FLUSH, zlib.Z_FULL_FLUSH])
def test_a_flush_lets_all_so_far_be_decoded(mode):
    output = io.BytesIO()
    with hzip.open(output, "w") as file:
        for count in 1, 2:
            file.write(SHORT)
            file.flush(mode)
            assert zlib.decompressobj(31).decompress(output.getvalue()) == SHORT * count
    assert gzip.decompress(output.getvalue()) == SHORT * 2


class Trickle:
    """The least of file objects, which moves a few bytes at a time."""

    def __init__(self, data=b""):
        self.file, self.rng = io.BytesIO(data), random.Random(2)

    def read(self, size):
        return self.file.read(min(size, self.rng.randrange(1, 9)))

    def write(self, data):
        return self.file.write(data[: self.rng.randrange(1, 9)])


def test_a_file_object_needs_only_read_or_write():
    output = Trickle()
    with hzip.open(output, "w") as file:
        file.write(SHORT)
    with hzip.open(Trickle(output.file.getvalue())) as file:
        assert (file.seek(9), file.read()) == (9, SHORT[9:])


def test_a_file_objects_exception_comes_through(files):
    class Failing(io.BytesIO):
        def read(self, size):
            if self.tell() > 3_000_000:
                raise LookupError("from the file")
            return super().read(size)

    with pytest.raises(LookupError, match="from the file"):
        hzip.open(Failing((files / "own.gz").read_bytes()), threads=2).read()


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_dropped_file_is_finished(tmp_path, text):
    hzip.open(tmp_path / "a.gz", "wt", 1, "utf-8").write(text.decode())
    assert gzip.decompress((tmp_path / "a.gz").read_bytes()) == text
    script = "import hzip; file = hzip.open('b.gz', 'w', 1); file.write(b'ab' * 9_000_000)"
    subprocess.check_call([sys.executable, "-c", script], cwd=tmp_path)
    assert gzip.decompress((tmp_path / "b.gz").read_bytes()) == b"ab" * 9_000_000


@pytest.mark.filterwarnings("ignore::ResourceWarning")
@pytest.mark.parametrize("mode", "rw")
def test_a_cycle_through_the_file_object_is_collected(mode):
    owner = Trickle(MEMBER)
    owner.gzip = hzip.open(owner, mode)
    owner = weakref.ref(owner)
    gc.collect()
    assert owner() is None


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("module", [gzip, hzip])
@pytest.mark.parametrize("size", [10, 20_000_000])
def test_a_full_disk_raises_and_the_file_is_closed(module, size, text):
    with pytest.raises(OSError) as raised, module.open("/dev/full", "w", 1) as file:
        below = file.fileobj
        file.write(text[:size])
    assert (raised.value.errno, file.closed, below.closed) == (errno.ENOSPC, True, True)


def test_pandas_csv_and_pyarrow_work_through_it(tmp_path):
    frame, path = pandas.DataFrame({"n": range(3000), "s": ["a,b", "é", "c"] * 1000}), tmp_path / "t.gz"
    rows = [["n", "s"], *([str(n), s] for n, s in frame.itertuples(index=False))]
    writers = [
        ("wb", lambda file: frame.to_csv(file, index=False)),
        ("wb", lambda file: pyarrow.csv.write_csv(pyarrow.table(frame), file)),
        ("wt", lambda file: csv.writer(file).writerows(rows)),
    ]
    for mode, write in writers:
        with hzip.open(path, mode, encoding="utf-8" if "t" in mode else None) as file:
            write(file)
        assert pandas.read_csv(path).equals(frame)
        with hzip.open(path) as one, hzip.open(path) as two, hzip.open(path, "rt", encoding="utf-8") as three:
            assert pandas.read_csv(one).equals(frame)
            assert pyarrow.csv.read_csv(two).to_pandas().equals(frame)
            assert list(csv.reader(three)) == rows


def test_tarfile_works_through_it(tmp_path, text):
    members, path = {"first": text[:9_000_000], "second": SHORT}, tmp_path / "a.tar.gz"
    with hzip.open(path, "w", 1) as file, tarfile.open(fileobj=file, mode="w") as archive:
        for name, data in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(data)
            archive.addfile(info, io.BytesIO(data))
    with tarfile.open(path) as theirs, hzip.open(path) as file, tarfile.open(fileobj=file) as ours:
        for archive in theirs, ours:
            assert {name: archive.extractfile(name).read() for name in reversed(members)} == members
