"""Short runs: many small jobs on one cluster, each with one fault that is aimed at one stage of its work."""

import filecmp
import gzip
import json
import random
import shutil
import signal
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

from sandbox import BUCKET, Cluster

DEADLINE = 180

# Milliseconds for each frame. A job has 25 frames, so it stays in a stage for long enough to be hit there.
SLOW = 500

VICTIMS = ["workers", "workers", "workers", "workers", "coordinator", "both"]


class ShortRun:
    """One job. Its input is plain (several segments) or gzip (one), and on S3 one of its outputs is left in the bucket."""

    def __init__(self, cluster: Cluster, request: list[object], local: Path, seed: int) -> None:
        self.cluster, self.request, self.local, self.chance = cluster, request, local, random.Random(seed)
        self.job = f"job-{seed}"
        self.folder = cluster.folder / self.job
        self.folder.mkdir()
        self.server = ["--server", ",".join(cluster.servers), "--patience", DEADLINE, "--quiet"]
        self.rejects = f"s3://{BUCKET}/results/{self.job}/rejects.fasta" if cluster.minio else self.folder / "rejects.fasta"
        self.outputs = ["-o", self.folder / "aligned.fasta.gz", "--report", self.folder / "report.tsv", "--rejects", self.rejects]
        self.client: subprocess.Popen[bytes] | None = None

    def die_splitting(self) -> str:
        self.cluster.set_frame_delay(SLOW)
        self._submit(*self.outputs)
        batches = self.chance.randint(1, 9)
        status = self._wait_for("some batches", lambda status: status["batches"] >= batches)
        self._require(status["splitting"] and status["leases"] > 0, "the input was split before the fault")
        return f"{self._kill(self.chance.choice(VICTIMS))} after {status['batches']} batches"

    def die_rendering(self) -> str:
        self._submit()
        self._wait_for("the job's end", lambda status: status["state"] == "completed")
        self._await_client()
        self.cluster.set_frame_delay(SLOW)
        self._fetch()
        self._wait_for("the rendering", lambda status: status["leases"] > 0)
        time.sleep(self.chance.uniform(0, 2))
        self._require(self._status()["leases"] > 0, "the outputs were rendered before the fault")
        victim = self.chance.choice([*VICTIMS, "client"])
        if victim != "client":
            return self._kill(victim)
        assert self.client
        self.client.kill()
        self.client.wait()
        self._fetch()
        return "killed the client"

    def store_outage(self) -> str:
        """From before the upload to after the splitting. A frozen store is silent, and one that is killed refuses."""
        minio = self.cluster.minio
        assert minio
        self.cluster.set_frame_delay(SLOW)
        self._submit(*self.outputs)
        done = self.chance.choice([None, 0, 1, 3, 8])
        if done is not None:
            self._wait_for("some results", lambda status: status["batchesDone"] >= done)
        freezes, seconds = self.chance.random() < 0.3, self.chance.uniform(1, 6)
        with minio.frozen() if freezes else minio.killed():
            time.sleep(seconds)
        return f"{'froze' if freezes else 'killed'} the store for {seconds:.1f} s, " + ("at once" if done is None else f"at result {done}")

    def finish(self) -> int:
        """Requires the outputs of a local run, and returns the job's retries."""
        self.cluster.set_frame_delay(0)
        self._await_client()
        (self.folder / "aligned.fasta").write_bytes(gzip.decompress((self.folder / "aligned.fasta.gz").read_bytes()))
        if minio := self.cluster.minio:
            manifest = json.loads(minio.read(f"{self.rejects}.manifest.json"))
            (self.folder / "rejects.fasta").write_bytes(b"".join(minio.read(entry["url"]) for entry in manifest["objects"]))
        for path in self.local.iterdir():
            self._require(filecmp.cmp(path, self.folder / path.name, shallow=False), f"{path.name} differs from the local run's")
        retries: int = self._status()["retries"]
        shutil.rmtree(self.folder)
        return retries

    def close(self) -> None:
        if self.client:
            self.client.kill()

    def _submit(self, *outputs: object) -> None:
        source = f"{self.request[-1]}{self.chance.choice(['', '.gz'])}"
        self._start("submit", *self.request[:-1], source, "--id", self.job, "--batch-bases", 16000, *outputs)

    def _fetch(self) -> None:
        self._start("job", "fetch", self.job, "--wait", *self.outputs)

    def _start(self, *words: object) -> None:
        with open(self.folder / "client.log", "ab") as log:
            self.client = subprocess.Popen([str(word) for word in (self.cluster.tool, *words, *self.server)], stdout=log, stderr=log)

    def _await_client(self) -> None:
        assert self.client
        self._require(self.client.wait(timeout=DEADLINE) == 0, f"the client failed: {(self.folder / 'client.log').read_text().strip()}")

    def _kill(self, victims: str) -> str:
        """All workers die at once, so that the one with the task is among them."""
        roles = {"workers": ["worker"], "coordinator": ["coordinator"], "both": ["worker", "coordinator"]}[victims]
        nodes = [node for role in roles for node in self.cluster.having(role)]
        self.cluster.stop(*nodes, how=signal.SIGKILL)
        self.cluster.start(*nodes)
        return f"killed {', '.join(map(str, nodes))}"

    def _status(self) -> dict:
        return self._wait_for("an answer", lambda _: True)

    def _wait_for(self, what: str, holds: Callable[[dict], bool]) -> dict:
        end = time.monotonic() + DEADLINE
        while not ((status := self.cluster.status(self.job)) and holds(status)):
            self._require(time.monotonic() < end, f"gave up waiting for {what}; last status: {status}")
            time.sleep(0.3)
        return status

    def _require(self, holds: bool, problem: str) -> None:
        if not holds:
            raise RuntimeError(f"{self.job}: {problem}")


SHORT_FAULTS = {fault.__name__: fault for fault in (ShortRun.die_splitting, ShortRun.die_rendering, ShortRun.store_outage)}
