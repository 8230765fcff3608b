using System.Buffers.Binary;
using System.Text;

namespace Ribomesh.IO;

/// <summary>The fields that a <see cref="TaggedWriter"/> wrote, by their tags. A field that is missing is null.</summary>
internal sealed class TaggedFields(ReadOnlyMemory<byte> content)
{
    /// <summary>Where the search for the next field starts. Fields are mostly read in the order in which they were written.</summary>
    private int position;

    /// <summary>Reads what <see cref="TaggedWriter.WriteDelimited"/> wrote.</summary>
    public static T ReadDelimited<T>(ByteReader bytes)
        where T : ITagged<T> => T.Read(new TaggedFields(bytes.Bytes()));

    public long? Number(int tag)
    {
        var start = 0;
        return Find(tag) is { } value ? (long)Varint.Take(value.Span, ref start) : null;
    }

    public int? Int(int tag) => (int?)Number(tag);

    public float? Float(int tag) => Find(tag) switch
    {
        null => null,
        { Length: sizeof(float) } value => BinaryPrimitives.ReadSingleLittleEndian(value.Span),
        _ => throw ByteReader.Malformed(),
    };

    public float[]? Floats(int tag) => Custom(tag) is { } value ? value.Floats(value.Left / sizeof(float)) : null;

    public byte[]? Bytes(int tag) => Find(tag)?.ToArray();

    public string? Text(int tag) => Find(tag) is { } value ? Encoding.UTF8.GetString(value.Span) : null;

    public string[]? Texts(int tag) => Custom(tag)?.Many(static bytes => bytes.Text());

    public T? Item<T>(int tag)
        where T : class, ITagged<T> => Nested(tag) is { } fields ? T.Read(fields) : null;

    public T[]? Items<T>(int tag)
        where T : ITagged<T> => Custom(tag)?.Many(ReadDelimited<T>);

    public TaggedFields? Nested(int tag) => Find(tag) is { } value ? new TaggedFields(value) : null;

    public ByteReader? Custom(int tag) => Find(tag) is { } value ? new ByteReader(value) : null;

    /// <summary>Searches from the last field found to the end, and then from the start.</summary>
    private ReadOnlyMemory<byte>? Find(int tag)
    {
        var start = position;
        return FindBetween(tag, start, content.Length) ?? FindBetween(tag, 0, start);
    }

    private ReadOnlyMemory<byte>? FindBetween(int tag, int from, int to)
    {
        var bytes = content.Span;
        for (var at = from; at < to;)
        {
            var found = Varint.Take(bytes, ref at);
            var length = Varint.Take(bytes, ref at);
            at += length <= (ulong)(bytes.Length - at) ? (int)length : throw ByteReader.Malformed();
            if (found == (ulong)tag)
            {
                position = at;
                return content.Slice(at - (int)length, (int)length);
            }
        }

        return null;
    }
}
