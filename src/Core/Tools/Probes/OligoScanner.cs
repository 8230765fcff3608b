using System.Numerics;
using Ribomesh.Sequences;

namespace Ribomesh.Tools.Probes;

/// <summary>A match without gaps: where it starts among a row's bases, and how many of them differ.</summary>
internal readonly record struct OligoHit(int Position, int Mismatches);

/// <summary>
/// Finds every match of one strand of an oligo. A row's base matches if the oligo's code covers all that it may stand for, so an N in a
/// row is no evidence of a match.
/// </summary>
internal sealed class OligoScanner
{
    private readonly byte[] forbidden;
    private readonly byte[] penalties;
    private readonly byte limit;

    public OligoScanner(Oligo oligo, bool reverse, Stringency stringency)
    {
        Reverse = reverse;
        limit = (byte)stringency.Mismatches;
        var masks = oligo.Masks.ToArray();
        penalties = [.. masks.Select((_, i) => (byte)(i < masks.Length - stringency.ExactEnd ? 1 : limit + 1))];
        if (reverse)
        {
            Nucleotide.ReverseComplement(masks);
            Array.Reverse(penalties);
        }

        forbidden = [.. masks.Select(mask => (byte)(mask ^ Nucleotide.Any))];
    }

    /// <summary>The bytes that a buffer must have after its row's last base. Their content does not matter.</summary>
    public static int Padding => Vector<byte>.Count;

    /// <summary>Whether it is the oligo's reverse complement that the rows spell.</summary>
    public bool Reverse { get; }

    public int Length => forbidden.Length;

    /// <summary>Replaces <paramref name="hits"/> by the matches in the first <paramref name="count"/> masks, from left to right.</summary>
    public void Scan(ReadOnlySpan<byte> buffer, int count, List<OligoHit> hits)
    {
        hits.Clear();
        var starts = count - Length + 1;
        for (var first = 0; first < starts; first += Vector<byte>.Count)
        {
            var mismatches = Vector<byte>.Zero;
            for (var i = 0; i < forbidden.Length; i++)
            {
                var agrees = Vector.Equals(new Vector<byte>(buffer[(first + i)..]) & new Vector<byte>(forbidden[i]), Vector<byte>.Zero);
                mismatches = Vector.AddSaturate(mismatches, Vector.AndNot(new Vector<byte>(penalties[i]), agrees));
            }

            if (Vector.LessThanOrEqualAny(mismatches, new Vector<byte>(limit)))
            {
                Collect(mismatches, first, Math.Min(Vector<byte>.Count, starts - first), hits);
            }
        }
    }

    private void Collect(Vector<byte> mismatches, int first, int lanes, List<OligoHit> hits)
    {
        for (var lane = 0; lane < lanes; lane++)
        {
            if (mismatches[lane] <= limit)
            {
                hits.Add(new OligoHit(first + lane, mismatches[lane]));
            }
        }
    }
}
