using Ribomesh.Sequences;

namespace Ribomesh.Results;

/// <summary>
/// Findings as bytes, for stored cluster results: a version, a byte of flags for the parts that follow, and those parts. Counts and
/// positions are 7-bit encoded, numbers are little-endian floats, and text is UTF-8 after its length.
/// </summary>
internal static class FindingsCodec
{
    private const byte Version = 1;

    [Flags]
    private enum Parts : byte
    {
        Hits = 1,
        Taxonomy = 2,
        Quality = 4,
        Chimera = 8,
    }

    public static byte[] Encode(Findings findings)
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        writer.Write(Version);
        writer.Write((byte)((findings.Hits is null ? 0 : Parts.Hits) | (findings.Taxonomy is null ? 0 : Parts.Taxonomy)
            | (findings.Quality is null ? 0 : Parts.Quality) | (findings.Chimera is null ? 0 : Parts.Chimera)));
        if (findings.Hits is { } hits)
        {
            WriteAll(writer, hits, WriteHit);
        }

        if (findings.Taxonomy is { } taxonomy)
        {
            WriteClassification(writer, taxonomy);
        }

        WriteAll(writer, findings.FieldLcas, WriteClassification);
        if (findings.Quality is { } quality)
        {
            WriteQuality(writer, quality);
        }

        if (findings.Chimera is { } chimera)
        {
            writer.Write(chimera.LeftParent);
            writer.Write(chimera.RightParent);
            writer.Write7BitEncodedInt(chimera.Breakpoint);
            writer.Write7BitEncodedInt(chimera.BreakpointColumn);
            writer.Write(chimera.Score);
        }

        return stream.ToArray();
    }

    public static Findings Decode(ReadOnlySpan<byte> bytes)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes.ToArray()));
        try
        {
            var version = reader.ReadByte();
            if (version != Version)
            {
                throw new RibomeshException($"stored findings have version {version}, and this ribomesh reads {Version}; upgrade it");
            }

            var parts = (Parts)reader.ReadByte();
            var findings = new Findings
            {
                Hits = parts.HasFlag(Parts.Hits) ? ReadAll(reader, ReadHit) : null,
                Taxonomy = parts.HasFlag(Parts.Taxonomy) ? ReadClassification(reader) : null,
                FieldLcas = ReadAll(reader, ReadClassification),
                Quality = parts.HasFlag(Parts.Quality) ? ReadQuality(reader) : null,
                Chimera = parts.HasFlag(Parts.Chimera) ? ReadChimera(reader) : null,
            };
            return reader.BaseStream.Position == bytes.Length ? findings : throw new FormatException("Bytes are left over.");
        }
        catch (Exception error) when (error is IOException or FormatException)
        {
            throw new RibomeshException("stored findings are damaged; run the job again", error);
        }
    }

    private static void WriteHit(BinaryWriter writer, SearchHit hit)
    {
        writer.Write7BitEncodedInt(hit.Row);
        writer.Write(hit.Name);
        writer.Write(hit.Identity);
        WriteAll(writer, hit.Fields, static (writer, field) =>
        {
            writer.Write(field.Key);
            writer.Write(field.Value);
        });
    }

    private static SearchHit ReadHit(BinaryReader reader) => new(
        reader.Read7BitEncodedInt(),
        reader.ReadString(),
        reader.ReadSingle(),
        ReadAll(reader, static reader => new Field(reader.ReadString(), reader.ReadString())));

    private static void WriteClassification(BinaryWriter writer, Classification classification)
    {
        WriteAll(writer, classification.Ranks, static (writer, rank) => writer.Write(rank));
        foreach (var confidence in classification.Confidence)
        {
            writer.Write(confidence);
        }
    }

    private static Classification ReadClassification(BinaryReader reader)
    {
        var ranks = ReadAll(reader, static reader => reader.ReadString());
        return new Classification(ranks, Array.ConvertAll(ranks, _ => reader.ReadSingle()));
    }

    // A measure that is absent is stored as minus one; no measure is negative.
    private static void WriteQuality(BinaryWriter writer, QualityMeasures quality)
    {
        writer.Write7BitEncodedInt(quality.GeneBases);
        writer.Write(quality.AmbiguityPercent);
        writer.Write(quality.HomopolymerPercent);
        writer.Write7BitEncodedInt(quality.HomopolymerEvents);
        writer.Write(quality.VectorPercent ?? -1);
        writer.Write(quality.SequenceQuality);
        writer.Write(quality.PairScore ?? -1);
        writer.Write(quality.PintailQuality ?? -1);
    }

    private static QualityMeasures ReadQuality(BinaryReader reader) => new()
    {
        GeneBases = reader.Read7BitEncodedInt(),
        AmbiguityPercent = reader.ReadSingle(),
        HomopolymerPercent = reader.ReadSingle(),
        HomopolymerEvents = reader.Read7BitEncodedInt(),
        VectorPercent = ReadOptional(reader),
        SequenceQuality = reader.ReadSingle(),
        PairScore = ReadOptional(reader),
        PintailQuality = ReadOptional(reader),
    };

    private static float? ReadOptional(BinaryReader reader) => reader.ReadSingle() is var value and >= 0 ? value : null;

    private static Chimera ReadChimera(BinaryReader reader) =>
        new(reader.ReadString(), reader.ReadString(), reader.Read7BitEncodedInt(), reader.Read7BitEncodedInt(), reader.ReadSingle());

    private static void WriteAll<T>(BinaryWriter writer, T[] items, Action<BinaryWriter, T> write)
    {
        writer.Write7BitEncodedInt(items.Length);
        foreach (var item in items)
        {
            write(writer, item);
        }
    }

    private static T[] ReadAll<T>(BinaryReader reader, Func<BinaryReader, T> read)
    {
        var count = reader.Read7BitEncodedInt();
        if (count < 0 || count > reader.BaseStream.Length - reader.BaseStream.Position)
        {
            throw new FormatException("A count exceeds the bytes that are left.");
        }

        var items = new T[count];
        for (var i = 0; i < count; i++)
        {
            items[i] = read(reader);
        }

        return items;
    }
}
