"""hzip beside gzip, isal, zlib-ng, rapidgzip and indexed_gzip, and beside Dask's and Spark's own readers.

Each figure is the best of a few runs, in which the rivals take turns. A ratio over 1 is in hzip's favour.
"""

import argparse
import collections
import functools
import gzip
import io
import pathlib
import random
import sys
import tempfile
import time

import indexed_gzip
import rapidgzip
from isal import igzip
from zlib_ng import gzip_ng

import hzip

BLOCK = 1 << 20
ONE_THREAD = functools.partial(hzip.open, threads=1)


def race(title, contenders, unit, figure, runs=3):
    """Times each contender, of which hzip is the first. All must return the same."""
    best, counts = {}, set()
    for run in range(runs):
        for name, work in contenders.items():
            # One that is far behind need not be known exactly.
            if run == 0 or best[name] < max(1, 4 * best["hzip"]):
                start = time.perf_counter()
                counts.add(work())
                best[name] = min(time.perf_counter() - start, best.get(name, float("inf")))
    assert len(counts) == 1, f"{title}: the contenders disagree: {counts}"
    cells = [f"{name} {figure(took):.4g} ({took / best['hzip']:.2f}x)" for name, took in best.items()]
    print(f"  {title}, {unit}: " + ", ".join(cells).replace(" (1.00x)", "", 1), flush=True)


def read_blocks(opener, path):
    with opener(path) as file:
        return sum(map(len, iter(lambda: file.read(BLOCK), b"")))


def read_lines(opener, path, *mode, **options):
    with opener(path, *mode, **options) as file:
        return sum(1 for _ in file)


def streams(data, own, foreign):
    speed, sizes = (lambda took: len(data) / took / 1e6), {}

    def write(name, opener, level):
        output, view = io.BytesIO(), memoryview(data)
        with opener(output, "wb", level) as file:
            for start in range(0, len(data), BLOCK):
                file.write(view[start : start + BLOCK])
        sizes[name] = output.tell()

    writers = {"hzip": (ONE_THREAD, 6), "zlib-ng": (gzip_ng.open, 6), "isal -2": (igzip.open, 2)}
    writers = {name: functools.partial(write, name, *how) for name, how in writers.items()}
    race("write at level 6", writers | {"gzip": lambda: write("gzip", gzip.open, 6)}, "MB/s", speed)
    print("  its size in bytes:", ", ".join(f"{name} {size:,}" for name, size in sizes.items()))

    readers = {"hzip": ONE_THREAD, "isal": igzip.open, "zlib-ng": gzip_ng.open, "gzip": gzip.open}
    for title, read in [
        ("read hzip's file in blocks", functools.partial(read_blocks, path=own)),
        ("read zlib's file in blocks", functools.partial(read_blocks, path=foreign)),
        ("read it by lines", functools.partial(read_lines, path=foreign)),
        ("read it by lines of text", lambda opener: read_lines(opener, foreign, "rt", encoding="latin-1")),
    ]:
        race(title, {name: functools.partial(read, it) for name, it in readers.items()}, "MB/s", speed)

    on_two = {
        "hzip": lambda: read_blocks(functools.partial(hzip.open, threads=2), foreign),
        "rapidgzip": lambda: read_blocks(functools.partial(rapidgzip.open, parallelization=2), foreign),
    }
    race("read it on two threads", on_two, "MB/s", speed)


def seeking(data, foreign):
    def index_rapidgzip():
        with rapidgzip.open(foreign, parallelization=2) as file:
            file.export_index(foreign + ".rapid")

    def index_indexed_gzip():
        with indexed_gzip.IndexedGzipFile(foreign) as file:
            file.build_full_index()
            file.export_index(foreign + ".zran")

    def index_hzip():
        hzip.build_index(foreign, threads=2)

    builders = {"hzip": index_hzip, "rapidgzip": index_rapidgzip, "indexed_gzip": index_indexed_gzip}
    race("build an index on two threads", builders, "MB/s", lambda took: len(data) / took / 1e6)
    targets = random.Random(1).sample(range(len(data)), 100)

    def seek(file, index=None):
        with file:
            if index:
                file.import_index(foreign + index)
            for target in targets:
                file.seek(target)
                assert file.read(4096) == data[target : target + 4096]

    seekers = {
        "hzip": lambda: seek(hzip.open(foreign, threads=2)),
        "rapidgzip": lambda: seek(rapidgzip.open(foreign, parallelization=2), ".rapid"),
        # By default it decodes 4 MiB for each seek.
        "indexed_gzip": lambda: seek(indexed_gzip.IndexedGzipFile(foreign, buffer_size=4096), ".zran"),
    }
    race("seek and read 4 KiB", seekers, "ms", lambda took: took / len(targets) * 1e3)


def small_bodies(data):
    bodies = [data[start : start + 300] for start in range(0, len(data) - 300, len(data) // 5000)]
    modules = {"hzip": hzip, "gzip": gzip, "isal": igzip, "zlib-ng": gzip_ng}

    def run(call, inputs):
        collections.deque(map(call, inputs), maxlen=0)

    for call, inputs in ("compress", bodies), ("decompress", list(map(gzip.compress, bodies))):
        calls = {name: functools.partial(run, getattr(it, call), inputs) for name, it in modules.items()}
        race(f"{call} 300 bytes", calls, "µs", lambda took: took / len(bodies) * 1e6)


def on_dask(paths):
    import dask.bag
    from distributed import Client

    import hzip.dask

    def count(read_text, path):
        return read_text(path, encoding="latin-1").count().compute()

    # fsspec gives Dask isal, since that is installed.
    readers = {"hzip": hzip.dask.read_text, "Dask on isal": dask.bag.read_text}
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"):
        for path in paths:
            counts = {name: functools.partial(count, read, path) for name, read in readers.items()}
            warm_race(path, counts, 1)


def on_spark(paths, folder):
    sys.path.append(str(pathlib.Path(__file__).parents[1] / "tests"))
    from local_spark import two_executors

    def count(kind, path):
        return spark.read.format(kind).load(path).count()

    with two_executors(folder) as spark:
        for path in paths:
            kinds = {"hzip": "hzip", "Spark": "text"}
            counts = {name: functools.partial(count, kind, path) for name, kind in kinds.items()}
            # The JVM's compiler is busy for many runs, and halves the time of either.
            warm_race(path, counts, 12)


def warm_race(path, counts, warm_ups):
    for count in [*counts.values()] * warm_ups:
        count()
    race(f"count the lines of {pathlib.Path(path).name} on two workers", counts, "s", float)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=pathlib.Path, help="plain files to measure on")
    parser.add_argument("--only", choices=["module", "dask", "spark"], help="Spark runs only if it is named")
    parser.add_argument(
        "--copies", type=int, default=1, help="how many times a cluster's file repeats the data"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for_clusters = []
        for path in arguments.files:
            data, own, foreign = path.read_bytes(), f"{folder}/{path.name}.gz", f"{folder}/zlib.gz"
            if arguments.only in (None, "module"):
                print(f"{path.name}, on one thread unless it says otherwise")
                pathlib.Path(own).write_bytes(hzip.compress(data, 6))
                pathlib.Path(foreign).write_bytes(gzip.compress(data, 6))
                streams(data, own, foreign)
                seeking(data, foreign)
                small_bodies(data)
            with hzip.open(own, "wb", 6) as file:
                file.writelines([data] * arguments.copies)
            for_clusters.append(own)
        if arguments.only in (None, "dask"):
            print("Dask")
            on_dask(for_clusters)
        if arguments.only == "spark":
            print("Spark")
            on_spark(for_clusters, folder)


if __name__ == "__main__":
    main()
