using Ribomesh.Numerics;
using Ribomesh.Results;

namespace Ribomesh.Aligners.Locating;

/// <summary>One record's masks on any strand. A strand is turned when it is first asked for. One for each thread.</summary>
internal sealed class TurnedRecord
{
    private readonly byte[][] strands = [[], [], [], []];
    private readonly bool[] isTurned = new bool[4];

    public int Length { get; private set; }

    public void Load(ReadOnlySpan<byte> masks)
    {
        Length = masks.Length;
        Buffers.Reserve(ref strands[(int)Strand.Forward], Length);
        masks.CopyTo(strands[(int)Strand.Forward]);
        Array.Clear(isTurned);
        isTurned[(int)Strand.Forward] = true;
    }

    /// <summary>A stretch of the record as it came, turned to a strand.</summary>
    public ReadOnlySpan<byte> On(Strand strand, Stretch stretch)
    {
        ref var masks = ref strands[(int)strand];
        if (!isTurned[(int)strand])
        {
            Buffers.Reserve(ref masks, Length);
            strands[(int)Strand.Forward].AsSpan(0, Length).CopyTo(masks);
            Strands.Turn(masks.AsSpan(0, Length), strand);
            isTurned[(int)strand] = true;
        }

        return masks.AsSpan(stretch.Turned(strand, Length).Range);
    }

    /// <summary>Where a part of what <see cref="On"/> returned lies in the record as it came.</summary>
    public static Stretch InRecord(Stretch part, Strand strand, Stretch whole)
    {
        var (start, end) = part.Turned(strand, whole.Length);
        return new Stretch(whole.Start + start, whole.Start + end);
    }

    /// <summary>Where a part of a stretch starts in what <see cref="On"/> returns for the whole.</summary>
    public static int OffsetOf(Stretch part, Strand strand, Stretch whole) =>
        new Stretch(part.Start - whole.Start, part.End - whole.Start).Turned(strand, whole.Length).Start;
}
