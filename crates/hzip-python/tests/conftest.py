"""Sample data, and an S3 server on loopback."""

import contextlib
import gzip
import os
import random
import shutil
import socket
import subprocess
import threading
import time

import pytest

import hzip

# No client may look for credentials anywhere but in its arguments.
os.environ["AWS_EC2_METADATA_DISABLED"] = "true"

INDEXED = ["own.gz", "indexed.gz", "members.gz"]


def require(is_there, what):
    if not is_there:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{what} is missing")


@pytest.fixture(scope="session")
def text():
    """About 24 MB of CSV, which is a dozen frames. The last line has no end."""
    rng = random.Random(1)
    notes = [rng.randbytes(rng.randrange(5, 90)).hex() + "é" for _ in range(50_000)]
    rows = (f"{number},{rng.randrange(1000)},{rng.choice(notes)}" for number in range(220_000))
    return "\n".join(["id,size,note", *rows]).encode()


@pytest.fixture(scope="session")
def files(text, tmp_path_factory):
    """A folder with `text` as hzip writes it, as zlib does, and in two such forms with a side index."""
    folder = tmp_path_factory.mktemp("files")
    (folder / "own.gz").write_bytes(hzip.compress(text, 1))
    (folder / "foreign.gz").write_bytes(gzip.compress(text, 1))
    shutil.copy(folder / "foreign.gz", folder / "indexed.gz")
    members = (gzip.compress(text[at : at + 60_000], 1) for at in range(0, len(text), 60_000))
    (folder / "members.gz").write_bytes(b"".join(members))
    for name in INDEXED[1:]:
        hzip.build_index(folder / name)
    return folder


class Relay:
    """Passes connections on to a port, and counts the bytes that come back."""

    def __init__(self, port):
        self.listener, self._port, self._counts = socket.create_server(("127.0.0.1", 0)), port, []
        threading.Thread(target=self._accept, daemon=True).start()

    def take_count(self):
        counts, self._counts = self._counts, []
        return sum(counts)

    def _accept(self):
        with contextlib.suppress(OSError):
            while client := self.listener.accept()[0]:
                server = socket.create_connection(("127.0.0.1", self._port))
                for ends in (client, server, False), (server, client, True):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._copy, args=ends, daemon=True).start()

    def _copy(self, source, target, is_counted):
        with source, contextlib.suppress(OSError):
            while data := source.recv(1 << 18):
                self._counts.append(len(data) * is_counted)
                target.sendall(data)
            target.shutdown(socket.SHUT_WR)


class Bucket:
    def __init__(self, name, relay):
        self.url, self.take_count = f"s3://{name}", relay.take_count
        endpoint = f"http://127.0.0.1:{relay.listener.getsockname()[1]}"
        self.options = {"key": "dummy", "secret": "dummy-secret", "endpoint_url": endpoint}
        self.options["client_kwargs"] = {"region_name": "us-east-1"}


@pytest.fixture(scope="session")
def bucket(files):
    """`files`, as rclone serves them over S3."""
    rclone = shutil.which("rclone")
    require(rclone and b" s3 " in subprocess.check_output([rclone, "serve", "--help"]), "rclone 1.65")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    options = ["--addr", f"127.0.0.1:{port}", "--auth-key", "dummy,dummy-secret", "--etag-hash", ""]
    options += ["--config", os.devnull, "--read-only", "--quiet"]
    with subprocess.Popen([rclone, "serve", "s3", *options, files.parent]) as server:
        try:
            while True:
                assert server.poll() is None, "rclone has ended"
                with contextlib.suppress(ConnectionError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.05)
            relay = Relay(port)
            with relay.listener:
                yield Bucket(files.name, relay)
        finally:
            server.kill()


@pytest.fixture
def damaged(files, tmp_path):
    """hzip's file with a bit flipped in a middle frame."""
    data = bytearray((files / "own.gz").read_bytes())
    data[len(data) // 2] ^= 4
    (tmp_path / "damaged.gz").write_bytes(data)
    return tmp_path / "damaged.gz"
