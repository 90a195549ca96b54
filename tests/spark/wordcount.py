"""Counts words with Spark in FILE and, one task per part, in FILE.gz. Fails unless the counts agree."""

import os
import subprocess
import sys
from collections import Counter
from operator import add

from pyspark import SparkConf, SparkContext

HZIP, PLAIN, PARTS = sys.argv[1], sys.argv[2], 8


# The recipe of docs/seeking.md.
def hzip_lines(sc, path, parts, hzip="hzip"):
    def read_part(number):
        command = [hzip, "-dc", "-j1", "--part", f"{number}/{parts}", path]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
            for line in child.stdout:
                yield line.rstrip(b"\r\n").decode(errors="replace")
        if child.returncode != 0:
            raise subprocess.CalledProcessError(child.returncode, command)

    return sc.parallelize(range(1, parts + 1), parts).flatMap(read_part)


def word_counts(lines):
    counts = lines.mapPartitions(lambda part: Counter(word for line in part for word in line.split()).items())
    return counts.reduceByKey(add).collectAsMap()


def require(holds, complaint):
    if not holds:
        sys.exit(complaint)


conf = SparkConf().setAppName("hzip-parts").setMaster("local-cluster[2,1,1024]")
conf.setAll([
    ("spark.driver.host", "127.0.0.1"),
    ("spark.driver.bindAddress", "127.0.0.1"),
    ("spark.ui.enabled", "false"),
    ("spark.scheduler.minRegisteredResourcesRatio", "1"),
    ("spark.scheduler.maxRegisteredResourcesWaitingTime", "300s"),
])
with SparkContext(conf=conf) as sc:
    sc.setLogLevel("ERROR")
    lines = hzip_lines(sc, PLAIN + ".gz", PARTS, HZIP)
    from_parts, from_plain = word_counts(lines), word_counts(sc.textFile(PLAIN))
    require(from_plain and from_parts == from_plain, "the word counts differ")

    # An executor runs its Python workers in a folder of its own.
    shares = lines.mapPartitions(lambda part: [(os.getcwd(), sum(1 for _ in part))]).collect()
    executors = {folder for folder, _ in shares}
    require(len(executors) == 2, f"the parts ran on {len(executors)} executors")
    print(f"{sum(from_parts.values())} words, {len(from_parts)} distinct: the same from {PARTS} parts on 2 executors")
    print("lines in each part:", *(count for _, count in shares))
