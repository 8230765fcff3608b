#!/usr/bin/env python3
"""Compares a job on a seed, a coordinator and two workers with a local run on the same cores, and reads the coordinator's peak memory.

The job's time is that of `submit -o`: upload, alignment and download, on nodes that have done nothing before. It also
reads, in the coordinator's journal, how much of the input had been split when the first result was stored. It needs zstd.
"""

import argparse
import contextlib
import itertools
import os
import sqlite3
import subprocess
import sys
import tempfile
import time
import zlib
from pathlib import Path

from nodes import EXAMPLES, Nodes, cpu_seconds, peak_megabytes, write_distinct_reads


def timed(*command: object) -> tuple[float, float]:
    """Seconds on the clock, and on the processors."""
    started, before = time.monotonic(), os.times()
    subprocess.run([str(word) for word in command], check=True, stdout=subprocess.DEVNULL)
    after = os.times()
    return time.monotonic() - started, after.children_user + after.children_system - before.children_user - before.children_system


def content_hash(path: Path) -> int:
    """Of what the file holds: a job and a local run cut it into zstd frames at different rows."""
    checksum = 0
    with subprocess.Popen(["zstd", "-dc", path], stdout=subprocess.PIPE) as unpacking:
        while unpacking.stdout and (block := unpacking.stdout.read(1 << 20)):
            checksum = zlib.crc32(block, checksum)
    if unpacking.returncode != 0:
        sys.exit(f"{path.name} is damaged")
    return checksum


def numbers_in(event: bytes) -> dict[int, int]:
    """The numbers in a protobuf message by their fields, for a message whose other fields all have a length."""
    stream = iter(event)

    def varint(first: int) -> int:
        return first if first < 0x80 else (first & 0x7F) | (varint(next(stream)) << 7)

    numbers = {}
    for byte in stream:
        field, has_length = divmod(varint(byte), 8)
        numbers[field] = varint(next(stream))
        if has_length:
            list(itertools.islice(stream, numbers.pop(field)))
    return numbers


def read_journal(journal: Path) -> tuple[float, float, float]:
    """The share of the bases that was split at the first result; and millions of bases a CPU second, in splitting and in computing."""
    bases_field, cpu_field = 2, 6
    with contextlib.closing(sqlite3.connect(journal)) as database:
        query = "SELECT manifest, message FROM journal WHERE manifest IN ('BatchAdded', 'PieceFinished') ORDER BY ordering"
        events = [(name == "BatchAdded", numbers_in(message)) for name, message in database.execute(query)]
    bases = sum(numbers[bases_field] for is_split, numbers in events if is_split)
    early = sum(numbers[bases_field] for _, numbers in itertools.takewhile(lambda event: event[0], events))
    splitting, computing = (sum(numbers.get(cpu_field, 0) for is_split, numbers in events if is_split == which) for which in (True, False))
    return early / bases, bases / splitting, bases / computing


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tool", type=Path, required=True, help="the ribomesh executable")
    parser.add_argument("--reference", type=Path, default=EXAMPLES / "reference.fasta.gz")
    parser.add_argument("--genes", type=Path, default=EXAMPLES / "queries.fasta", help="unaligned FASTA to cut the reads from")
    parser.add_argument("--length", type=int, default=250, help="bases in a read")
    parser.add_argument("--counts", type=int, nargs="+", default=[2_000_000, 200_000])
    parser.add_argument("--store", help="s3://BUCKET/PREFIX of an empty store, with the AWS_* variables set; for one count")
    parser.add_argument("--gzip", action="store_true", help="make the input one gzip stream")
    arguments = parser.parse_args()
    tool, threads = arguments.tool.resolve(), max(1, len(os.sched_getaffinity(0)) // 2)

    print("sequences\tlocal s\tcluster s\trate ratio\tsplit at first result\tcoordinator MB\tMbases/CPU s: split, compute", end="\t")
    print("CPU s: local; client, seed, coordinator, workers", flush=True)
    for count in arguments.counts:
        with tempfile.TemporaryDirectory(prefix="ribomesh-throughput-") as name:
            folder = Path(name)
            reads = folder / "reads.fasta"
            write_distinct_reads(arguments.genes, reads, count, arguments.length)
            if arguments.gzip:
                timed("gzip", "--fast", reads)
                reads = folder / "reads.fasta.gz"
            timed(tool, "index", arguments.reference, "-o", folder / "reference.index", "--quiet")
            request = ["-r", folder / "reference.index", "-i", reads, "--threads", 2 * threads, "--quiet"]
            local, local_cpu = timed(tool, "align", *request, "-o", folder / "local.fasta.zst")
            with Nodes(tool, folder / "nodes") as nodes:
                coordinator = nodes.add_coordinator(store=arguments.store)
                nodes.add_worker(threads)
                nodes.add_worker(threads)
                nodes.wait_for("workers", lambda workers: len(workers) == 2)
                idle = [cpu_seconds(process) for process in nodes.processes]
                cluster, client_cpu = timed(tool, "submit", *request, "--server", nodes.servers[0], "-o", folder / "cluster.fasta.zst")
                cpu = [client_cpu, *(cpu_seconds(process) - before for process, before in zip(nodes.processes, idle))]
                peak = peak_megabytes(coordinator)
            early, splitting, computing = read_journal(folder / "nodes/data/journal.db")
            if content_hash(folder / "local.fasta.zst") != content_hash(folder / "cluster.fasta.zst"):
                sys.exit("the cluster's output differs from the local run's")
            shares = ", ".join(f"{seconds:.1f}" for seconds in cpu)
            print(f"{count}\t{local:.1f}\t{cluster:.1f}\t{local / cluster:.0%}\t{early:.1%}\t{peak:.0f}", end="\t")
            print(f"{splitting:.0f}, {computing:.1f}\t{local_cpu:.1f}; {shares}", flush=True)


if __name__ == "__main__":
    main()
