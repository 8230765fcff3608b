using System.IO.Hashing;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Pipeline;

/// <summary>
/// Remembers the results of queries that recur, as raw amplicon reads do, in bounded memory. A result is kept briefly at first, and for
/// long once its query has come again; so distinct queries cost the collector next to nothing. Threads share it without locks: a lost
/// update only means that a query is aligned again, to the same result.
/// </summary>
internal sealed class RepeatedQueries
{
    private const int ShortQuery = 512, LongestKept = 4096;

    /// <summary>
    /// A kept result gives way after this many others have wanted its place since its last use. Were it replaced at once, more recurring
    /// queries than places would fill the heap with long-lived garbage.
    /// </summary>
    private const int Tenure = 64;

    private readonly uint[] seen = new uint[1 << 18];
    private readonly RecordResult?[] recent = new RecordResult?[1 << 7];
    private readonly Place[] recurringShort = new Place[1 << 13];
    private readonly Place[] recurringLong = new Place[1 << 10];

    public static ulong Key(SequenceRecord query) => XxHash3.HashToUInt64(query.Residues);

    public RecordResult? Find(SequenceRecord query, ulong key)
    {
        ref var place = ref Recurring(query, key);
        if (place.Result is { } known && IsSame(known, query))
        {
            place.Left = Tenure;
            return known with { Query = query };
        }

        if (recent[key % (ulong)recent.Length] is not { } last || !IsSame(last, query))
        {
            return null;
        }

        Offer(ref place, last);
        return last with { Query = query };
    }

    public void Keep(RecordResult result, ulong key)
    {
        if (result.Query.Residues.Length <= LongestKept)
        {
            var kept = result with { Query = new SequenceRecord { Header = [], Residues = result.Query.Residues } };
            ref var mark = ref seen[key % (ulong)seen.Length];
            if (mark != (uint)(key >> 32) || !Offer(ref Recurring(result.Query, key), kept))
            {
                recent[key % (ulong)recent.Length] = kept;
            }

            mark = (uint)(key >> 32);
        }
    }

    private static bool Offer(ref Place place, RecordResult result)
    {
        if (--place.Left > 0)
        {
            return false;
        }

        (place.Result, place.Left) = (result, Tenure);
        return true;
    }

    private static bool IsSame(RecordResult known, SequenceRecord query) => known.Query.Residues.AsSpan().SequenceEqual(query.Residues);

    private ref Place Recurring(SequenceRecord query, ulong key)
    {
        var table = query.Residues.Length <= ShortQuery ? recurringShort : recurringLong;
        return ref table[key % (ulong)table.Length];
    }

    private struct Place
    {
        public RecordResult? Result;
        public int Left;
    }
}
