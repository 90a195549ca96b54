"""`hzip.spark`, on a cluster of two executors. It runs where pyspark is installed."""

import gzip
import json
import os

import pytest
from conftest import INDEXED

import hzip

pyspark = pytest.importorskip("pyspark")


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    from local_spark import two_executors

    with two_executors(tmp_path_factory.mktemp("spark")) as session:
        yield session


def digest(frame):
    return frame.selectExpr("count(*)", "sum(crc32(value))").first()


@pytest.mark.parametrize("name", INDEXED)
def test_tasks_fetch_their_own_bytes_from_s3(spark, bucket, files, text, name):
    reader = spark.read.format("hzip").option("storage_options", json.dumps(bucket.options))
    frame = reader.option("blocksize", len(text) // 2 + 1).load(f"{bucket.url}/{name}")
    expected = digest(spark.read.text(str(files / name)))
    bucket.take_count()
    assert digest(frame) == expected
    assert 1 < bucket.take_count() / (files / name).stat().st_size < 1.3
    # An executor runs its Python workers in a folder of its own.
    folders = frame.rdd.mapPartitions(lambda _: [os.getcwd()]).collect()
    assert len(folders) == len(set(folders)) == 2


def test_values_are_those_of_sparks_text_reader(spark, tmp_path):
    odd = b"\xef\xbb\xbfmark\r\ncr\rbad \xff\n\n\r\r\n" + b"long" * 600_000 + b"\nlast"
    (tmp_path / "a.gz").write_bytes(hzip.compress(odd * 2, 1))
    (tmp_path / "b.gz").write_bytes(gzip.compress(b"no index\n" * 500_000))
    (tmp_path / "c.gz").write_bytes(gzip.compress(b""))
    (tmp_path / "_SUCCESS").write_text("not gzip")
    theirs = spark.read.text(str(tmp_path))
    for path in str(tmp_path), f"{tmp_path}/*.gz", [f"{tmp_path}/a.gz", f"{tmp_path}/[bc].gz"]:
        ours = spark.read.format("hzip").option("blocksize", 1_000_000).load(path)
        assert (ours.schema, digest(ours)) == (theirs.schema, digest(theirs))
    assert ours.rdd.getNumPartitions() == 5 + 1 + 1


def test_damage_fails_the_task(spark, damaged):
    with pytest.raises(Exception, match="damaged.gz.*invalid compressed data"):
        spark.read.format("hzip").option("blocksize", 5_000_000).load(str(damaged)).count()
