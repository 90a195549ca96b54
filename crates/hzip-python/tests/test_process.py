"""Threads, the GIL, signals, forks and memory. Each test has a process of its own."""

import subprocess
import sys
import textwrap

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")

PRELUDE = """
import gzip, io, os, signal, sys, threading, time, hzip
text = gzip.open("own.gz").read()
def status(field):
    return int(open("/proc/self/status").read().split(field + ":")[1].split()[0])
def in_child(work):
    if not (child := os.fork()):
        signal.alarm(200)
        work()
        os._exit(0)
    assert os.waitpid(child, 0)[1] == 0
"""


@pytest.fixture
def run(files):
    def run(script):
        command = [sys.executable, "-W", "ignore", "-c", PRELUDE + textwrap.dedent(script)]
        subprocess.run(command, cwd=files, check=True, timeout=300)

    return run


def test_only_large_inputs_start_threads_and_closing_ends_them(run):
    run("""
        writer = hzip.open(io.BytesIO(), "w", 1, threads=3)
        writer.write(text[:500_000])
        reader = hzip.open(io.BytesIO(hzip.compress(text[:500_000])), threads=3)
        assert reader.read() == text[:500_000] and status("Threads") == 1
        writer.write(text)
        assert status("Threads") == 4
        readers = [hzip.open(name, threads=2) for name in ("own.gz", "foreign.gz")]
        assert all(reader.read() == text for reader in readers) and status("Threads") == 8
        for file in writer, *readers:
            file.close()
        while status("Threads") > 1:
            time.sleep(0.01)
    """)


def test_it_releases_the_gil(run):
    run("""
        packed, turns = open("own.gz", "rb").read(), []
        def take_turns():
            while True:
                turns.append(time.sleep(0.0001))
        # Now the GIL changes hands only where it is given up.
        sys.setswitchinterval(1000)
        threading.Thread(target=take_turns, daemon=True).start()
        for work in lambda: hzip.compress(text, 1, threads=1), lambda: hzip.decompress(packed, threads=1):
            turns.clear()
            while not turns:
                work()
    """)


def test_ctrl_c_ends_a_long_call_and_leaves_a_valid_file(run):
    run("""
        import functools, itertools, mmap, types
        def is_interrupted(work):
            signal.signal(signal.SIGALRM, signal.default_int_handler)
            try:
                signal.setitimer(signal.ITIMER_REAL, 0.2)
                work()
            except KeyboardInterrupt:
                return True
        def endless():
            # No Python code runs in its `read`, so only hzip can see the signal.
            member = hzip.compress(text[:300])
            return types.SimpleNamespace(read=functools.partial(next, itertools.repeat(member)))
        assert is_interrupted(lambda: hzip.open(endless()).seek(0, 2))
        assert is_interrupted(lambda: hzip.extract(endless(), tail=1))
        zeros, output = mmap.mmap(-1, 64 << 30, mmap.MAP_PRIVATE, mmap.PROT_READ), io.BytesIO()
        with hzip.open(output, "w") as file:
            assert is_interrupted(lambda: file.write(zeros))
            written = file.tell()
        assert gzip.open(io.BytesIO(output.getvalue())).seek(0, 2) == written < len(zeros)
    """)


def test_it_works_after_a_fork(run):
    run("""
        packed = hzip.compress(text, 1, threads=2)
        reader = hzip.open(io.BytesIO(packed), threads=2)
        reader.read(12_000_000)
        small, large = (hzip.open(io.BytesIO(), "w", 1, threads=2) for _ in range(2))
        small.write(text[:1000])
        large.write(text)
        def finish_large():
            output = large.fileobj
            large.write(text)
            large.close()
            assert gzip.decompress(output.getvalue()) == text * 2
        def work():
            assert hzip.decompress(hzip.compress(text, 1, threads=2), threads=2) == text
            assert reader.read() == text[12_000_000:]
            output = small.fileobj
            small.write(text[1000:])
            small.close()
            assert gzip.decompress(output.getvalue()) == text
            finish_large()
        in_child(work)
        assert reader.read() == text[12_000_000:]
        finish_large()
    """)


def test_a_fork_that_python_does_not_see_gives_an_error_and_no_hang(run):
    run("""
        import ctypes
        file = hzip.open(io.BytesIO(), "w", 1, threads=2)
        file.write(text)
        def work():
            try:
                file.close()
            except OSError as error:
                os._exit("fork" not in str(error))
            assert False
        os.fork = ctypes.PyDLL(None).fork
        in_child(work)
    """)


def test_threads_can_share_a_file(run):
    run("""
        from concurrent.futures import ThreadPoolExecutor
        pieces, output = [bytes([byte]) * 700_000 for byte in range(20)], io.BytesIO()
        with hzip.open(output, "w", 1) as file, ThreadPoolExecutor(4) as pool:
            list(pool.map(file.write, pieces))
        with hzip.open(io.BytesIO(output.getvalue())) as file, ThreadPoolExecutor(4) as pool:
            assert sorted(pool.map(file.read, [700_000] * 20)) == pieces
    """)


def test_memory_is_bounded(run):
    run("""
        import tempfile
        before = status("VmRSS")
        open("/proc/self/clear_refs", "w").write("5")
        with tempfile.TemporaryFile() as packed:
            with hzip.open(packed, "w", 1, threads=2) as file:
                for _ in range(10):
                    file.write(text)
            packed.seek(0)
            with hzip.open(packed, threads=2) as file:
                assert sum(map(len, iter(lambda: file.read(1 << 20), b""))) == 10 * len(text)
        assert status("VmHWM") - before < 64 << 10
    """)
