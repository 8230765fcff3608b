using System.Buffers.Binary;
using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Results;

/// <summary>Reads the results that ribomesh 0.1 stored in journals and jobs. Their fields have a fixed order, and no tags.</summary>
internal static class Version1Results
{
    /// <summary>A step between columns is this byte for each 255, and then the rest.</summary>
    private const byte LongStep = 255;

    private const int RelativeBytes = 12;

    [Flags]
    private enum Parts : byte
    {
        Aligned = 1,
        Detail = 2,
        OwnResidues = 4,
        Confidence = 8,
        ExpectedAccuracy = 16,
        Findings = 32,
        All = 63,
    }

    [Flags]
    private enum FindingsParts : byte
    {
        Hits = 1,
        Taxonomy = 2,
        Quality = 4,
        Chimera = 8,
    }

    /// <param name="first">The result's first byte, which the caller has read.</param>
    public static RecordResult Read(byte first, ByteReader bytes, SequenceRecord query)
    {
        var parts = first <= (byte)Parts.All ? (Parts)first : throw ByteReader.Malformed();
        var placement = parts.HasFlag(Parts.Aligned) ? ReadPlacement(bytes, query, parts) : null;
        var status = placement is null ? bytes.Text() : RecordStatus.Aligned;
        var detail = parts.HasFlag(Parts.Detail) ? bytes.Text() : null;
        var findings = parts.HasFlag(Parts.Findings) ? ReadFindings(new ByteReader(bytes.Bytes())) : null;
        return new RecordResult(query, status, detail, placement, findings);
    }

    public static Findings ReadFindings(ByteReader bytes)
    {
        var parts = bytes.Byte() == 1 ? (FindingsParts)bytes.Byte() : throw ByteReader.Malformed();
        return new Findings
        {
            Hits = parts.HasFlag(FindingsParts.Hits) ? bytes.Many(ReadHit) : null,
            Taxonomy = parts.HasFlag(FindingsParts.Taxonomy) ? ReadClassification(bytes) : null,
            FieldLcas = bytes.Many(ReadClassification),
            Quality = parts.HasFlag(FindingsParts.Quality) ? ReadQuality(bytes) : null,
            Chimera = parts.HasFlag(FindingsParts.Chimera) ? ReadChimera(bytes) : null,
        };
    }

    private static Placement ReadPlacement(ByteReader bytes, SequenceRecord query, Parts parts)
    {
        var (strand, nearestRow, nearestLength) = ((Strand)Int32(bytes), Int32(bytes), Int32(bytes));
        var (identity, quality, expectedAccuracy) = (bytes.Float(), bytes.Float(), bytes.Float());
        var (head, tail, alignedPart) = (Int32(bytes), Int32(bytes), Int32(bytes)..Int32(bytes));
        var (insertions, longestInsertion, shifted, removals) = (Int32(bytes), Int32(bytes), Int32(bytes), Int32(bytes));
        var residues = parts.HasFlag(Parts.OwnResidues) ? bytes.Bytes().ToArray() : query.Residues;
        return new Placement
        {
            Strand = strand,
            Residues = residues,
            Columns = ReadColumns(bytes.Bytes().Span, residues.Length),
            Confidence = parts.HasFlag(Parts.Confidence) ? bytes.Floats(bytes.Count() / sizeof(float)) : null,
            Removed = Repeat(removals, () => new RemovedBases(Int32(bytes), bytes.Text())),
            NearestName = bytes.Text(),
            Family = Repeat(bytes.Count() / RelativeBytes, () => new Relative(Int32(bytes), Int32(bytes), bytes.Float())),
            NearestRow = nearestRow,
            NearestLength = nearestLength,
            Identity = identity,
            Quality = quality,
            ExpectedAccuracy = parts.HasFlag(Parts.ExpectedAccuracy) ? expectedAccuracy : null,
            Head = head,
            Tail = tail,
            AlignedPart = alignedPart,
            Insertions = insertions,
            LongestInsertion = longestInsertion,
            Shifted = shifted,
        };

        T[] Repeat<T>(int count, Func<T> read) =>
            (uint)count <= bytes.Left ? [.. Enumerable.Range(0, count).Select(_ => read())] : throw ByteReader.Malformed();
    }

    private static int[] ReadColumns(ReadOnlySpan<byte> steps, int length)
    {
        var columns = steps.Length - steps.Count(LongStep) == length ? new int[length] : throw ByteReader.Malformed();
        var (count, column) = (0, 0);
        foreach (var step in steps)
        {
            column += step;
            if (step != LongStep)
            {
                columns[count++] = column;
            }
        }

        return columns;
    }

    private static SearchHit ReadHit(ByteReader bytes) => new((int)bytes.Number(), bytes.Text(), bytes.Float(), bytes.Fields());

    private static Classification ReadClassification(ByteReader bytes)
    {
        var ranks = bytes.Many(static rank => rank.Text());
        return new Classification(ranks, bytes.Floats(ranks.Length));
    }

    private static QualityMeasures ReadQuality(ByteReader bytes) => new()
    {
        GeneBases = (int)bytes.Number(),
        AmbiguityPercent = bytes.Float(),
        HomopolymerPercent = bytes.Float(),
        HomopolymerEvents = (int)bytes.Number(),
        VectorPercent = ReadOptional(bytes),
        SequenceQuality = bytes.Float(),
        PairScore = ReadOptional(bytes),
        PintailQuality = ReadOptional(bytes),
    };

    /// <summary>A measure that is absent was stored as minus one.</summary>
    private static float? ReadOptional(ByteReader bytes) => bytes.Float() is var value and >= 0 ? value : null;

    private static Chimera ReadChimera(ByteReader bytes) =>
        new(bytes.Text(), bytes.Text(), (int)bytes.Number(), (int)bytes.Number(), bytes.Float());

    private static int Int32(ByteReader bytes) => BinaryPrimitives.ReadInt32LittleEndian(bytes.Raw(sizeof(int)));
}
