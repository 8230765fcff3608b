using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Text;
using Ribomesh.Sequences;

namespace Ribomesh.IO;

/// <summary>
/// Builds stored bytes in memory from the primitives that all our binary formats share. <see cref="ByteReader"/> reads them. A number is a
/// <see cref="Varint"/>, a float is little-endian, and text is UTF-8 after its length.
/// </summary>
internal sealed class ByteWriter
{
    private byte[] buffer = new byte[256];

    public int Length { get; private set; }

    public ReadOnlySpan<byte> Written => buffer.AsSpan(0, Length);

    public void Clear() => Length = 0;

    public void Byte(byte value) => Take(1)[0] = value;

    /// <summary>A negative number takes ten bytes.</summary>
    public void Number(long value) => Length += Varint.Put(Room(Varint.MostBytes), 0, (ulong)value);

    public void Float(float value) => BinaryPrimitives.WriteSingleLittleEndian(Take(sizeof(float)), value);

    /// <summary>Without their count.</summary>
    public void Floats(ReadOnlySpan<float> values)
    {
        var target = Take(sizeof(float) * values.Length);
        for (var i = 0; i < values.Length; i++)
        {
            BinaryPrimitives.WriteSingleLittleEndian(target[(sizeof(float) * i)..], values[i]);
        }
    }

    /// <summary>Without their length.</summary>
    public void Raw(ReadOnlySpan<byte> bytes) => bytes.CopyTo(Take(bytes.Length));

    public void Bytes(ReadOnlySpan<byte> bytes)
    {
        Number(bytes.Length);
        Raw(bytes);
    }

    public void Text(string text)
    {
        var length = Encoding.UTF8.GetByteCount(text);
        Number(length);
        Encoding.UTF8.GetBytes(text, Take(length));
    }

    public void Fields(IReadOnlyList<Field> fields)
    {
        Number(fields.Count);
        foreach (var (key, value) in fields)
        {
            Text(key);
            Text(value);
        }
    }

    /// <summary>
    /// Increasing columns, without their count: the first as it is, and then each step less <paramref name="leastStep"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Columns(ReadOnlySpan<int> columns, int leastStep = 1)
    {
        var target = Room(Varint.MostBytesOfInt * columns.Length);
        var (used, earliest) = (0, 0);
        foreach (var column in columns)
        {
            used = Varint.Put(target, used, (uint)(column - earliest));
            earliest = column + leastStep;
        }

        Length += used;
    }

    /// <summary>Puts the number of bytes written since <paramref name="start"/> before them, as <see cref="Bytes"/> would have.</summary>
    public void PrefixLength(int start)
    {
        var length = Length - start;
        Span<byte> prefix = stackalloc byte[Varint.MostBytesOfInt];
        prefix = prefix[..Varint.Put(prefix, 0, (uint)length)];
        Take(prefix.Length);
        buffer.AsSpan(start, length).CopyTo(buffer.AsSpan(start + prefix.Length));
        prefix.CopyTo(buffer.AsSpan(start));
    }

    /// <summary>The next bytes, all of which the caller must set.</summary>
    public Span<byte> Take(int length)
    {
        var span = Room(length)[..length];
        Length += length;
        return span;
    }

    private Span<byte> Room(int length)
    {
        if (buffer.Length - Length < length)
        {
            Array.Resize(ref buffer, Math.Max(checked(Length + length), (int)Math.Min(2L * buffer.Length, Array.MaxLength)));
        }

        return buffer.AsSpan(Length);
    }
}
