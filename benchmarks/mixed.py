#!/usr/bin/env python3
"""Counts the genes of a mixed sample that `ribomesh align` gives to the right one of several references.

Each alignment is cut into folds. The rows of one fold are the queries, whole and as reads, on either strand; all other rows are the
reference, except those whose bases a query has. A gene that is refused, or goes to a second reference too, counts as wrong. Operons join
one query of each alignment with random spacers, and are right if every reference gets its own gene. Random DNA should go nowhere.
"""

import argparse
import csv
import lzma
import random
import resource
import subprocess
import tempfile
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

from gold import Row, read_fasta, ungap, write_fasta

COMPLEMENT = str.maketrans("ACGTRYKMBDHV", "TGCAYRMKVHDB")
SPACER_LENGTHS = (80, 600)
OPERONS_PER_FOLD, RANDOM_PER_FOLD = 15, 200


@dataclass(frozen=True)
class Query:
    group: str
    bases: str
    # The middle of each gene in the bases, by its reference.
    genes: dict[str, int]

    def turned(self) -> "Query":
        middles = {name: len(self.bases) - middle for name, middle in self.genes.items()}
        return Query(self.group, self.bases.translate(COMPLEMENT)[::-1], middles)


def read_alignment(path: Path, folder: Path) -> list[Row]:
    if path.suffix != ".xz":
        return list(read_fasta(path))
    (folder / "unpacked").write_bytes(lzma.decompress(path.read_bytes()))
    return list(read_fasta(folder / "unpacked"))


def random_bases(length: int, dice: random.Random) -> str:
    return "".join(dice.choices("ACGT", k=length))


def read_of(gene: str, length: int, error: float, dice: random.Random) -> str:
    start = dice.randrange(max(1, len(gene) - length + 1))
    return "".join(dice.choice("ACGT".replace(base, "")) if dice.random() < error else base for base in gene[start : start + length])


def operon(genes: dict[str, list[str]], dice: random.Random) -> Query:
    bases, middles = "", {}
    for name in dice.sample(sorted(genes), len(genes)):
        gene = dice.choice(genes[name])
        bases += random_bases(dice.randint(*SPACER_LENGTHS), dice) if bases else ""
        middles[name] = len(bases) + len(gene) // 2
        bases += gene
    return Query("operons", bases, middles)


def queries_of(genes: dict[str, list[str]], options: argparse.Namespace, dice: random.Random) -> dict[str, list[Query]]:
    """By kind, each of which is aligned and timed by itself."""
    kinds: dict[str, list[Query]] = defaultdict(list)
    for name, held_out in genes.items():
        kinds["whole"] += [Query(f"{name}, whole", gene, {name: len(gene) // 2}) for gene in held_out]
        reads = [read_of(dice.choice(held_out), options.read_length, options.error, dice) for _ in range(options.reads)]
        kinds["reads"] += [Query(f"{name}, reads", read, {name: len(read) // 2}) for read in reads]
    kinds["operons"] = [operon(genes, dice) for _ in range(OPERONS_PER_FOLD)]
    kinds["random"] = [Query("random DNA", random_bases(options.read_length, dice), {}) for _ in range(RANDOM_PER_FOLD)]
    return {kind: [query.turned() if dice.random() < 0.5 else query for query in queries] for kind, queries in kinds.items()}


def run(command: list[str | Path], folder: Path) -> float:
    """Returns the CPU seconds."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, cwd=folder, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def outcomes(queries: list[Query], report: Path) -> list[tuple[str, str]]:
    found: dict[int, dict[str, range]] = defaultdict(dict)
    with report.open() as file:
        for line in csv.DictReader(file, delimiter="\t"):
            if line["status"] == "aligned":
                found[int(line["name"])][line["reference"]] = range(int(line["gene_start"]) - 1, int(line["gene_end"]))

    def outcome(query: Query, genes: dict[str, range]) -> str:
        if genes.keys() - query.genes.keys():
            return "elsewhere"
        is_whole = genes.keys() == query.genes.keys()
        is_placed = is_whole and (len(genes) == 1 or all(middle in genes[name] for name, middle in query.genes.items()))
        return "right" if is_placed else "missed"

    return [(query.group, outcome(query, found[i])) for i, query in enumerate(queries)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tool", type=Path, required=True, help="the ribomesh executable")
    parser.add_argument("alignments", nargs="+", metavar="NAME=FILE", help="aligned FASTA, plain or as .xz")
    parser.add_argument("--folds", type=int, default=5, help="one in this many rows is held out at a time")
    parser.add_argument("--rounds", type=int, help="the folds to run [default: all]")
    parser.add_argument("--most", type=int, default=200, help="the most whole genes of an alignment in a fold")
    parser.add_argument("--reads", type=int, default=500, help="reads of each alignment in a fold")
    parser.add_argument("--read-length", type=int, default=250)
    parser.add_argument("--error", type=float, default=0.01, help="the share of a read's bases that are changed")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--time", action="store_true", help="also run each reference alone on the same queries, and compare CPU times")
    options = parser.parse_args()

    dice, tool = random.Random(options.seed), options.tool.resolve()
    tally: Counter[tuple[str, str]] = Counter()
    mixed: dict[str, float] = defaultdict(float)
    alone: dict[str, float] = defaultdict(float)
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        alignments = {name: read_alignment(Path(path), folder) for name, path in (word.split("=", 1) for word in options.alignments)}
        for rows in alignments.values():
            dice.shuffle(rows)
        for fold in range(options.rounds or options.folds):
            genes = {}
            for name, rows in alignments.items():
                genes[name] = [ungap(text) for _, text in rows[fold :: options.folds][: options.most]]
                held_out = {ungap(text) for _, text in rows[fold :: options.folds]}
                write_fasta(folder / "rows.fasta", (row for row in rows if ungap(row[1]) not in held_out))
                run([tool, "index", "rows.fasta", "-o", f"{name}.index", "--quiet"], folder)
            for kind, queries in queries_of(genes, options, dice).items():
                write_fasta(folder / "queries.fasta", ((str(i), query.bases) for i, query in enumerate(queries)))
                align: list[str | Path] = [tool, "align", "-i", "queries.fasta", "--report", "report.tsv", "--quiet", "--threads", "1"]
                mixed[kind] += run([*align, *(f"--reference={name}.index" for name in alignments)], folder)
                tally.update(outcomes(queries, folder / "report.tsv"))
                alone[kind] += sum(run([*align, "-r", f"{name}.index"], folder) for name in alignments if options.time)

    print(f"{'':16} queries    right  missed elsewhere")
    groups = sorted({group for group, _ in tally})
    for label, members in [*((group, [group]) for group in groups), ("whole and reads", [group for group in groups if "," in group])]:
        right, missed, elsewhere = (sum(tally[group, outcome] for group in members) for outcome in ("right", "missed", "elsewhere"))
        total = right + missed + elsewhere
        print(f"{label:16} {total:7} {right / total:8.2%} {missed:7} {elsewhere:9}")
    for kind in mixed if options.time else ():
        print(f"{kind}: {mixed[kind]:.1f} CPU seconds, {mixed[kind] / alone[kind]:.2f} of those of one run for each reference")


if __name__ == "__main__":
    main()
