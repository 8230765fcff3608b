using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Tools.Evaluation;

/// <summary>Finds the rows to show beside one that differs between two alignments.</summary>
internal static class DiffRelatives
{
    /// <summary>The reference rows that the aligner uses for a sequence, nearest first, apart from any of its own name.</summary>
    public static SequenceRecord[] UsedFor(SequenceRecord row, ReferenceIndex reference, RecordProcessor processor, int count)
    {
        var query = new SequenceRecord { Header = row.Header, Residues = row.Residues };
        var family = processor.Process(query, other => reference.Name(other) == row.Name).Placement?.Family ?? [];
        return [.. family.Take(count).Select(member => reference.Record(member.Row))];
    }

    /// <summary>The other rows that have the most residues in common with this one in the trusted alignment.</summary>
    public static RowPair[] NearestTo(RowPair pair, RowPairing pairing, int count)
    {
        var letters = new byte[pairing.TrustedWidth];
        for (var i = 0; i < pair.Trusted.Residues.Length; i++)
        {
            letters[pair.Trusted.ColumnOf(i)] = RowPairing.Canonical(pair.Trusted.Residues[i]);
        }

        return [.. pairing.Pairs.Where(other => !ReferenceEquals(other, pair)).OrderByDescending(other => Common(other.Trusted)).Take(
            count)];

        int Common(SequenceRecord row)
        {
            var common = 0;
            for (var i = 0; i < row.Residues.Length; i++)
            {
                common += letters[row.ColumnOf(i)] == RowPairing.Canonical(row.Residues[i]) ? 1 : 0;
            }

            return common;
        }
    }
}
