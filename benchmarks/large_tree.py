#!/usr/bin/env python3
"""Measures placing on a large generated tree, beside aligning alone, on one core and from one index.

The queries are held-out leaves of the tree, whole and as 250 bases. A rate leaves out the start-up, which is the CPU time of the same
command with one query. A query counts as in its clade if its best edge is among the descendants of the same real row, and as in its
group if among its up to 64 nearest relatives. Needs GNU time.
"""

import argparse
import csv
import re
import select
import subprocess
import tempfile
from pathlib import Path
from typing import IO, NamedTuple

from gold import read_fasta, read_report, ungap, write_fasta

EXAMPLE = Path(__file__).resolve().parent.parent / "examples/reference.fasta.gz"
READ = slice(500, 750)


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def run(folder: Path, *command: str | Path, stdin: IO[bytes] | None = None) -> Cost:
    finished = subprocess.run(["time", "-f", "%U %S %M", *command], cwd=folder, stdin=stdin, capture_output=True, text=True)
    if finished.returncode != 0:
        raise SystemExit(f"{command} failed:\n{finished.stderr[-500:]}")
    user, system, kilobytes = finished.stderr.split()[-3:]
    return Cost(float(user) + float(system), int(kilobytes) * 1024 / 1e9)


def build(folder: Path, options: argparse.Namespace) -> None:
    """The rows go from the generator into the index through a pipe, since they would take gigabytes."""
    sizes = ["--rows", str(options.rows), "--held-out-rows", str(options.queries), "--width", "7682"]
    files = ["--held-out", "held-out.fasta", "--lineages", "lineages.tax", "--tree", "tree.nwk"]
    with subprocess.Popen([options.generator.resolve(), EXAMPLE, *sizes, *files], cwd=folder, stdout=subprocess.PIPE) as generator:
        # The tree's file is complete once the first row comes.
        select.select([generator.stdout], [], [])
        cost = run(folder, options.tool.resolve(), "index", "-", "--tree", "tree.nwk", "-o", "tree.index", stdin=generator.stdout)
    print(f"indexing, with the tree's fit: {cost.seconds:.0f} CPU s, {cost.gigabytes:.1f} GB", flush=True)


def tips_of_edges(newick: str) -> list[str]:
    """For each edge, in the order in which the text ends their lower nodes, the last tip below it."""
    tips: list[str] = []
    for token in re.findall(r"row\d+|\)", newick):
        tips.append(tips[-1] if token == ")" else token)
    return tips


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tool", type=Path, required=True, help="the ribomesh executable")
    parser.add_argument("--generator", type=Path, required=True, help="the executable of benchmarks/Generator")
    parser.add_argument("--rows", type=int, default=500_000)
    parser.add_argument("--queries", type=int, default=20_000)
    parser.add_argument("--keep", type=Path, help="a folder for the files; an index that it has is used again")
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as name:
        folder = options.keep or Path(name)
        folder.mkdir(exist_ok=True)
        if not (folder / "tree.index").exists():
            build(folder, options)
        with (folder / "lineages.tax").open() as file:
            lineages = {row: lineage.split(";") for row, lineage in csv.reader(file, delimiter="\t")}
        tips = tips_of_edges((folder / "tree.nwk").read_text())
        genes = [(header.split()[0], ungap(row)) for header, row in read_fasta(folder / "held-out.fasta")]
        write_fasta(folder / "first.fasta", genes[:1])

        def align(queries: str, *flags: str) -> Cost:
            command = ["align", "-r", "tree.index", "-i", queries, "--report", "report.tsv", "--threads", "1"]
            return run(folder, options.tool.resolve(), *command, *flags)

        placing = ["--jplace", "out.jplace"]
        start, tree_start = align("first.fasta").seconds, align("first.fasta", *placing).seconds
        print(f"start-up: {start:.1f} CPU s to align, {tree_start:.1f} to place", flush=True)
        for label, queries in (("whole genes", genes), ("reads", [(name, bases[READ]) for name, bases in genes])):
            write_fasta(folder / "queries.fasta", queries)
            alone, placed = align("queries.fasta"), align("queries.fasta", *placing)
            rate, tree_rate = len(queries) / (alone.seconds - start), len(queries) / (placed.seconds - tree_start)
            report = read_report(folder / "report.tsv")
            pairs = [(lineages[name], lineages[tips[int(line["tree_edge"])]]) for name, line in report.items() if line["tree_edge"]]
            in_clade, in_group = (sum(own[rank] == found[rank] for own, found in pairs) / len(queries) for rank in (0, 1))
            print(
                f"{label}: {rate:,.0f} a second aligned, {tree_rate:,.0f} also placed ({tree_rate / rate:.0%}), "
                f"{placed.gigabytes:.1f} GB; {in_clade:.1%} in their clade, {in_group:.1%} in their group",
                flush=True,
            )


if __name__ == "__main__":
    main()
