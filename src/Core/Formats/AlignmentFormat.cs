using Ribomesh.IO;

namespace Ribomesh.Formats;

/// <summary>The formats that alignments are written in.</summary>
internal enum AlignmentFormat
{
    Fasta,
    Stockholm,
    Clustal,
    Phylip,
    Arb,
    Compact,
    A2m,
    A3m,
    StockholmWithInserts,
}

internal static class AlignmentFormats
{
    /// <summary>The format that a file's name asks for, under any .gz or .zst. An unknown extension is FASTA.</summary>
    /// <exception cref="RibomeshException">The name promises a format that is not written.</exception>
    public static AlignmentFormat FromPath(string path) => Compressions.ContentExtension(path) switch
    {
        ".sto" or ".stk" or ".sth" or ".stockholm" => AlignmentFormat.Stockholm,
        ".clustal" or ".clw" or ".clu" => AlignmentFormat.Clustal,
        ".phy" or ".phylip" => AlignmentFormat.Phylip,
        ".arb" => AlignmentFormat.Arb,
        ".a2m" => AlignmentFormat.A2m,
        ".a3m" => AlignmentFormat.A3m,
        ".rmsa" => AlignmentFormat.Compact,
        ".fq" or ".fastq" => throw NotWritten(path, "FASTQ"),
        ".gb" or ".gbk" or ".genbank" => throw NotWritten(path, "GenBank"),
        ".embl" => throw NotWritten(path, "EMBL"),
        ".nex" or ".nxs" or ".nexus" => throw NotWritten(path, "NEXUS"),
        ".msf" => throw NotWritten(path, "MSF"),
        ".sam" => throw NotWritten(path, "SAM"),
        ".tsv" or ".csv" or ".json" or ".jsonl" => throw NotWritten(path, "a table"),
        _ => AlignmentFormat.Fasta,
    };

    /// <summary>Whether a file of this name may hold FASTA without misleading anyone.</summary>
    public static bool MeansFasta(string path)
    {
        try
        {
            return FromPath(path) == AlignmentFormat.Fasta;
        }
        catch (RibomeshException)
        {
            return false;
        }
    }

    /// <summary>The format's name in a sentence.</summary>
    public static string Title(this AlignmentFormat format) => format switch
    {
        AlignmentFormat.StockholmWithInserts => "Stockholm",
        AlignmentFormat.Stockholm or AlignmentFormat.Clustal or AlignmentFormat.Compact => $"{format}",
        _ => $"{format}".ToUpperInvariant(),
    };

    /// <summary>Whether the format has a place for bases without a column.</summary>
    public static bool HoldsInserts(this AlignmentFormat format) =>
        format is AlignmentFormat.A2m or AlignmentFormat.A3m or AlignmentFormat.StockholmWithInserts;

    private static RibomeshException NotWritten(string path, string kind) =>
        new($"cannot write {path}: rows are not written as {kind}; end the name in .fasta, .sto, .clw, .phy, .arb or .rmsa");
}
