using System.Numerics;
using Ribomesh.Reference;
using Ribomesh.Results;

namespace Ribomesh.Analysis.Counts;

/// <summary>
/// Asks whether a query is two more abundant sequences of its own samples, joined at one point. Those are its actual templates, so
/// they must explain it nearly exactly, and far less evidence is needed than with reference rows. One for each thread.
/// </summary>
internal sealed class StudyChimeraTest(StudyParents parents)
{
    private const int RowsOfWhole = 16, ShortEnd = 40;

    /// <summary>
    /// The bases in which each side must follow its parent against the other, and how many more for each unexplained one.
    /// </summary>
    private const int LeastLead = 4, LeadOfMismatch = 2;

    /// <summary>
    /// Among hundreds of unrelated sequences, one often fits a few changes at a query's very end. So a side with under a quarter of the
    /// other's lead needs more.
    /// </summary>
    private const int LeastLopsidedLead = 6, Lopsided = 4;

    private readonly DifferenceMap map = new(parents.Index, RowsOfWhole + 4 * Junction.RowsOfEnd);
    private readonly KmerSearch kmers = new(parents.Index);

    /// <summary>The last query's bases that the nearest more abundant sequence does not match; null if there was none.</summary>
    public int? UnmatchedByOne { get; private set; }

    /// <summary>Null if the query is not found to be a chimera.</summary>
    public Chimera? Test(PlacedBases query, Abundance abundance)
    {
        RowExclusion tooRare = row => !parents.Outnumbers(row, abundance);
        var end = Math.Min(ShortEnd, query.Masks.Length);
        map.Load(query.Masks, query.Columns);
        map.Add(kmers.Promising(query.Masks, RowsOfWhole, tooRare));
        Junction.AddRowsOfEnds(map, kmers, query.Masks, tooRare);
        map.Add(kmers.Promising(query.Masks[..end], Junction.RowsOfEnd, tooRare));
        map.Add(kmers.Promising(query.Masks[^end..], Junction.RowsOfEnd, tooRare));
        UnmatchedByOne = map.Count == 0 ? null : map.Bases - map.MatchCount(Junction.Nearest(map));
        if (map.Count == 0 || Junction.Find(map) is not { } junction)
        {
            return null;
        }

        var matches = junction.Sides(map.Matches(junction.Left)).Head + junction.Sides(map.Matches(junction.Right)).Tail;
        var gain = matches - map.MatchCount(Junction.Nearest(map));
        var (head, tail) = Leads(junction);
        var (lead, mismatches) = (Math.Min(gain, Math.Min(head, tail)), junction.Mismatches(map));
        var needed = (Lopsided * lead < Math.Max(head, tail) ? LeastLopsidedLead : LeastLead) + LeadOfMismatch * mismatches;
        return lead >= needed ? junction.ToChimera(parents.Index, map, query, lead - mismatches) : null;
    }

    /// <summary>
    /// On each side, the bases that follow its parent against the other, less those that do the opposite. Where one parent has no
    /// base there is no vote, or a read that is merely longer than both would be a chimera.
    /// </summary>
    private (int Head, int Tail) Leads(Junction junction)
    {
        var (head, tail) = (0, 0);
        for (var word = 0; word < map.Words; word++)
        {
            var forLeft = map.Matches(junction.Left)[word] & map.Mismatches(junction.Right)[word];
            var forRight = map.Matches(junction.Right)[word] & map.Mismatches(junction.Left)[word];
            var isHead = Junction.HeadBits(word, junction.Cut);
            head += BitOperations.PopCount(forLeft & isHead) - BitOperations.PopCount(forRight & isHead);
            tail += BitOperations.PopCount(forRight & ~isHead) - BitOperations.PopCount(forLeft & ~isHead);
        }

        return (head, tail);
    }
}
