#!/usr/bin/env python3
"""Puts jobs through faults chosen by a seed, and requires each to end byte-identical to a local run.

    sudo tests/chaos/chaos.py --tool artifacts/cli/ribomesh --runs 20

Odd seeds run on SQLite and even seeds on PostgreSQL. It needs Linux, root, iproute2 and PostgreSQL; for --store s3, also
minio and curl.
To try one fault: --seed 2 --only worker_wave
Short runs share one cluster: --store s3 --runs 20 --short die_splitting die_rendering store_outage
"""

import argparse
import contextlib
import filecmp
import gzip
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from sandbox import NODE_PORT, Cluster, Node, Postgres, enter_namespaces, run
from short import SHORT_FAULTS, ShortRun

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
OUTPUTS = {"-o": "aligned.fasta", "--report": "report.tsv", "--rejects": "rejects.fasta"}
READS = 2000
DEADLINE = 300
WAVE_STEP = 2
FAILOVER_LIMIT = 20


class Trial:
    """One job on one cluster. Each fault is a method that causes it, and mends it."""

    def __init__(self, cluster: Cluster, job: str, chance: random.Random) -> None:
        self.cluster, self.job, self.chance = cluster, job, chance

    def kill_worker(self) -> None:
        self._restart("worker", signal.SIGKILL)

    def kill_coordinator(self) -> None:
        self._restart("coordinator", signal.SIGKILL)

    def kill_seed(self) -> None:
        self._restart("seed", signal.SIGKILL)

    def terminate_node(self) -> None:
        self._restart(self.chance.choice(["seed", "coordinator", "worker"]), signal.SIGTERM)

    def kill_all(self) -> None:
        self.cluster.stop(*self.cluster.nodes)
        self.cluster.start(*self.cluster.nodes)

    def freeze_worker(self) -> None:
        self._freeze("worker")

    def freeze_coordinator(self) -> None:
        self._freeze("coordinator")

    def partition(self) -> None:
        island = self.chance.sample(self.cluster.nodes, self.chance.randint(1, len(self.cluster.nodes) - 1))
        say(f"cut off: {', '.join(map(str, island))}")
        self.cluster.connect(island, "island")
        time.sleep(self.chance.uniform(5, 20))
        self.cluster.connect(island, "mainland")

    def worker_wave(self) -> None:
        """A cloud takes its spot machines back, lowest address first: each is Akka's leader when it goes."""
        doomed = self._add_workers(6)
        with self._sparing(self.cluster.nodes):
            self._wave(doomed).join()
            time.sleep(10)

    def failover_in_wave(self) -> None:
        """The job's coordinator dies and a worker is added, and neither may wait for the wave to end."""
        cluster = self.cluster
        doomed = self._add_workers(FAILOVER_LIMIT // WAVE_STEP + 3)
        regions = self.wait_until("the shard regions", lambda: cluster.get("cluster/regions"))
        hosts = [region["address"] for region in regions if region["region"] == "jobs" and region["entities"]]
        victim = next(node for node in cluster.having("coordinator") if f"{node.address}:{NODE_PORT}" in hosts)
        with self._sparing([node for node in cluster.nodes if node is not victim]):
            wave = self._wave(doomed)
            time.sleep(2 * WAVE_STEP)
            began = time.monotonic()
            if cluster.postgres:
                cluster.vanish(victim)
            else:
                cluster.stop(victim)
                cluster.start(victim)
            newcomer = self._start_worker()
            self.wait_until("the new worker", lambda: cluster.joins(newcomer))
            joined = time.monotonic() - began
            self.wait_for("the job to move", lambda _: True)
            moved = time.monotonic() - began
            say(f"a new worker joined after {joined:.1f} s, and the job had moved after {moved:.1f} s")
            if max(joined, moved) > FAILOVER_LIMIT:
                raise RuntimeError(f"the wave held up the cluster for more than {FAILOVER_LIMIT} s")
            wave.join()
        cluster.stop(newcomer, how=signal.SIGTERM)
        if cluster.postgres:
            cluster.silence(victim, undo=True)
            cluster.start(victim)

    def stale_name(self) -> None:
        """A seed comes back at a new address, and some nodes go on finding the old one, which is silent."""
        cluster = self.cluster
        seed = self.chance.choice(cluster.having("seed"))
        others = [node for node in cluster.nodes if node is not seed]
        stale = self.chance.sample(others, self.chance.randint(1, len(others)))
        seconds = self.chance.choice([5, 15, 30])
        say(f"{seed} moves; its name is stale for {seconds} s on {', '.join(map(str, stale))}")
        with self._sparing(others):
            joins = cluster.joins(seed)
            cluster.vanish(seed)
            cluster.readdress(seed)
            cluster.publish_names([node for node in cluster.nodes if node not in stale])
            cluster.start(seed)
            time.sleep(seconds)
            cluster.publish_names(stale)
            self.wait_until("the new seed", lambda: cluster.joins(seed) > joins)
            with self._sparing([seed]):
                time.sleep(10)

    def broken_link(self) -> None:
        """A seed and one other node lose each other, while a worker comes and goes."""
        cluster = self.cluster
        seed = self.chance.choice(cluster.having("seed"))
        other = self.chance.choice([node for node in cluster.nodes if node is not seed])
        say(f"{seed} cannot reach {other}")
        with self._sparing(cluster.nodes):
            cluster.silence(seed, towards=other)
            time.sleep(12)
            cluster.stop(*self._add_workers(1), how=signal.SIGTERM)
            cluster.silence(seed, towards=other, undo=True)

    def lose_quorum(self) -> None:
        """All seeds vanish, and a majority without the first comes back."""
        cluster = self.cluster
        seeds = cluster.having("seed")
        for seed in seeds:
            cluster.vanish(seed)
            cluster.readdress(seed)
        cluster.publish_names(cluster.nodes)
        joins = {node: cluster.joins(node) for node in cluster.nodes if node is not seeds[0]}
        cluster.start(*reversed(seeds[1:]))
        self.wait_until("a new cluster", lambda: all(cluster.joins(node) > before for node, before in joins.items()))
        cluster.start(seeds[0])

    def restart_database(self) -> None:
        assert self.cluster.postgres
        self.cluster.postgres.stop("fast")
        time.sleep(4)
        self.cluster.postgres.start()
        began = time.monotonic()
        self.wait_for_progress()
        stall = time.monotonic() - began
        say(f"the job went on {stall:.1f} s after the database")
        if stall > FAILOVER_LIMIT:
            raise RuntimeError("a short restart of the database stalled the job")

    def restore_stopped(self) -> None:
        """Only the database is put back to an earlier time, while the coordinators are stopped."""
        coordinators = self.cluster.having("coordinator")
        with self._job_after_backup() as postgres:
            self.cluster.stop(*coordinators, how=signal.SIGTERM)
            postgres.restore()
            self.cluster.start(*coordinators)

    def restore_running(self) -> None:
        """The same under the coordinators' feet."""
        with self._job_after_backup() as postgres:
            postgres.restore()

    def stop_database(self) -> None:
        assert self.cluster.postgres
        self.cluster.postgres.stop()
        time.sleep(60)
        self.cluster.postgres.start()

    def stop_store(self) -> None:
        """For longer than a worker keeps trying, so that it gives its tasks back."""
        assert self.cluster.minio
        with self.cluster.minio.killed():
            self.wait_for("the status to name the store", lambda status: "store" in (status["reason"] or ""))
            time.sleep(self.chance.choice([5, 70]))

    def fill_disk(self) -> None:
        filler = self.cluster.data / "filler"
        with open(filler, "wb", buffering=0) as file:
            try:
                while True:
                    file.write(bytes(1 << 16))
            except OSError:
                pass
        self.wait_for("the status to say that the disk is full", lambda status: "disk is full" in (status["reason"] or ""))
        time.sleep(self.chance.uniform(2, 8))
        filler.unlink()

    def damage_files(self) -> None:
        for folder in ("blobs", f"jobs/{self.job}/input", f"jobs/{self.job}/results", f"jobs/{self.job}/parts/0"):
            files = sorted(path for path in (self.cluster.data / folder).glob("*") if path.suffix != ".partial")
            for path in self.chance.sample(files, min(len(files), 5)):
                content = bytearray(path.read_bytes())
                if self.chance.random() < 0.5:
                    content[self.chance.randrange(len(content))] ^= 1 << self.chance.randrange(8)
                else:
                    del content[self.chance.randrange(len(content)) :]
                path.write_bytes(content)

        # Only a worker without the reference will read the coordinator's damaged copy.
        worker = self.chance.choice(self.cluster.having("worker"))
        self.cluster.stop(worker)
        shutil.rmtree(self.cluster.folder / str(worker), ignore_errors=True)
        self.cluster.start(worker)

    def wait_for(self, what: str, holds: Callable[[dict], bool]) -> dict:
        end = time.monotonic() + DEADLINE
        while not ((status := self.cluster.status(self.job)) and holds(status)):
            if time.monotonic() > end:
                raise RuntimeError(f"gave up waiting for {what}; last status: {status}")
            time.sleep(0.5)
        return status

    def wait_until(self, what: str, found: Callable[[], Any]) -> Any:
        end = time.monotonic() + DEADLINE
        while not (result := found()):
            if time.monotonic() > end:
                raise RuntimeError(f"gave up waiting for {what}")
            time.sleep(0.2)
        return result

    def wait_for_progress(self) -> None:
        before = self.wait_for("an answer", lambda _: True)["batchesDone"]
        if self.wait_for("progress", lambda status: status["batchesDone"] > before + 2)["state"] != "running":
            raise RuntimeError("the job ended before its faults")

    @contextlib.contextmanager
    def _sparing(self, healthy: list[Node]) -> Iterator[None]:
        """Identical output would hide a node that was wrongly removed and came back."""

        def troubles() -> list[int]:
            return [self.cluster.log_of(node).count("will join again") + self.cluster.joins(node) for node in healthy]

        self.wait_until("all nodes to be members", lambda: all(self.cluster.is_member(node) for node in healthy))
        before = troubles()
        yield
        if hit := [str(node) for node, then, now in zip(healthy, before, troubles()) if now > then]:
            raise RuntimeError(f"healthy nodes lost their membership: {', '.join(hit)}")

    @contextlib.contextmanager
    def _job_after_backup(self) -> Iterator[Postgres]:
        """The backup knows less of the trial's job than there is, and nothing of a second one. That must be listed and whole afterwards."""
        cluster = self.cluster
        assert cluster.postgres
        cluster.postgres.back_up()
        server = ["--server", ",".join(cluster.servers), "--patience", DEADLINE]
        newer = run(cluster.tool, "submit", "-r", EXAMPLES / "reference.fasta.gz", "-i", cluster.folder / "reads.fasta", *server).strip()
        self.wait_for_progress()
        yield cluster.postgres
        self.wait_until("the newer job to be listed", lambda: newer in run(cluster.tool, "job", "list", *server))
        fetched = cluster.folder / f"{newer}.fasta"
        run("timeout", DEADLINE, cluster.tool, "job", "fetch", newer, "--wait", *server, "-o", fetched)
        if not filecmp.cmp(cluster.folder / "local" / OUTPUTS["-o"], fetched, shallow=False):
            raise RuntimeError("the job that was newer than the backup differs from the local run")

    def _start_worker(self) -> Node:
        worker = self.cluster.wire("worker", in_front=True)
        self.cluster.publish_names([worker])
        self.cluster.start(worker)
        return worker

    def _add_workers(self, count: int) -> list[Node]:
        """Two at a time, since many that start at once starve the others on a small machine."""
        workers: list[Node] = []
        self.cluster.set_frame_delay(5000)
        while len(workers) < count:
            workers += [self._start_worker() for _ in range(min(2, count - len(workers)))]
            self.wait_until("more workers", lambda: all(self.cluster.joins(worker) for worker in workers))
        self.cluster.set_frame_delay(1000)
        return workers

    def _wave(self, doomed: list[Node]) -> threading.Thread:
        def take_back() -> None:
            began = time.monotonic()
            for number, worker in enumerate(doomed):
                time.sleep(max(0.0, began + number * WAVE_STEP - time.monotonic()))
                self.cluster.vanish(worker)

        wave = threading.Thread(target=take_back, daemon=True)
        wave.start()
        return wave

    def _restart(self, role: str, how: signal.Signals) -> None:
        node = self.chance.choice(self.cluster.having(role))
        self.cluster.stop(node, how=how)
        time.sleep(self.chance.choice([0, 0, 3, 12]))
        self.cluster.start(node)

    def _freeze(self, role: str) -> None:
        """It is frozen for longer than a lease lasts, and wakes with results or decisions that are stale."""
        node = self.chance.choice(self.cluster.having(role))
        self.cluster.signal(node, signal.SIGSTOP)
        time.sleep(self.chance.uniform(10, 16))
        self.cluster.signal(node, signal.SIGCONT)


FAULTS = [
    Trial.freeze_worker, Trial.partition, Trial.kill_worker, Trial.kill_coordinator,
    Trial.kill_seed, Trial.kill_all, Trial.terminate_node, Trial.freeze_coordinator, Trial.worker_wave, Trial.failover_in_wave,
]

# These need PostgreSQL, or the three seeds that go with it.
POSTGRES_FAULTS = [
    Trial.stale_name, Trial.broken_link, Trial.lose_quorum, Trial.restart_database, Trial.stop_database, Trial.restore_stopped,
    Trial.restore_running,
]

FOLDER_FAULTS = [Trial.fill_disk, Trial.damage_files]
S3_FAULTS = [Trial.stop_store]


def say(text: str) -> None:
    print(f"{time.strftime('%H:%M:%S', time.gmtime())}   {text}", flush=True)


def write_reads(path: Path, chance: random.Random) -> None:
    genes = ["".join(record.splitlines()[1:]) for record in (EXAMPLES / "queries.fasta").read_text().split(">")[1:]]
    genes = [gene for gene in genes if len(gene) >= 200]
    with open(path, "w", encoding="ascii") as file:
        for number in range(READS):
            gene = chance.choice(genes)
            start = chance.randrange(len(gene) - 199)
            read = "".join(chance.choice("ACGT") if chance.random() < 0.02 else base for base in gene[start : start + 200])
            file.write(f">read{number}\n{chance.choices([read, '', read + '!'], [98, 1, 1])[0]}\n")


def outputs_in(folder: Path) -> list[str]:
    folder.mkdir()
    return [word for flag, name in OUTPUTS.items() for word in (flag, str(folder / name))]


def run_locally(tool: Path, folder: Path, chance: random.Random) -> list[object]:
    """Leaves the outputs in the folder "local", and returns the flags that name the reference and, last, the reads."""
    write_reads(folder / "reads.fasta", chance)
    request: list[object] = ["-r", EXAMPLES / "reference.fasta.gz", "-i", folder / "reads.fasta"]
    run(tool, "align", *request, *outputs_in(folder / "local"))
    return request


def short_trials(tool: Path, folder: Path, seeds: range, on_s3: bool, workers: int, faults: list[str]) -> None:
    request = run_locally(tool, folder, random.Random(seeds[0]))
    run(tool, "index", request[1], "-o", folder / "reference.index")
    request[1] = folder / "reference.index"
    (folder / "reads.fasta.gz").write_bytes(gzip.compress((folder / "reads.fasta").read_bytes()))
    cluster = Cluster(tool, folder, with_postgres=seeds[0] % 2 == 0, on_s3=on_s3, workers=workers)
    try:
        cluster.set_frame_delay(0)
        cluster.start(*cluster.nodes)
        for seed in seeds:
            for number, name in enumerate(faults):
                with contextlib.closing(ShortRun(cluster, request, folder / "local", seed * len(faults) + number)) as subject:
                    what = SHORT_FAULTS[name](subject)
                    say(f"seed {seed}, {name.replace('_', ' ')}: {what}; identical, after {subject.finish()} retries")
                if cluster.surprises:
                    raise RuntimeError("; ".join(cluster.surprises))
    finally:
        cluster.close()


def trial(tool: Path, folder: Path, seed: int, on_s3: bool, fault_count: int, only: list[str] | None) -> None:
    chance = random.Random(seed)
    request = run_locally(tool, folder, chance)

    # The first fault goes by turns, so that enough seeds in a row try every kind on both databases.
    cluster = Cluster(tool, folder, with_postgres=seed % 2 == 0, on_s3=on_s3)
    kinds = (S3_FAULTS if on_s3 else FOLDER_FAULTS) + FAULTS + (POSTGRES_FAULTS if cluster.postgres else [])
    first = kinds[seed // 2 % len(kinds)]
    faults = [first, *chance.sample([fault for fault in kinds if fault != first], fault_count - 1)]
    faults = [getattr(Trial, name) for name in only] if only else faults
    fetch = None
    try:
        cluster.set_frame_delay(1000)
        cluster.start(*cluster.nodes)
        server = ["--server", ",".join(cluster.servers), "--patience", str(DEADLINE)]
        job = run(tool, "submit", *request, *server, "--batch-bases", 800).strip()
        with open(folder / "fetch.log", "wb") as log:
            fetch = subprocess.Popen([tool, "job", "fetch", job, "--wait", *server, *outputs_in(folder / "during")], stderr=log)
        subject = Trial(cluster, job, chance)
        for fault in faults:
            subject.wait_for_progress()
            say(fault.__name__.replace("_", " "))
            fault(subject)
        subject.wait_for_progress()
        cluster.set_frame_delay(0)
        if fetch.wait(timeout=DEADLINE) != 0:
            raise RuntimeError(f"the fetch failed: {(folder / 'fetch.log').read_text().strip()}")

        # This one reads the files that were damaged after the first had passed them.
        run("timeout", DEADLINE, tool, "job", "fetch", job, "--wait", *server, *outputs_in(folder / "after"))
        status = subject.wait_for("the final status", lambda status: status["state"] == "completed")
    finally:
        if fetch:
            fetch.kill()
        cluster.close()

    problems = cluster.surprises + [
        f"{when}/{name} differs from the local run's"
        for when in ("during", "after")
        for name in OUTPUTS.values()
        if not filecmp.cmp(folder / "local" / name, folder / when / name, shallow=False)
    ]
    if problems or status["done"] != READS:
        raise RuntimeError("; ".join(problems) or f"the status counts {status['done']} sequences")
    say(f"identical, after {status['retries']} retries")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--tool", type=Path, required=True, help="the ribomesh executable")
    parser.add_argument("--seed", type=int, default=1, help="the seed of the first run; each further run adds 1")
    parser.add_argument("--runs", type=int, default=1)
    parser.add_argument("--faults", type=int, default=2, choices=range(1, 6), help="in each run")
    names = [fault.__name__ for fault in FAULTS + POSTGRES_FAULTS + FOLDER_FAULTS + S3_FAULTS]
    parser.add_argument("--only", nargs="+", choices=names, metavar="FAULT", help=f"these, in this order: {', '.join(names)}")
    parser.add_argument("--store", choices=("folder", "s3"), default="folder")
    parser.add_argument("--short", nargs="+", choices=SHORT_FAULTS, help="in each run, one small job for each of these")
    parser.add_argument("--workers", type=int, default=2, help="in short runs")
    arguments = parser.parse_args()
    on_s3 = arguments.store == "s3"
    impossible = [fault.__name__ for fault in (FOLDER_FAULTS if on_s3 else [*S3_FAULTS, ShortRun.store_outage])]
    if any(name in impossible for name in (arguments.only or []) + (arguments.short or [])):
        parser.error("one of these faults needs the other --store")
    if any(fault.__name__ in (arguments.only or []) for fault in POSTGRES_FAULTS) and (arguments.seed % 2 or arguments.runs > 1):
        parser.error("one of these faults needs PostgreSQL: give an even --seed, and one run")
    enter_namespaces()

    seeds = range(arguments.seed, arguments.seed + arguments.runs)
    for seed in seeds[:1] if arguments.short else seeds:
        folder = Path(tempfile.mkdtemp(prefix=f"ribomesh-chaos-{seed}-"))
        folder.chmod(0o755)
        os.environ["RIBOMESH_CACHE"] = str(folder / "cache")
        print(f"seed {seed}, on {'SQLite' if seed % 2 else 'PostgreSQL'} and {'S3' if on_s3 else 'a folder'}", flush=True)
        try:
            if arguments.short:
                short_trials(arguments.tool.resolve(), folder, seeds, on_s3, arguments.workers, arguments.short)
            else:
                trial(arguments.tool.resolve(), folder, seed, on_s3, arguments.faults, arguments.only)
        except (RuntimeError, subprocess.SubprocessError) as error:
            print(f"FAILED with seed {seed}: {error}\nthe logs are in {folder}")
            return 1
        shutil.rmtree(folder)
    print(f"all {arguments.runs} runs ended byte-identical to the local run")
    return 0


if __name__ == "__main__":
    sys.exit(main())
