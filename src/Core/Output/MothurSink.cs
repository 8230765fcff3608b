using System.Text;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Output;

/// <summary>
/// Writes the three files of mothur 1.48's align.seqs. Unlike every other alignment output, this has a row of gaps for a refused record:
/// mothur stops when a count table names a sequence that the FASTA file lacks, and its screen.seqs removes such a row from both.
/// </summary>
internal sealed class MothurSink(OutputFile alignment, OutputFile report, AlignOptions options, ReferenceIndex reference) : IResultSink
{
    private readonly MothurReport table = new(report.Stream, options.Method.Kind, options.Method.Nast.Pairwise, reference);
    private readonly AlignmentWriter rows = AlignmentWriter.Create(
        alignment.Stream, AlignmentFormat.Fasta, reference.Width, options.Style with { Alphabet = Alphabet.Dna }, reference.Annotations);

    private OutputFile? flipList;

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

    public void Write(RecordResult result)
    {
        var (name, placement) = (NameOf(result.Query.Header), result.Placement);
        if (name.Length == 0)
        {
            name = Encoding.ASCII.GetBytes($"unnamed_{result.Query.Origin.Number}");
        }

        rows.Write(new SequenceRecord { Header = name, Residues = placement?.Residues ?? [], Columns = placement?.Columns });
        table.Write(name, result);

        // mothur lists what lost more than half of its bases as it came, whether or not the other strand then did better.
        if (placement is not { Strand: Strand.Forward } || 2 * (placement.Head + placement.Tail) > result.Query.Residues.Length)
        {
            flipList ??= OutputFile.Create(FlipListPath(alignment.Name));
            flipList.Stream.Write(name);
            flipList.Stream.Write("\n"u8);
        }
    }

    public void Complete()
    {
        rows.Complete();
        table.Flush();
        alignment.Finish();
        report.Finish();
        if (flipList is null)
        {
            // As in mothur, there is no empty list; and the list of an earlier run must not pass for this one's.
            File.Delete(FlipListPath(alignment.Name));
        }

        flipList?.Commit();
    }

    public void Dispose()
    {
        rows.Dispose();
        flipList?.Dispose();
    }
}
