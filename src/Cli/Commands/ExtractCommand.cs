using System.CommandLine;
using Ribomesh.Cli;
using Ribomesh.Cli.Commands;
using Ribomesh.Cli.Terminal;

[assembly: Command("extract", typeof(ExtractCommand), 12)]

namespace Ribomesh.Cli.Commands;

/// <summary>An extraction is a run of `align` or `submit` whose records are pieces of genomes, so those commands carry it out.</summary>
internal static class ExtractCommand
{
    public const string ClusterFlag = "--extract";

    public const string InputHelp =
        "Genomes, contigs or reads of any length, in any format, compressed or not. Several files, or - for standard input.";

    public static Command Create() =>
        AlignCommand.ForExtraction(new("extract", "Find every copy of a reference's gene in genomes, assemblies or long reads."))
            .WithExamples(
                "ribomesh extract -r reference.fasta -i genome.fasta -o genes.fasta --gff genes.gff",
                "# Whole operons: writes genes.16S.fasta, genes.23S.fasta and genes.5S.fasta",
                "ribomesh extract -r 16S=ssu.fasta -r 23S=lsu.fasta -r 5S=5s.fasta -i *.fna.gz -o genes.fasta --report genes.tsv",
                "# From genomes to a release",
                "ribomesh extract -r silva.index --taxonomy silva.tax -i *.gbff.gz --aligned --quality -o rows.fasta --report rows.tsv",
                "ribomesh release -i rows.fasta --report rows.tsv -o release-1");

    /// <summary>It has flags that <c>submit</c> lacks, so it is a command under that.</summary>
    public static Command CreateForCluster() =>
        SubmitCommand.ForExtraction(new(ClusterFlag, "Find genes as `extract` does, with long records shared among the workers."))
            .WithExamples(
                "ribomesh submit --extract -r silva.index -i *.fna.gz -o genes.fasta --gff genes.gff",
                "ribomesh submit --extract -r @silva-138 -i 's3://lab/genomes/*.fna.gz' --aligned -o s3://lab/rows.fasta.zst --detach");
}
