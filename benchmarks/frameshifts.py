#!/usr/bin/env python3
"""Measures `ribomesh align --genetic-code` on held-out genes, intact and with one base inserted or deleted.

The genes are unaligned FASTA, each from the first base of a codon on, and free of frameshifts. They are dealt into five folds. For each
fold that is asked for, `ribomesh msa` makes a reference of the other four. A frameshift counts as reported if the report has one. A residue
is right if the translation, with the residues that it has no column for, has it in the longest common subsequence with the true protein;
they are counted against the longer of the two. Needs Debian's python3-biopython.
"""

import argparse
import random
import re
import subprocess
import tempfile
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

from Bio.Seq import Seq

from gold import Row, read_fasta, read_report, write_fasta

FOLDS = 5
READ_LENGTH = 150

# A frameshift this near an end leaves under four codons to show it.
MARGIN = 12


@dataclass(frozen=True)
class Query:
    kind: str
    bases: str
    protein: str
    position: int | None = None


def queries_of(gene: str, code: int, copies: int, dice: random.Random) -> list[Query]:
    start = dice.randrange(max(1, len(gene) - READ_LENGTH))
    queries = []
    for kind, bases, skipped in (("genes", gene, 0), ("reads", gene[start : start + READ_LENGTH], -start % 3)):
        protein = str(Seq(bases[skipped : len(bases) - (len(bases) - skipped) % 3]).translate(code))
        queries.append(Query(kind, bases, protein))
        for copy in range(copies):
            # A change of the very first or last base would shift nothing.
            at = dice.randrange(1, len(bases) - 1)
            changed = bases[:at] + (dice.choice("ACGT") + bases[at:] if copy % 2 else bases[at + 1 :])
            queries.append(Query(kind, changed, protein, at))
    return queries


def common_subsequence(one: str, other: str) -> int:
    """Its length, by the bit-parallel method of Allison and Dix."""
    places: dict[str, int] = defaultdict(int)
    for i, letter in enumerate(one):
        places[letter] |= 1 << i
    row = 0
    for letter in other:
        marked = row | places[letter]
        row = marked & ~(marked - (row << 1 | 1))
    return row.bit_count()


def whole_protein(row: str, removed: str) -> str:
    protein = row.replace("-", "")
    for position, residues in re.findall(r"(\d+):([^;]+)", removed):
        protein = protein[: int(position) - 1] + residues + protein[int(position) - 1 :]
    return protein


def measure(queries: list[Query], folder: Path, counts: dict[str, Counter[str]]) -> None:
    report = read_report(folder / "report.tsv")
    # The reader of FASTA takes U for T, which no protein here has.
    proteins = dict(read_fasta(folder / "proteins.faa"))
    for number, query in enumerate(queries):
        line, count = report[str(number)], counts[query.kind]
        protein = whole_protein(proteins.get(str(number), ""), line["removed_residues"])
        found = [int(position) for position in re.findall(r"(\d+):", line["frameshift_positions"])]
        state = "intact" if query.position is None else "shifted"
        count.update({state: 1, f"{state} residues": max(len(protein), len(query.protein))})
        count.update({f"{state} right": common_subsequence(protein, query.protein), "refused": line["status"] != "aligned"})
        if query.position is None:
            count["flagged"] += bool(found or line["stop_positions"])
        else:
            is_inner = MARGIN <= query.position < len(query.bases) - MARGIN
            count.update({"reported": bool(found), "inner": is_inner, "inner reported": is_inner and bool(found)})
            count["located"] += len(found) == 1 and abs(found[0] - 1 - query.position) <= 6


def make_reference(rows: list[Row], path: Path, tool: Path) -> None:
    if not path.exists():
        write_fasta(path.with_suffix(".unaligned"), rows)
        subprocess.run([tool, "msa", "-i", path.with_suffix(".unaligned"), "-o", path, "--quiet"], check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tool", type=Path, required=True, help="the ribomesh executable")
    parser.add_argument("--genes", type=Path, required=True, help="plain FASTA, such as the nifH genes of RDP's FrameBot")
    parser.add_argument("--genetic-code", type=int, default=11)
    parser.add_argument("--folds", type=int, nargs="+", default=[2, 3, 4], help="those to hold out; the scores were chosen on 0 and 1")
    parser.add_argument("--rows", type=int, help="the most rows of a reference")
    parser.add_argument("--copies", type=int, default=20, help="frameshifted copies of each gene")
    parser.add_argument("--keep", type=Path, help="a folder for the files; references that it has are used again")
    options = parser.parse_args()

    genes = [(f"gene{i}", bases) for i, (_, bases) in enumerate(read_fasta(options.genes))]
    random.Random(1).shuffle(genes)
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    with tempfile.TemporaryDirectory() as name:
        folder, tool = (options.keep or Path(name)).resolve(), options.tool.resolve()
        folder.mkdir(exist_ok=True)
        for fold in options.folds:
            rows = [gene for i, gene in enumerate(genes) if i % FOLDS != fold][: options.rows]
            reference = folder / f"reference-{fold}-{len(rows)}.fasta"
            make_reference(rows, reference, tool)
            dice = random.Random(fold)
            queries = [query for _, gene in genes[fold::FOLDS] for query in queries_of(gene, options.genetic_code, options.copies, dice)]
            write_fasta(folder / "queries.fasta", ((str(i), query.bases) for i, query in enumerate(queries)))
            outputs = ["--report", "report.tsv", "--translation", "proteins.faa", "--quiet"]
            command = [tool, "align", "-r", reference, "-i", "queries.fasta", "--genetic-code", str(options.genetic_code), *outputs]
            subprocess.run(command, cwd=folder, check=True)
            measure(queries, folder, counts)

    for kind, count in counts.items():
        print(f"{kind}: {count['intact']} intact, {count['shifted']} with a frameshift, {count['refused']} refused")
        for label, part, whole in (
            ("frameshifts reported", "reported", "shifted"),
            (f"  of those {MARGIN} bases or more from an end", "inner reported", "inner"),
            ("  as one, within 6 bases of its place", "located", "shifted"),
            ("residues right, with a frameshift", "shifted right", "shifted residues"),
            ("residues right, intact", "intact right", "intact residues"),
            ("intact flagged", "flagged", "intact"),
        ):
            print(f"  {label:45} {count[part] / count[whole]:7.2%}")


if __name__ == "__main__":
    main()
