"""Real nodes on loopback, for the benchmarks beside this file."""

import contextlib
import json
import os
import random
import re
import socket
import subprocess
import time
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import Any

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
_ports = iter(random.sample(range(12_000, 32_000), 1000))


def free_port() -> int:
    """Never the same one twice, and below the range of outgoing connections."""
    for port in _ports:
        with socket.socket() as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port
    raise OSError("no port is free")


def write_distinct_reads(genes_file: Path, path: Path, count: int, length: int) -> None:
    """Windows of real genes, each with three substitutions; no two are the same."""
    genes = ["".join(record.splitlines()[1:]).encode() for record in genes_file.read_text().split(">")[1:]]
    genes = [gene for gene in genes if len(gene) >= length]
    chance, seen = random.Random(1), set()
    with open(path, "wb") as file:
        while len(seen) < count:
            gene = chance.choice(genes)
            start = chance.randrange(len(gene) - length + 1)
            read = bytearray(gene[start : start + length])
            for _ in range(3):
                read[int(chance.random() * length)] = b"ACGT"[chance.getrandbits(2)]
            if (key := hash(bytes(read))) not in seen:
                seen.add(key)
                file.write(b">read%d\n%b\n" % (len(seen), read))


class Nodes:
    """A seed, and the nodes that are added to it. Leaving the `with` block kills them all."""

    def __init__(self, tool: Path, folder: Path) -> None:
        self.tool, self.folder = tool, folder
        self.processes: list[subprocess.Popen[bytes]] = []
        self.servers: list[str] = []
        self._seed = free_port()
        self._http = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        folder.mkdir()
        self._add("seed", self._seed)

    def __enter__(self) -> "Nodes":
        return self

    def __exit__(self, *_: object) -> None:
        for process in self.processes:
            process.kill()
            process.wait()

    def add_coordinator(self, database: str | None = None, store: str | None = None) -> subprocess.Popen[bytes]:
        port = free_port()
        self.servers.append(f"http://127.0.0.1:{port}")
        storage = ["--data", self.folder / "data", *(["--db", database] if database else []), *(["--store", store] if store else [])]
        return self._add("coordinator", free_port(), "--http-port", port, *storage)

    def add_worker(self, threads: int) -> subprocess.Popen[bytes]:
        return self._add("worker", free_port(), "--data", self.folder / f"worker{len(self.processes)}", "--threads", threads)

    def start(self, command: Any) -> subprocess.Popen[bytes]:
        with open(self.folder / "nodes.log", "ab") as log:
            self.processes.append(subprocess.Popen(command, stderr=log))
        return self.processes[-1]

    def wait_for(self, route: str, holds: Callable[[Any], bool]) -> Any:
        """Asks the coordinator that was added last, until its answer satisfies `holds`."""
        end = time.monotonic() + 180
        while time.monotonic() < end:
            try:
                with self._http.open(f"{self.servers[-1]}/api/v1/{route}", timeout=1) as response:
                    if holds(answer := json.load(response)):
                        return answer
            except OSError:
                pass
            time.sleep(0.1)
        raise TimeoutError(f"{route} did not get there:\n{(self.folder / 'nodes.log').read_text()}")

    def _add(self, role: str, port: int, *more: object) -> subprocess.Popen[bytes]:
        return self.start([str(word) for word in (self.tool, role, "--port", port, "--seeds", f"127.0.0.1:{self._seed}", *more)])


def cpu_seconds(process: subprocess.Popen[bytes]) -> float:
    user, system = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def peak_megabytes(process: subprocess.Popen[bytes]) -> float:
    found = re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{process.pid}/status").read_text())
    assert found
    return int(found[1]) * 1024 / 1e6
