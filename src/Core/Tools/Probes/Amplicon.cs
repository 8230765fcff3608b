using Ribomesh.Analysis;
using Ribomesh.Formats;
using Ribomesh.Formats.Conversion;
using Ribomesh.IO;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Tools.Probes;

/// <summary>Cuts an alignment to the columns that a pair of primers amplifies.</summary>
/// <param name="KeepPrimers">Includes the two sites. Reads are usually trimmed of them.</param>
/// <param name="KeepWidth">Leaves the bases in their own columns, with gaps around them.</param>
/// <param name="MatchedOnly">Leaves out the rows that the pair does not match.</param>
internal sealed record Amplicon(bool KeepPrimers, bool KeepWidth, bool MatchedOnly)
{
    public Site RegionOf(Assay pair)
    {
        if (pair.Parts.FirstOrDefault(part => part.Site is null) is { } lost)
        {
            throw new RibomeshException($"{lost.Oligo.Name} matches no row, so there is no amplicon; check it, or allow --mismatches");
        }

        var (forward, reverse) = (pair.Parts[0].Site!.Value, pair.Parts[1].Site!.Value);
        if (forward.Last + 1 >= reverse.First)
        {
            throw new RibomeshException(
                $"{pair.Name} enclose nothing: the forward primer ends in column {forward.Last + 1} and the reverse one starts in column "
                + $"{reverse.First + 1}; check that they are not swapped");
        }

        return KeepPrimers ? new Site(forward.First, reverse.Last) : new Site(forward.Last + 1, reverse.First - 1);
    }

    /// <summary>Returns the number of rows written: those with a base in the region.</summary>
    public int Write(OutputFile file, ReferenceIndex alignment, Assay pair, RowStyle style, Action<string> warn)
    {
        var (first, last) = RegionOf(pair);
        var region = new ColumnSelection([.. Enumerable.Range(0, alignment.Width).Select(column => column >= first && column <= last)]);
        var (width, annotations) =
            KeepWidth ? (alignment.Width, alignment.Annotations) : (region.Width, region.Apply(alignment.Annotations));
        using var writer = AlignmentWriter.Create(file.Stream, AlignmentFormats.FromPath(file.Name), width, style, annotations, warn: warn);
        var written = 0;
        for (var row = 0; row < alignment.RowCount; row++)
        {
            if ((!MatchedOnly || pair.Outcomes[row] == Outcome.Matched) && region.Apply(alignment.Record(row)) is { Residues: not [] } cut)
            {
                writer.Write(KeepWidth ? Shift(cut, first, width) : cut);
                written++;
            }
        }

        writer.Complete();
        WarnOfLosses(file.Name, alignment, warn);
        return written;
    }

    /// <summary>Without these, a run against the cut reference would classify nothing, or score no base pairs.</summary>
    private static void WarnOfLosses(string path, ReferenceIndex alignment, Action<string> warn)
    {
        if (AlignmentFormats.FromPath(path) is not (AlignmentFormat.Fasta or AlignmentFormat.Clustal or AlignmentFormat.Phylip))
        {
            return;
        }

        string?[] parts =
        [
            alignment.Annotations.PairedColumn is null ? null : "structure",
            RowTaxonomy.UsualField(alignment) is { } key ? $"lineages (the field '{key}')" : null,
        ];
        if (string.Join(" and ", parts.OfType<string>()) is [_, ..] lost)
        {
            warn($"{path} cannot hold the reference's {lost}; a file named .sto, .arb or .rmsa can");
        }
    }

    private static SequenceRecord Shift(SequenceRecord row, int offset, int width) =>
        row with { Columns = [.. Enumerable.Range(0, row.Residues.Length).Select(i => row.ColumnOf(i) + offset)], Width = width };
}
