using System.Globalization;
using System.Text.RegularExpressions;
using Ribomesh.Sequences;

namespace Ribomesh.Formats;

/// <summary>
/// Cuts records of any length into <see cref="RecordPiece">pieces</see>, in bounded memory. Where it cuts depends on positions alone,
/// and not on the parts in which the reader gives a record.
/// </summary>
/// <param name="areCircular">Takes every record for a circle, and not only those that say so.</param>
/// <param name="prefixOf">The <see cref="RecordPiece.NamePrefix"/> of a record.</param>
/// <param name="ownBases">The bases that a piece owns; at least twice the margin. The last may own a margin more.</param>
internal sealed partial class PieceCutter(bool areCircular, Func<SequenceRecord, string> prefixOf, int ownBases = PieceCutter.OwnBases)
{
    public const int OwnBases = 2_000_000;

    private const int Margin = RecordPiece.Margin;

    /// <summary>The bases of the source that are at hand, from <see cref="offset"/> on.</summary>
    private readonly List<byte> bases = [];
    private long offset;

    /// <summary>The beginning of a circle that has several pieces. Its last piece needs that.</summary>
    private byte[] head = [];

    /// <summary>How the records must be read.</summary>
    public static ReadOptions Reading { get; } = new() { KeepColumns = false, InParts = true };

    private int OwnStart => offset == 0 ? 0 : Margin;

    /// <summary>The pieces, in order. A record with a fault gives those before the fault, and then itself without bases.</summary>
    public IEnumerable<SequenceRecord> Cut(IEnumerable<SequenceRecord> parts)
    {
        foreach (var part in parts)
        {
            bases.AddRange(part.Residues);
            while (bases.Count > OwnStart + ownBases + Margin)
            {
                yield return CutFront(part);
            }

            if (part.Continues)
            {
                continue;
            }

            foreach (var piece in CutRest(part))
            {
                yield return piece;
            }

            bases.Clear();
            (offset, head) = (0, []);
        }
    }

    /// <summary>As NCBI, Unicycler, Canu and metaMDBG mark a circle in a header.</summary>
    [GeneratedRegex(@"\b(topology=circular|(suggest)?circular=(true|yes|y))\b", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex CircleMark();

    private bool IsCircular(SequenceRecord source) =>
        areCircular || source.IsCircular || (source.Header.Contains((byte)'=') && CircleMark().IsMatch(SequenceRecord.Text(source.Header)));

    private SequenceRecord CutFront(SequenceRecord source)
    {
        // What a circle has before its first bases is known only at its end, so its last piece owns those.
        head = offset == 0 && IsCircular(source) ? Copy(0, 2 * Margin) : head;
        var ownEnd = OwnStart + ownBases;
        var piece = Piece(source, Copy(0, ownEnd + Margin), new RecordPiece(offset, head.Length > 0 ? Margin : OwnStart, ownEnd));
        bases.RemoveRange(0, ownEnd - Margin);
        offset += ownEnd - Margin;
        return piece;
    }

    private IEnumerable<SequenceRecord> CutRest(SequenceRecord source)
    {
        var (count, length) = (bases.Count, offset + bases.Count);
        if (length > 0 && source.Fault is null && IsCircular(source))
        {
            var wrapped = Math.Min(count, Margin);
            yield return offset == 0
                ? Piece(source, [.. Copy(count - wrapped, wrapped), .. bases, .. Copy(0, wrapped)],
                    new RecordPiece(-wrapped, wrapped, wrapped + count) { CircleLength = length })
                : Piece(source, [.. bases, .. head], new RecordPiece(offset, Margin, count + Margin) { CircleLength = length });
            yield break;
        }

        if (length > 0)
        {
            yield return Piece(source, Copy(0, count), new RecordPiece(offset, OwnStart, count));
        }

        if (head.Length > 0)
        {
            yield return Piece(source, head, new RecordPiece(0, 0, Margin));
        }

        if (source.Fault is { } fault && length > 0)
        {
            var scanned = string.Create(CultureInfo.InvariantCulture, $". Only the {length:N0} bases before that were scanned");
            yield return source with { Residues = [], Width = 0, Fault = fault with { Detail = fault.Detail + scanned } };
        }
        else if (length == 0)
        {
            yield return source;
        }
    }

    private byte[] Copy(int start, int count)
    {
        var copy = GC.AllocateUninitializedArray<byte>(count);
        bases.CopyTo(start, copy, 0, count);
        return copy;
    }

    private SequenceRecord Piece(SequenceRecord source, byte[] residues, RecordPiece piece) => new()
    {
        Header = source.Header,
        Residues = residues,
        Fields = source.Fields,
        Origin = source.Origin,
        Piece = piece with { IsFurther = offset > 0, NamePrefix = prefixOf(source) },
    };
}
