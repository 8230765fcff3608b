using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Ribomesh.Numerics;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Posterior;

/// <summary>
/// Tells which bases of a gapless match are certain: those with <paramref name="margin"/> matches' worth of support from each side.
/// Going along the match, support rises with each match up to a cap, falls with each mismatch down to 0, and is cut back at a column that
/// the family disputes. One for each thread.
/// </summary>
/// <remarks>
/// Each base thus does level → clamp(level + gain, low, high). Two such steps in a row are again such a step, so the levels of eight
/// bases are found together, in three rounds of doubling.
/// </remarks>
internal sealed class AnchorSupport(int margin, Shortcuts shortcuts)
{
    /// <summary>Against 1 for a match.</summary>
    public const int MismatchCost = 2;

    private const int Width = 8;

    /// <summary>For each base: what it adds to the level; and all ones if its column is disputed. Both are 0 beyond the match.</summary>
    private short[] gains = [], disputes = [];
    private short[] isCertain = [];

    /// <summary>Returns, for each base, 0 unless it is certain. That is valid until the next call.</summary>
    /// <param name="bases">The query's masks.</param>
    /// <param name="accepted">The <see cref="Backbone.Accepted"/> that they stand on.</param>
    /// <param name="reachesStart">Whether the first base starts with nearly full support.</param>
    /// <param name="reachesEnd">The same for the last.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<short> Find(ReadOnlySpan<byte> bases, ReadOnlySpan<byte> accepted, bool reachesStart, bool reachesEnd)
    {
        Score(bases, accepted);
        var cap = Vector128.Create((short)(margin + shortcuts.AnchorSlack));
        var afterDispute = Vector128.Create((short)(margin - shortcuts.DisputeMargin));
        var enough = Vector128.Create((short)margin);
        var (backwards, last) = (Vector128.Create((short)7, 6, 5, 4, 3, 2, 1, 0), Vector128.Create((short)(Width - 1)));

        // A position's mark stands for a disputed column at or just before it, so from the right it is met one base later.
        var level = Vector128.Create((short)(reachesEnd ? margin - 1 : 0));
        for (var at = (bases.Length - 1) / Width * Width; at >= 0; at -= Width)
        {
            var gain = Vector128.Shuffle(Vector128.Create(gains, at), backwards);
            var isDisputed = Vector128.Shuffle(Vector128.Create(disputes, at + 1), backwards);
            var levels = Levels(level, gain, Highest(gain, isDisputed, cap, afterDispute));
            Vector128.Shuffle(Vector128.GreaterThanOrEqual(levels, enough), backwards).CopyTo(isCertain, at);
            level = Vector128.Shuffle(levels, last);
        }

        level = Vector128.Create((short)(reachesStart ? margin - 1 : 0));
        for (var at = 0; at < bases.Length; at += Width)
        {
            var gain = Vector128.Create(gains, at);
            var levels = Levels(level, gain, Highest(gain, Vector128.Create(disputes, at), cap, afterDispute));
            (Vector128.GreaterThanOrEqual(levels, enough) & Vector128.Create(isCertain, at)).CopyTo(isCertain, at);
            level = Vector128.Shuffle(levels, last);
        }

        return isCertain.AsSpan(0, bases.Length);
    }

    /// <summary>The most that the level can be after each base.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<short> Highest(
        Vector128<short> gain, Vector128<short> isDisputed, Vector128<short> cap, Vector128<short> afterDispute) =>
        Vector128.ConditionalSelect(isDisputed, Vector128.Max(afterDispute + gain, Vector128<short>.Zero), cap);

    /// <summary>
    /// The level after each of eight bases, from that before the first, which every lane of <paramref name="before"/> holds.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<short> Levels(Vector128<short> before, Vector128<short> gain, Vector128<short> high)
    {
        // Index 8 gives 0. A lane with no earlier one to join gets the step that changes nothing: no gain, from 0 to far above the cap.
        var low = Vector128<short>.Zero;
        Join(ref gain, ref low, ref high, Vector128.Create((short)8, 0, 1, 2, 3, 4, 5, 6));
        Join(ref gain, ref low, ref high, Vector128.Create((short)8, 8, 0, 1, 2, 3, 4, 5));
        Join(ref gain, ref low, ref high, Vector128.Create((short)8, 8, 8, 8, 0, 1, 2, 3));
        return Vector128.Min(Vector128.Max(before + gain, low), high);
    }

    /// <summary>Makes each lane's step include that of the <paramref name="earlier"/> lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Join(ref Vector128<short> gain, ref Vector128<short> low, ref Vector128<short> high, Vector128<short> earlier)
    {
        const short unlimited = short.MaxValue / 2;
        var hasNone = Vector128.Equals(earlier, Vector128.Create((short)Width));
        var earlierHigh = Vector128.Shuffle(high, earlier) | (hasNone & Vector128.Create(unlimited));
        var joinedLow = Vector128.Min(Vector128.Max(Vector128.Shuffle(low, earlier) + gain, low), high);
        high = Vector128.Min(Vector128.Max(earlierHigh + gain, low), high);
        low = joinedLow;
        gain += Vector128.Shuffle(gain, earlier);
    }

    /// <summary>An ambiguous base, or one in a column that takes nearly any, matches but is no evidence.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Score(ReadOnlySpan<byte> bases, ReadOnlySpan<byte> accepted)
    {
        Buffers.Reserve(ref gains, bases.Length + 2 * Width);
        Buffers.Reserve(ref disputes, bases.Length + 2 * Width);
        Buffers.Reserve(ref isCertain, bases.Length + Width);
        for (var at = 0; at < bases.Length; at += Width)
        {
            var (masks, column) = (Widen(bases[at..]), Widen(accepted[at..]));
            var taken = column & Vector128.Create((short)Nucleotide.Any);
            var isEvidence = Vector128.IsZero(WithoutLowestBit(masks) | WithoutLowestBit(WithoutLowestBit(taken)));
            var isMismatch = Vector128.IsZero(masks & taken);
            Vector128.ConditionalSelect(isMismatch, Vector128.Create((short)-MismatchCost), -isEvidence).CopyTo(gains, at);
            Vector128.GreaterThanOrEqual(column, Vector128.Create((short)Backbone.Disputed)).CopyTo(disputes, at);
        }

        Vector128<short>.Zero.CopyTo(gains, bases.Length);
        Vector128<short>.Zero.CopyTo(disputes, bases.Length);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<short> WithoutLowestBit(Vector128<short> bits) => bits & (bits - Vector128<short>.One);

    /// <summary>The first eight bytes, or as many as there are.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<short> Widen(ReadOnlySpan<byte> bytes)
    {
        ulong eight = 0;
        if (bytes.Length >= Width)
        {
            eight = MemoryMarshal.Read<ulong>(bytes);
        }
        else
        {
            for (var i = 0; i < bytes.Length; i++)
            {
                eight |= (ulong)bytes[i] << 8 * i;
            }
        }

        return Vector128.WidenLower(Vector128.CreateScalar(eight).AsByte()).AsInt16();
    }
}
