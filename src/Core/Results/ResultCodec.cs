using System.Buffers;
using System.Runtime.InteropServices;
using Ribomesh.Sequences;

namespace Ribomesh.Results;

/// <summary>
/// A <see cref="RecordResult"/> without its query as bytes: about one a base. Arrays are stored as they lie in memory, so the bytes are
/// for little-endian machines. Whatever holds them must record <see cref="Version"/> and guard them with a checksum.
/// </summary>
internal static class ResultCodec
{
    public const int Version = 1;

    /// <summary>A step between columns is this byte for each 255, and then the rest.</summary>
    private const byte LongStep = 255;

    [Flags]
    private enum Parts : byte
    {
        None = 0,
        Aligned = 1,
        Detail = 2,
        OwnResidues = 4,
        Confidence = 8,
        ExpectedAccuracy = 16,
        Findings = 32,
    }

    /// <param name="writer">Takes the bytes.</param>
    /// <param name="result">The result.</param>
    /// <param name="withFamily">False leaves out the relatives, which can outweigh all the rest, where no output shows them.</param>
    public static void Write(BinaryWriter writer, RecordResult result, bool withFamily = true)
    {
        var placement = result.Placement;
        var parts = (result.Detail is null ? 0 : Parts.Detail) | (result.Findings is null ? 0 : Parts.Findings);
        if (placement is not null)
        {
            parts |= Parts.Aligned
                | (placement.Residues.AsSpan().SequenceEqual(result.Query.Residues) ? 0 : Parts.OwnResidues)
                | (placement.Confidence is null ? 0 : Parts.Confidence)
                | (placement.ExpectedAccuracy is null ? 0 : Parts.ExpectedAccuracy);
        }

        writer.Write((byte)parts);
        if (placement is null)
        {
            writer.Write(result.Status);
        }
        else
        {
            WritePlacement(writer, placement, parts, withFamily);
        }

        if (result.Detail is not null)
        {
            writer.Write(result.Detail);
        }

        if (result.Findings is not null)
        {
            WriteBytes(writer, FindingsCodec.Encode(result.Findings));
        }
    }

    public static RecordResult Read(BinaryReader reader, SequenceRecord query)
    {
        var parts = (Parts)reader.ReadByte();
        var placement = parts.HasFlag(Parts.Aligned) ? ReadPlacement(reader, query, parts) : null;
        var status = placement is null ? reader.ReadString() : RecordStatus.Aligned;
        var detail = parts.HasFlag(Parts.Detail) ? reader.ReadString() : null;
        var findings = parts.HasFlag(Parts.Findings) ? FindingsCodec.Decode(ReadBytes(reader)) : null;
        return new RecordResult(query, status, detail, placement, findings);
    }

    private static void WritePlacement(BinaryWriter writer, Placement placement, Parts parts, bool withFamily)
    {
        var (alignedStart, alignedLength) = placement.AlignedPart.GetOffsetAndLength(placement.Residues.Length);
        var figures = new Figures(
            placement.Strand,
            placement.NearestRow,
            placement.NearestLength,
            placement.Identity,
            placement.Quality,
            placement.ExpectedAccuracy ?? 0,
            placement.Head,
            placement.Tail,
            alignedStart,
            alignedStart + alignedLength,
            placement.Insertions,
            placement.LongestInsertion,
            placement.Shifted,
            placement.Removed.Length);
        writer.Write(MemoryMarshal.AsBytes(new ReadOnlySpan<Figures>(in figures)));
        if ((parts & Parts.OwnResidues) != 0)
        {
            WriteBytes(writer, placement.Residues);
        }

        WriteColumns(writer, placement.Columns);
        if (placement.Confidence is not null)
        {
            WriteBytes(writer, MemoryMarshal.AsBytes(placement.Confidence.AsSpan()));
        }

        foreach (var removed in placement.Removed)
        {
            writer.Write(removed.Position);
            writer.Write(removed.Letters);
        }

        writer.Write(placement.NearestName);
        WriteBytes(writer, withFamily ? MemoryMarshal.AsBytes(placement.Family.AsSpan()) : []);
    }

    private static Placement ReadPlacement(BinaryReader reader, SequenceRecord query, Parts parts)
    {
        var figures = default(Figures);
        reader.ReadExactly(MemoryMarshal.AsBytes(new Span<Figures>(ref figures)));
        var residues = parts.HasFlag(Parts.OwnResidues) ? ReadBytes(reader) : query.Residues;
        var columns = ReadColumns(reader, residues.Length);
        var confidence = parts.HasFlag(Parts.Confidence) ? MemoryMarshal.Cast<byte, float>(ReadBytes(reader)).ToArray() : null;
        var removed = new RemovedBases[figures.Removals];
        for (var i = 0; i < removed.Length; i++)
        {
            removed[i] = new RemovedBases(reader.ReadInt32(), reader.ReadString());
        }

        return new Placement
        {
            Strand = figures.Strand,
            Residues = residues,
            Columns = columns,
            Confidence = confidence,
            Removed = removed,
            NearestRow = figures.NearestRow,
            NearestName = reader.ReadString(),
            NearestLength = figures.NearestLength,
            Identity = figures.Identity,
            Quality = figures.Quality,
            ExpectedAccuracy = parts.HasFlag(Parts.ExpectedAccuracy) ? figures.ExpectedAccuracy : null,
            Head = figures.Head,
            Tail = figures.Tail,
            AlignedPart = figures.AlignedStart..figures.AlignedEnd,
            Insertions = figures.Insertions,
            LongestInsertion = figures.LongestInsertion,
            Shifted = figures.Shifted,
            Family = MemoryMarshal.Cast<byte, Relative>(ReadBytes(reader)).ToArray(),
        };
    }

    private static void WriteColumns(BinaryWriter writer, int[] columns)
    {
        var most = columns.Length + columns[^1] / LongStep;
        var steps = ArrayPool<byte>.Shared.Rent(most);
        var (count, previous) = (0, 0);
        foreach (var column in columns)
        {
            var step = column - previous;
            for (; step >= LongStep; step -= LongStep)
            {
                steps[count++] = LongStep;
            }

            steps[count++] = (byte)step;
            previous = column;
        }

        WriteBytes(writer, steps.AsSpan(0, count));
        ArrayPool<byte>.Shared.Return(steps);
    }

    private static int[] ReadColumns(BinaryReader reader, int length)
    {
        var columns = new int[length];
        var (count, column) = (0, 0);
        var stepCount = reader.Read7BitEncodedInt();
        var steps = ArrayPool<byte>.Shared.Rent(stepCount);
        reader.ReadExactly(steps.AsSpan(0, stepCount));
        foreach (var step in steps.AsSpan(0, stepCount))
        {
            column += step;
            if (step != LongStep)
            {
                columns[count++] = column;
            }
        }

        ArrayPool<byte>.Shared.Return(steps);
        return columns;
    }

    private static void WriteBytes(BinaryWriter writer, ReadOnlySpan<byte> bytes)
    {
        writer.Write7BitEncodedInt(bytes.Length);
        writer.Write(bytes);
    }

    private static byte[] ReadBytes(BinaryReader reader)
    {
        var bytes = new byte[reader.Read7BitEncodedInt()];
        reader.ReadExactly(bytes);
        return bytes;
    }

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct Figures(
        Strand Strand,
        int NearestRow,
        int NearestLength,
        float Identity,
        float Quality,
        float ExpectedAccuracy,
        int Head,
        int Tail,
        int AlignedStart,
        int AlignedEnd,
        int Insertions,
        int LongestInsertion,
        int Shifted,
        int Removals);
}
