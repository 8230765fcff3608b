using System.Text;

namespace Ribomesh.Reference;

/// <summary>
/// Something that a later stage learns from a reference, and that an index can store to spare every run the work.
/// </summary>
/// <param name="Name">Ends in a version, which must change whenever the bytes that <paramref name="Make"/> returns would.</param>
/// <param name="Make">Must depend on the index alone: an index that lacks the extra then gives the same results.</param>
internal sealed record IndexExtra(string Name, Func<ReferenceIndex, byte[]> Make);

/// <summary>The section of an index that holds named blobs. A reader ignores the names that it does not know.</summary>
internal static class IndexExtras
{
    private const int CopiedAtOnce = 1 << 24;

    public static byte[] ToBytes(IEnumerable<KeyValuePair<string, byte[]>> extras)
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream, Encoding.UTF8);
        foreach (var (name, bytes) in extras)
        {
            writer.Write(name);
            writer.Write(bytes.Length);
            writer.Write(bytes);
        }

        return stream.ToArray();
    }

    public static Dictionary<string, byte[]> FromBytes(ReadOnlySpan<byte> section)
    {
        var extras = new Dictionary<string, byte[]>(StringComparer.Ordinal);
        using var reader = new BinaryReader(new MemoryStream(section.ToArray()), Encoding.UTF8);
        while (reader.BaseStream.Position < section.Length)
        {
            var (name, length) = (reader.ReadString(), reader.ReadInt32());
            extras[name] = (uint)length <= section.Length - reader.BaseStream.Position
                ? reader.ReadBytes(length)
                : throw new EndOfStreamException();
        }

        return extras;
    }

    /// <summary>Writes an index again, with these extras beside those that it has.</summary>
    public static void CopyWith(ReferenceIndex index, IReadOnlyList<IndexExtra> extras, Stream output)
    {
        var all = FromBytes(index.File.Whole<byte>(IndexSection.Extras));
        foreach (var extra in extras)
        {
            all[extra.Name] = index.Extra(extra);
        }

        var writer = new IndexFileWriter(output);
        for (var section = IndexSection.Summary; section < IndexSection.Extras; section++)
        {
            writer.Begin(section);
            var length = index.File.LengthOf(section);
            for (var at = 0L; at < length; at += CopiedAtOnce)
            {
                writer.Write(index.File.Items<byte>(section, at, (int)Math.Min(CopiedAtOnce, length - at)));
            }
        }

        writer.Section<byte>(IndexSection.Extras, ToBytes(all));
        writer.Complete();
    }
}
