#!/usr/bin/env python3
"""Plants held-out genes in real genomes, and counts those that `ribomesh extract`, barrnap and nhmmer find.

nhmmer gets a profile of the same rows as ribomesh; barrnap has its own. A gene is found whole if one hit on its strand has nine tenths
of it and lies within it for nine tenths, and in part if hits on its strand have half of it. Then random DNA is scanned, as one record.
Needs Debian's microbiomeutil-data, ragout-examples, barrnap, hmmer and time.
"""

import argparse
import gzip
import lzma
import random
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from gold import Row, lineages, read_fasta, split, ungap, write_fasta

GENOMES = Path("/usr/share/doc/ragout/examples")
KNOWN_PHYLA = ("Proteobacteria", "Firmicutes")
INTRON = 400
SPACING = 12_000
OPERON = 7_000
COMPLEMENT = str.maketrans("ACGTRYKMBDHV", "TGCAYRMKVHDB")


class Hit(NamedTuple):
    contig: str
    strand: str
    start: int
    end: int

    def shared(self, other: "Hit") -> int:
        return max(0, min(self.end, other.end) - max(self.start, other.start)) if self[:2] == other[:2] else 0

    def furthest_end(self, other: "Hit") -> int:
        return max(abs(self.start - other.start), abs(self.end - other.end))

    def length(self) -> int:
        return self.end - self.start


@dataclass(frozen=True)
class Trial:
    label: str
    reference: list[Row]
    genes: list[str]
    kingdom: str
    barrnap_name: str


def read_packed(path: Path, folder: Path) -> list[Row]:
    opener = {".gz": gzip.open, ".xz": lzma.open}.get(path.suffix, open)
    with opener(path, "rb") as file:
        (folder / "unpacked").write_bytes(file.read())
    return list(read_fasta(folder / "unpacked"))


def trials(options: argparse.Namespace, folder: Path, dice: random.Random) -> Iterator[Trial]:
    rows, lineage = split(options.seed, 0)[0], lineages()
    known = [row for row in rows if lineage[row[0].split()[0]].split(";")[1] in KNOWN_PHYLA]
    others = [ungap(text) for name, text in rows if lineage[name.split()[0]].split(";")[1] not in KNOWN_PHYLA]
    yield Trial("16S of other phyla", known, others[: options.genes], "bac", "16S")

    if options.ssu:
        reference, genes = (read_packed(path, folder) for path in options.ssu)
        seen = {ungap(text) for _, text in reference}
        held_out = [gene for _, text in genes if (gene := ungap(text)) not in seen]
        places = [(gene, dice.randrange(50, len(gene) - 50)) for gene in held_out[: options.genes]]
        spliced = [gene[:at] + "".join(dice.choices("ACGT", k=INTRON)) + gene[at:] for gene, at in places]
        yield Trial(f"18S with an intron of {INTRON}", reference, spliced, "euk", "18S")

    for label, path in (("23S", options.lsu), ("5S", options.five)):
        if path:
            rows = read_packed(path, folder)
            dice.shuffle(rows)
            half = len(rows) // 2
            yield Trial(label, rows[:half], [ungap(text) for _, text in rows[half:]][: options.genes], "bac", label)


def run(command: str, folder: Path) -> tuple[float, int]:
    """Returns the CPU seconds and the peak memory in MB."""
    subprocess.run(f"/usr/bin/time -o usage -f '%U %S %M' {command}", shell=True, cwd=folder, check=True, capture_output=True)
    user, system, kilobytes = (folder / "usage").read_text().split()
    return float(user) + float(system), int(kilobytes) * 1024 // 1_000_000


def read_gff(path: Path, containing: str = "") -> list[Hit]:
    rows = (line.split("\t") for line in path.read_text().splitlines() if line[0] != "#" and containing in line)
    return [Hit(row[0], row[6], int(row[3]) - 1, int(row[4])) for row in rows]


def read_nhmmer(path: Path) -> list[Hit]:
    rows = (line.split() for line in path.read_text().splitlines() if line[0] != "#")
    return [Hit(row[0], row[11], min(int(row[6]), int(row[7])) - 1, max(int(row[6]), int(row[7]))) for row in rows]


def plant(genes: list[str], contigs: list[Row], own: list[Hit], dice: random.Random) -> tuple[list[Row], list[Hit]]:
    """Puts each gene on either strand, away from the other planted ones and from the genomes' own operons."""
    places = [
        (name, at)
        for name, bases in contigs
        for at in range(SPACING, len(bases) - SPACING, SPACING)
        if not any(hit.contig == name and hit.start - OPERON < at < hit.end + OPERON for hit in own)
    ]
    chosen = dict(zip(dice.sample(places, len(genes)), genes))
    records, planted = [], []
    for name, bases in contigs:
        parts, taken, length = [], 0, 0
        for at in sorted(at for contig, at in chosen if contig == name):
            gene, strand = chosen[name, at], dice.choice("+-")
            parts += [bases[taken:at], gene if strand == "+" else gene.translate(COMPLEMENT)[::-1]]
            length += at - taken + len(gene)
            planted.append(Hit(name, strand, length - len(gene), length))
            taken = at
        records.append((name, "".join(parts) + bases[taken:]))
    return records, planted


def score(program: str, hits: list[Hit], planted: list[Hit], seconds: float) -> None:
    whole = sum(any(hit.shared(gene) >= 0.9 * max(gene.length(), hit.length()) for hit in hits) for gene in planted)
    partly = sum(2 * sum(hit.shared(gene) for hit in hits) >= gene.length() for gene in planted)
    exact = sum(any(hit.shared(gene) and hit.furthest_end(gene) <= 10 for hit in hits) for gene in planted)
    others = sum(not any(hit.shared(gene) for gene in planted) for hit in hits)
    print(f"  {program:9} whole {whole / len(planted):6.1%}, at least in part {partly / len(planted):6.1%}, "
          f"ends within 10 bases {exact / len(planted):6.1%}; "
          f"{others} hits elsewhere; {seconds:.2f} CPU s", flush=True)


def compare(trial: Trial, contigs: list[Row], own: list[Hit], options: argparse.Namespace, folder: Path) -> None:
    records, planted = plant(trial.genes, contigs, own, random.Random(options.seed))
    write_fasta(folder / "planted.fasta", records)
    write_fasta(folder / "reference.fasta", ((f"r{i}", text) for i, (_, text) in enumerate(trial.reference)))
    print(f"{trial.label}: {len(planted)} genes, against {len(trial.reference)} rows")

    run(f"{options.tool} index reference.fasta -o reference.index", folder)
    seconds, _ = run(f"{options.tool} extract -r reference.index -i planted.fasta --gff ours.gff --threads 1", folder)
    score("ribomesh", read_gff(folder / "ours.gff"), planted, seconds)
    if not options.alone:
        seconds, _ = run(f"barrnap --quiet --threads 1 --kingdom {trial.kingdom} planted.fasta > barrnap.gff", folder)
        score("barrnap", read_gff(folder / "barrnap.gff", f"Name={trial.barrnap_name}_"), planted, seconds)
        run("hmmbuild --dna --cpu 1 --informat afa reference.hmm reference.fasta", folder)
        seconds, _ = run("nhmmer --cpu 1 -E 1e-5 -o /dev/null --tblout nhmmer.txt reference.hmm planted.fasta", folder)
        score("nhmmer", read_nhmmer(folder / "nhmmer.txt"), planted, seconds)


def scan_noise(options: argparse.Namespace, folder: Path) -> None:
    """Scans with the reference of the last trial. The noise has 30, 50 and 70% GC by turns."""
    seconds, megabytes = run(f"{options.tool} extract -r reference.index -i noise.fasta --gff noise.gff --threads 2", folder)
    genes = len(read_gff(folder / "noise.gff"))
    print(f"  {genes} genes in {options.noise} Mb of random DNA; {seconds:.2f} CPU s, {megabytes} MB", flush=True)


def write_noise(path: Path, megabases: int, dice: random.Random) -> None:
    tables = [bytes(b"CGAT"[byte % 2 + (2 if byte >= 2.56 * gc else 0)] for byte in range(256)) for gc in (30, 50, 70)]
    with path.open("wb") as file:
        file.write(b">noise\n")
        for i in range(megabases):
            file.write(dice.randbytes(1_000_000).translate(tables[i % len(tables)]))
        file.write(b"\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tool", type=lambda path: Path(path).resolve(), required=True, help="the ribomesh executable")
    parser.add_argument("--ssu", type=Path, nargs=2, metavar=("ALIGNMENT", "GENES"), help="of 18S")
    parser.add_argument("--lsu", type=Path, help="an alignment of 23S, of which half is held out")
    parser.add_argument("--five", type=Path, help="the same of 5S")
    parser.add_argument("--genomes", type=Path, nargs="+", default=sorted(GENOMES.rglob("*.fasta.gz")))
    parser.add_argument("--genes", type=int, default=300, help="the most that are planted of each kind")
    parser.add_argument("--noise", type=int, default=250, help="Mb of random DNA")
    parser.add_argument("--only", default="", help="runs the trials whose label starts so, such as 18S")
    parser.add_argument("--alone", action="store_true", help="leaves out the peers")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as name:
        folder, dice = Path(name), random.Random(options.seed)
        contigs = [(f"c{i}", bases) for i, (_, bases) in enumerate(row for path in options.genomes for row in read_packed(path, folder))]
        write_fasta(folder / "contigs.fasta", contigs)
        write_fasta(folder / "gold.fasta", split(options.seed, 0)[0][:200])
        run(f"{options.tool} extract -r gold.fasta -i contigs.fasta --gff own.gff", folder)
        own = read_gff(folder / "own.gff")
        write_noise(folder / "noise.fasta", options.noise, random.Random(options.seed))
        for trial in trials(options, folder, dice):
            if trial.label.startswith(options.only):
                compare(trial, contigs, own, options, folder)
                scan_noise(options, folder)


if __name__ == "__main__":
    main()
