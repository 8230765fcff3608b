using System.Text;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Output;

/// <summary>How mothur 1.48's align.seqs names its three files, and the sequences in them.</summary>
internal static class MothurNames
{
    public static string ReportPath(string alignment) => Path.ChangeExtension(alignment, ".align_report");

    public static string FlipListPath(string alignment) => Path.ChangeExtension(alignment, ".flip.accnos");

    /// <summary>The name of the alignment that mothur makes from a file, without a folder.</summary>
    public static string AlignmentName(string input) => Path.GetFileNameWithoutExtension(
        Compressions.FromPath(input) == Compression.None ? input : Path.GetFileNameWithoutExtension(input)) + ".align";

    /// <summary>A name as mothur has it in all its files: the header's first word, with '_' for ':'.</summary>
    public static byte[] NameOf(ReadOnlySpan<byte> header)
    {
        header = header.TrimStart(" \t"u8);
        var name = header[..(header.IndexOfAny(" \t"u8) is >= 0 and var end ? end : header.Length)].ToArray();
        name.AsSpan().Replace((byte)':', (byte)'_');
        return name;
    }

    /// <summary>mothur needs a name for every query, so one without gets its number.</summary>
    public static byte[] NameOf(SequenceRecord query) =>
        NameOf(query.Header) is [_, ..] name ? name : Encoding.ASCII.GetBytes($"unnamed_{query.Origin.Number}");
}

/// <summary>
/// Writes mothur's .align. Unlike every other alignment output, this has a row of gaps for a refused record: mothur stops when a count
/// table names a sequence that the FASTA file lacks, and its screen.seqs removes such a row from both.
/// </summary>
internal sealed class MothurAlignmentSink(OutputFile file, int width, RowStyle style) : IResultSink
{
    private readonly AlignmentWriter rows = AlignmentWriter.Create(
        file.Stream, AlignmentFormat.Fasta, width, style with { Alphabet = Alphabet.Dna }, AlignmentAnnotations.None);

    public void Write(RecordResult result) => rows.Write(new SequenceRecord
    {
        Header = MothurNames.NameOf(result.Query),
        Residues = result.Placement?.Residues ?? [],
        Columns = result.Placement?.Columns,
    });

    public void Complete() => rows.Complete();

    public void Dispose() => rows.Dispose();
}

/// <summary>
/// Writes mothur's .flip.accnos: what lost over half of its bases as it came, whether or not the other strand did better.
/// </summary>
internal sealed class MothurFlipListSink(OutputFile file, RepeatedNames names) : IResultSink
{
    public void Write(RecordResult result)
    {
        names.Add(MothurNames.NameOf(result.Query), result.Query);
        if (result.Placement is not { Strand: Strand.Forward } placement
            || 2 * (placement.Head + placement.Tail) > result.Query.Residues.Length)
        {
            file.Stream.Write(MothurNames.NameOf(result.Query));
            file.Stream.Write("\n"u8);
        }
    }

    public void Complete() => names.Report();

    public void Dispose()
    {
    }
}
