using System.Globalization;
using System.Text.Unicode;
using Ribomesh.Aligners.Published;
using Ribomesh.IO;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Output;

/// <summary>Writes mothur's .align_report, with the nearest reference as the template. Names stay exact for mothur to match.</summary>
internal sealed class MothurReport : IResultSink
{
    private const int KmerLength = 8;
    private const int RoomForFigures = 256;

    private readonly WriteBuffer output;
    private readonly ReferenceIndex reference;
    private readonly string method;
    private readonly byte[] template;
    private readonly int[] templateColumns;

    /// <summary>For each k-mer, the last record whose template had it and whose query has not yet claimed it.</summary>
    private readonly long[] seenFor = new long[1 << (2 * KmerLength)];
    private long record;

    public MothurReport(OutputFile file, MethodOptions options, ReferenceIndex reference)
    {
        this.reference = reference;
        method = (options.Kind == AlignmentMethod.Nast ? options.Nast.Pairwise.ToString() : options.Kind.ToString()).ToLowerInvariant();
        (template, templateColumns) = (new byte[reference.LongestRow], new int[reference.LongestRow]);
        output = new WriteBuffer(file.Stream);
        if (file.Continues)
        {
            return;
        }

        output.Write("QueryName\tQueryLength\tTemplateName\tTemplateLength\tSearchMethod\tSearchScore\tAlignmentMethod\t"u8);
        output.Write("QueryStart\tQueryEnd\tTemplateStart\tTemplateEnd\tPairwiseAlignmentLength\t"u8);
        output.Write("GapsInQuery\tGapsInTemplate\tLongestInsert\tSimBtwnQuery&Template\t\n"u8);
    }

    public void Write(RecordResult result)
    {
        var name = MothurNames.NameOf(result.Query);
        var (pair, searchScore, length, before) = (PairwiseSummary.None, 0.0, 0, 0);
        if (result.Placement is { } placement)
        {
            length = reference.ReadRow(placement.NearestRow, template, templateColumns);
            var query = Nucleotide.Encode(placement.Residues);
            var part = placement.AlignedPart;
            pair = PairwiseSummary.Of(
                query.AsSpan(part), placement.Columns.AsSpan(part), template.AsSpan(0, length), templateColumns.AsSpan(0, length));

            // An insertion without room has pushed its neighbours aside, and no longer shows in the rows.
            pair = pair with { LongestInsert = Math.Max(pair.LongestInsert, placement.LongestInsertion) };
            searchScore = SharedKmerPercent(query, template.AsSpan(0, length));
            before = pair.Length == 0 ? 0 : placement.Head;
        }

        output.Write(name);
        output.Write($"\t{result.Query.Residues.Length}\t");
        output.Write(result.Placement is null ? "none"u8 : MothurNames.NameOf(reference.Header(result.Placement.NearestRow)));
        var similarity = pair.Length == 0 ? 0 : 100.0 * pair.Matches / pair.Length;
        Utf8.TryWrite(
            output.GetSpan(RoomForFigures),
            CultureInfo.InvariantCulture,
            $"\t{length}\tkmer\t{searchScore:F2}\t{method}\t{before + pair.QueryStart}\t{before + pair.QueryEnd}\t{pair.TemplateStart}"
                + $"\t{pair.TemplateEnd}\t{pair.Length}\t{pair.GapsInQuery}\t{pair.GapsInTemplate}"
                + $"\t{pair.LongestInsert}\t{similarity:F2}\n",
            out var written);
        output.Advance(written);
    }

    public void Complete() => output.Flush();

    public void Dispose()
    {
    }

    /// <summary>The distinct 8-mers that both have, for each 100 of the query.</summary>
    private double SharedKmerPercent(ReadOnlySpan<byte> query, ReadOnlySpan<byte> row)
    {
        record++;
        Swap(row, expected: 0, replacement: record);
        return query.Length < KmerLength ? 0 : 100.0 * Swap(query, expected: record, replacement: 0) / (query.Length - KmerLength + 1);
    }

    /// <summary>Sets the entry of each k-mer without ambiguous bases, and counts those that held the expected value.</summary>
    private int Swap(ReadOnlySpan<byte> masks, long expected, long replacement)
    {
        var (kmer, clean, count) = (0, 0, 0);
        foreach (var mask in masks)
        {
            var code = Nucleotide.CodeOfMask[mask];
            kmer = (kmer << 2 | (code & 3)) & (seenFor.Length - 1);
            clean = code > 3 ? 0 : clean + 1;
            if (clean >= KmerLength)
            {
                count += seenFor[kmer] == expected ? 1 : 0;
                seenFor[kmer] = replacement;
            }
        }

        return count;
    }
}
