using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Ribomesh.Reference;

namespace Ribomesh.Analysis;

/// <summary>
/// Where a query agrees with each of its relatives, as one bit for each core column of the index. Bit b of word w is core column
/// 64 * (FirstWord + w) + b. Gaps and ambiguous bases are neither a match nor a mismatch. One for each thread.
/// </summary>
internal sealed class DifferenceMap(ReferenceIndex index, int capacity)
{
    public const int WordBits = 64;

    private readonly byte[] query = new byte[index.Columns.CoreStride];
    private readonly ulong[] present = new ulong[index.Columns.CoreStride / WordBits];
    private readonly ulong[] matches = new ulong[capacity * (index.Columns.CoreStride / WordBits)];
    private readonly ulong[] mismatches = new ulong[capacity * (index.Columns.CoreStride / WordBits)];
    private readonly int[] rows = new int[capacity];
    private readonly (int Matches, int Mismatches)[] totals = new (int, int)[capacity];

    public int FirstWord { get; private set; }

    public int Words { get; private set; }

    /// <summary>The query's unambiguous bases in core columns.</summary>
    public int Bases { get; private set; }

    /// <summary>The number of relatives.</summary>
    public int Count { get; private set; }

    public ReadOnlySpan<ulong> Present => present.AsSpan(0, Words);

    /// <summary>
    /// The number of changes that differences stand for. Those close together, as in a loop that was replaced whole, are seldom
    /// independent: each casts a shadow of 4 to 8 columns, and the shadowed columns are counted.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Changes(ReadOnlySpan<ulong> differences, int shadow)
    {
        var (shadowed, carry) = (0, 0UL);
        foreach (var word in differences)
        {
            shadowed += BitOperations.PopCount(Spread(word, shadow) | carry);
            carry = Spread(word >> WordBits - 8, shadow) >> 8;
        }

        return (double)(shadowed + BitOperations.PopCount(carry)) / shadow;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static ulong Spread(ulong bits, int length)
        {
            bits |= bits << 1;
            bits |= bits << 2;
            return bits | bits << length - 4;
        }
    }

    public int Row(int relative) => rows[relative];

    public ReadOnlySpan<ulong> Matches(int relative) => matches.AsSpan(relative * Words, Words);

    public ReadOnlySpan<ulong> Mismatches(int relative) => mismatches.AsSpan(relative * Words, Words);

    public int MatchCount(int relative) => totals[relative].Matches;

    public int MismatchCount(int relative) => totals[relative].Mismatches;

    /// <summary>The query's bases that are neither.</summary>
    public int Unknown(int relative) => Bases - MatchCount(relative) - MismatchCount(relative);

    /// <summary>The alignment's column of a bit, counted from the first word.</summary>
    public int ColumnOf(int bit) => index.Columns.CoreColumns[Math.Min(WordBits * FirstWord + bit, index.Columns.CoreCount - 1)];

    /// <summary>Sets the query, and forgets the relatives.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Load(ReadOnlySpan<byte> masks, ReadOnlySpan<int> columns)
    {
        query.AsSpan(WordBits * FirstWord, WordBits * Words).Clear();
        var (coreOfColumn, dense) = (index.Columns.CoreOfColumn, query);
        int first = int.MaxValue, last = -1;
        for (var i = 0; i < masks.Length; i++)
        {
            if (coreOfColumn[columns[i]] is >= 0 and var core)
            {
                dense[core] = masks[i];
                (first, last) = (Math.Min(first, core), core);
            }
        }

        Start(last < 0 ? 0 : first / WordBits, last < 0 ? 0 : last / WordBits + 1);
    }

    /// <summary>Takes a row of the index as the query.</summary>
    public void Load(int row)
    {
        index.CoreBases(row).CopyTo(query);
        Start(0, present.Length);
    }

    public void Add(ReadOnlySpan<KmerHit> hits)
    {
        foreach (var hit in hits)
        {
            Add(hit.Row);
        }
    }

    /// <summary>Compares another row, unless it is there already or the map is full.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(int row)
    {
        if (Count == rows.Length || rows.AsSpan(0, Count).Contains(row))
        {
            return;
        }

        ref var mine = ref MemoryMarshal.GetReference(query.AsSpan(WordBits * FirstWord, WordBits * Words));
        ref var theirs = ref MemoryMarshal.GetReference(index.CoreBases(row).Slice(WordBits * FirstWord, WordBits * Words));
        var known = Present;
        var same = matches.AsSpan(Count * Words, known.Length);
        var other = mismatches.AsSpan(Count * Words, known.Length);
        int matchCount = 0, mismatchCount = 0;
        for (var word = 0; word < known.Length; word++)
        {
            var at = (nuint)(WordBits * word);
            var (own, target) = (Vector512.LoadUnsafe(ref mine, at), Vector512.LoadUnsafe(ref theirs, at));
            same[word] = Vector512.Equals(own, target).ExtractMostSignificantBits() & known[word];
            other[word] = Zeros(own & target) & ~Zeros(target) & known[word];
            matchCount += BitOperations.PopCount(same[word]);
            mismatchCount += BitOperations.PopCount(other[word]);
        }

        (rows[Count], totals[Count]) = (row, (matchCount, mismatchCount));
        Count++;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Zeros(Vector512<byte> bytes) => Vector512.Equals(bytes, Vector512<byte>.Zero).ExtractMostSignificantBits();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Start(int firstWord, int endWord)
    {
        (FirstWord, Words, Bases, Count) = (firstWord, endWord - firstWord, 0, 0);
        for (var word = 0; word < Words; word++)
        {
            var own = Vector512.Create(query, WordBits * (firstWord + word));
            present[word] = Zeros(own & (own - Vector512<byte>.One)) & ~Zeros(own);
            Bases += BitOperations.PopCount(present[word]);
        }
    }
}
