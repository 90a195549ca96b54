"""`hzip.dask`, on a cluster of two worker processes."""

import gzip
import io
import os
import zlib

import dask
import dask.bag
import pandas
import pytest
from conftest import INDEXED
from distributed import Client

import hzip
import hzip.dask


@pytest.fixture(scope="module", autouse=True)
def client():
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as it:
        yield it


def assert_same_rows(frame, expected):
    pandas.testing.assert_frame_equal(frame.compute().reset_index(drop=True), expected, check_dtype=False)


@pytest.mark.parametrize("name", INDEXED)
def test_each_worker_fetches_its_own_bytes_from_s3(client, bucket, files, text, name):
    size, url = (files / name).stat().st_size, f"{bucket.url}/{name}"
    bucket.take_count()
    bag = hzip.dask.read_text(url, len(text) // 2 + 1, storage_options=bucket.options, encoding="utf-8")
    assert bag.npartitions == 2 and bucket.take_count() < size / 20
    joined, results = bag.map_partitions(lambda lines: [(os.getpid(), "".join(lines))]), []
    for part, worker in zip(joined.to_delayed(), client.nthreads(), strict=True):
        results += client.compute(part, workers=[worker]).result()
        assert 0.4 * size < bucket.take_count() < 0.65 * size
    processes, parts = zip(*results, strict=True)
    assert len(set(processes)) == 2 and parts[0].endswith("\n") and "".join(parts).encode() == text


def test_a_file_with_no_index_is_one_partition_and_is_fetched_once(bucket, files, text):
    bucket.take_count()
    bag = hzip.dask.read_text(f"{bucket.url}/f*.gz", "1MB", storage_options=bucket.options)
    assert (bag.npartitions, bag.count().compute()) == (1, text.count(b"\n") + 1)
    assert bucket.take_count() < 1.1 * (files / "foreign.gz").stat().st_size


@pytest.mark.parametrize("options", [{}, {"linedelimiter": "\n"}, {"linedelimiter": "\r\n"}])
def test_lines_are_those_of_dasks_own_reader(tmp_path, options):
    odd = b"crlf\r\ncr\rbad \xff\n\n" + b"long" * 600_000 + b"\r\nlast"
    (tmp_path / "a.gz").write_bytes(hzip.compress(odd * 2, 1))
    (tmp_path / "b.gz").write_bytes(gzip.compress(b"small\n"))
    (tmp_path / "c.gz").touch()
    options = {"errors": "replace", "include_path": True, **options}
    expected = dask.bag.read_text(tmp_path / "*", **options).compute()
    for urlpath in tmp_path / "*", tmp_path:
        assert hzip.dask.read_text(urlpath, "700kB", **options).compute() == expected
    assert sum(dask.compute(*hzip.dask.read_text(tmp_path, collection=False, **options)), []) == expected


def test_utf_16_is_not_cut(tmp_path):
    (tmp_path / "a.gz").write_bytes(hzip.compress("ਊ line\n".encode("utf-16-le") * 300_000, 1))
    bag = hzip.dask.read_text(tmp_path / "a.gz", "1MB", encoding="utf-16-le")
    assert bag.frequencies().compute() == [("ਊ line\n", 300_000)]


def test_csv_from_s3(bucket, text):
    frame = hzip.dask.read_csv(f"{bucket.url}/[fo]*.gz", "5MB", storage_options=bucket.options)
    assert frame.npartitions == 1 + 5
    assert_same_rows(frame, pandas.concat([pandas.read_csv(io.BytesIO(text))] * 2, ignore_index=True))
    assert len(frame) == 2 * 220_000 and frame["id"].max().compute() == 219_999


@pytest.mark.parametrize(
    ("preamble", "options"),
    [
        (b"\xef\xbb\xbfa,b\n", {"usecols": ["b"]}),
        (b"", {"header": None}),
        (b"", {"names": ["a", "b"], "dtype": {"b": "category"}}),
        (b"title\n\n# note\na,b\r\n", {"skiprows": 1, "comment": "#"}),
        (b"x,y\na,b\n", {"header": 1}),
        (b"a,b\n", {"skiprows": [2, 3]}),
        (b"a,b\n", {"engine": "pyarrow"}),
    ],
)
def test_csv_options_hold_in_every_partition(tmp_path, preamble, options):
    data = preamble + b"".join(b"%d,%s\n" % (number, b"word" * 20) for number in range(30_000))
    (tmp_path / "a.gz").write_bytes(hzip.compress(data, 1))
    frame = hzip.dask.read_csv(tmp_path / "a.gz", "1MB", **options)
    assert frame.npartitions == (1 if options.get("skiprows") == [2, 3] else 3)
    assert_same_rows(frame, pandas.read_csv(io.BytesIO(data), **options))


def test_csv_files_must_agree(tmp_path):
    for name, data in ("a", b"n\n1\n"), ("b", b"n\n1.5\n"), ("c", b"other\n1\n"):
        (tmp_path / f"{name}.gz").write_bytes(gzip.compress(data))
    with pytest.raises(ValueError, match="Mismatched dtypes"):
        hzip.dask.read_csv(tmp_path / "[ab].gz").compute()
    with pytest.raises(ValueError, match="c.gz"):
        hzip.dask.read_csv(tmp_path / "[ac].gz").compute()
    frame = hzip.dask.read_csv(tmp_path / "[ab].gz", assume_missing=True, include_path_column=True)
    assert frame.compute().values.tolist() == [[1, f"{tmp_path}/a.gz"], [1.5, f"{tmp_path}/b.gz"]]
    assert frame["path"].nunique().compute() == 2


def test_what_is_appended_after_the_split_moves_no_cut(files, text, tmp_path):
    path, data = tmp_path / "a.gz", (files / "own.gz").read_bytes()
    path.write_bytes(data)
    bag = hzip.dask.read_text(path, "9MB")
    path.write_bytes(data * 2)
    assert bag.count().compute() == text.count(b"\n") + 1
    assert hzip.dask.read_text(path, "9MB").count().compute() == 2 * text.count(b"\n") + 1


@pytest.mark.parametrize("blocksize", ["5MB", None])
def test_damage_fails_the_task(damaged, blocksize):
    with pytest.raises((hzip.BadGzipFile, zlib.error), match="damaged.gz"):
        hzip.dask.read_text(damaged, blocksize, errors="replace").count().compute()


def test_damage_that_still_decodes_fails_the_first_task_too(tmp_path):
    data = bytearray(gzip.compress(b"a stored line\n" * 500_000, 0))
    (path := tmp_path / "a.gz").write_bytes(data)
    hzip.build_index(path)
    data[data.index(b"stored")] ^= 1
    path.write_bytes(data)
    with pytest.raises(OSError, match="a.gz"):
        hzip.dask.read_text(path, "4MB", collection=False)[0].compute()


@pytest.mark.parametrize("blocksize", [1, 2, 3, 7])
def test_a_cut_may_fall_anywhere_in_a_line(tmp_path, blocksize):
    lines = ["\n", "\n", "ab\n", "a longer line\n", "c\n", "end"]
    (path := tmp_path / "a.gz").write_bytes(gzip.compress("".join(lines).encode()))
    hzip.build_index(path)
    bag = hzip.dask.read_text(path, blocksize)
    assert bag.npartitions > 3 and bag.compute(scheduler="sync") == lines


def test_no_match_is_an_error(tmp_path):
    with pytest.raises(FileNotFoundError):
        hzip.dask.read_text(tmp_path / "*.gz")
