#!/usr/bin/env python3
"""Makes the recipes' inputs from queries.fasta and from the genomes in Debian's ragout-examples. README.md says what is simulated."""

import gzip
import random
import re
from pathlib import Path

from make import HERE, V4, read_fasta, reverse_complement

GENOMES = Path("/usr/share/doc/ragout/examples")
SAMPLED = {"DH1": "E.Coli", "N315": "S.Aureus", "O395": "V.Cholerae"}
FOR_REFERENCE = {"MG1655-K12": "E.Coli", "COL": "S.Aureus", "O1_biovar": "V.Cholerae", "ELS37": "H.Pylori"}
ISOLATE = "S000544652"

OPERON = re.compile("AGAGTTTGATC[AC]TGGCTCAG.{3500,5000}?AGTACGAGAGGACC")
"""From the primer 27F to the sarcin-ricin loop of the 23S gene."""
GENE_23S = re.compile(".{22}GG[TC]GGATGCC.{2400,2900}?AGTACGAGAGGACC.{150,260}?TACTAAT.{20}")
RECA = re.compile("ATGGCTATCGACGAAAACAAACAG(?:...)*?(?=TAA|TAG|TGA)")

CODONS = [first + second + third for first in "TCAG" for second in "TCAG" for third in "TCAG"]
AMINO_ACID = dict(zip(CODONS, "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG", strict=True))
NO_CODON = "---"


def write(name: str, text: str) -> None:
    (HERE / name).write_bytes(gzip.compress(text.encode(), mtime=0) if name.endswith(".gz") else text.encode())


def write_fasta(name: str, records: dict[str, str]) -> None:
    write(name, "".join(f">{header}\n{bases}\n" for header, bases in records.items()))


def first_chromosome(species: str, strain: str) -> str:
    entry = gzip.decompress((GENOMES / species / "references" / f"{strain}.fasta.gz").read_bytes()).decode().split("\n>")[0]
    return "".join(entry.splitlines()[1:]).upper()


def find(pattern: re.Pattern[str], genome: str) -> str:
    return next(found[0] for strand in (genome, reverse_complement(genome)) if (found := pattern.search(strand)))


def make_study(genes: dict[str, str], foreign: str) -> None:
    """Two sites with three samples each. Each site has its own abundant sequences, and a chimera of its two commonest."""
    dice = random.Random(1)
    reads = [site[1] for gene in genes.values() if (site := V4.search(gene))][:24]
    sites = {"lake": reads[:16], "soil": reads[:7:-1]}
    chimeras = {site: members[0][:130] + members[1][130:] for site, members in sites.items()}
    sequences = [*reads, *chimeras.values(), foreign]
    samples = {}
    for site, members in sites.items():
        for number in (1, 2, 3):
            counts = {read: round(4000 / rank**1.5 * dice.uniform(0.6, 1.4)) for rank, read in enumerate(members, 1)}
            samples[f"{site}{number}"] = counts | {chimeras[site]: dice.randint(2, 9), foreign: dice.randint(0, 3)}

    names = {bases: f"seq{number:02}" for number, bases in enumerate(sequences, 1)}
    write_fasta("study.fasta", {name: bases for bases, name in names.items()})
    table = [["Representative_Sequence", "total", *samples]]
    for bases, name in names.items():
        row = [sample.get(bases, 0) for sample in samples.values()]
        table.append([name, *map(str, [sum(row), *row])])
    write("study.count_table", "".join("\t".join(row) + "\n" for row in table))


def with_errors(bases: str, dice: random.Random) -> str:
    """One base in a hundred is changed, lost or doubled."""
    errors = (lambda base: dice.choice("ACGT".replace(base, "")), lambda base: "", lambda base: base * 2)
    return "".join(dice.choice(errors)(base) if dice.random() < 0.01 else base for base in bases)


def make_long_reads(genomes: dict[str, str]) -> None:
    dice = random.Random(2)
    operons = [find(OPERON, genomes[strain]) for strain in SAMPLED]
    records = []
    for number, operon in enumerate(dice.choices(operons, weights=(3, 1, 2), k=24), 1):
        read = with_errors(reverse_complement(operon) if dice.random() < 0.5 else operon, dice)
        records.append(f"@read{number:02}\n{read}\n+\n{'5' * len(read)}\n")
    write("operons.fastq.gz", "".join(records))


def make_contigs(genomes: dict[str, str]) -> None:
    """Stretches of two genomes: with two operons on the reverse strand, with one on the forward strand, and ending inside a 16S gene."""
    write_fasta("contigs.fasta.gz", {
        "contig1 Vibrio cholerae O395, CP001235.1:3010001-3024078": genomes["O395"][3_010_000:3_024_078],
        "contig2 Escherichia coli DH1, NC_017625.1:450001-462000": genomes["DH1"][450_000:462_000],
        "contig3 Escherichia coli DH1, NC_017625.1:1148001-1153500": genomes["DH1"][1_148_000:1_153_500],
    })


def evolve(codons: list[str], attempts: int, dice: random.Random) -> list[str]:
    """Changes single bases. A change of the amino acid mostly fails, and one to a stop codon always does."""
    codons = list(codons)
    for _ in range(attempts):
        place, position = dice.randrange(1, len(codons)), dice.randrange(3)
        if (old := codons[place]) != NO_CODON:
            new = old[:position] + dice.choice("ACGT") + old[position + 1:]
            if AMINO_ACID[new] == AMINO_ACID[old] or (AMINO_ACID[new] != "*" and dice.random() < 0.1):
                codons[place] = new
    return codons


def make_coding_gene(gene: str) -> None:
    """Six families of six descendants of recA, each family short of a codon or two. Four more descendants are the queries."""
    dice = random.Random(3)
    ancestor = re.findall("...", gene)
    families = []
    for _ in range(6):
        founder = evolve(ancestor, 500, dice)
        start, count = dice.randrange(20, len(founder) - 20), dice.randint(1, 2)
        founder[start:start + count] = [NO_CODON] * count
        families.append(founder)
    rows = {f"family{i}_{j}": "".join(evolve(founder, 150, dice)) for i, founder in enumerate(families, 1) for j in range(1, 7)}
    write_fasta("recA-reference.fasta.gz", rows)

    intact, short, shifted, stopped = ("".join(evolve(founder, 150, dice)).replace("-", "") for founder in families[:4])
    write_fasta("recA.fasta", {
        "intact": intact,
        "lost_codon": short[:300] + short[303:],
        "lost_base": shifted[:400] + shifted[401:],
        "early_stop": stopped[:600] + "TAA" + stopped[603:],
    })


def main() -> None:
    genes = {header.split()[0]: bases for header, bases in read_fasta(HERE / "queries.fasta") if "full-length" in header}
    genomes = {strain: first_chromosome(species, strain) for strain, species in (SAMPLED | FOR_REFERENCE).items()}
    make_study(genes, foreign=genomes["DH1"][100_000:100_253])
    write_fasta("isolate.fasta", {"isolate": genes[ISOLATE]})
    make_long_reads(genomes)
    make_contigs(genomes)
    write_fasta("23S-genes.fasta", {f"{species}_{strain}": find(GENE_23S, genomes[strain]) for strain, species in FOR_REFERENCE.items()})
    make_coding_gene(find(RECA, genomes["MG1655-K12"]))


if __name__ == "__main__":
    main()
