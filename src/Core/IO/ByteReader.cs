using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Text;
using Ribomesh.Sequences;

namespace Ribomesh.IO;

/// <summary>
/// Reads what a <see cref="ByteWriter"/> wrote. Anything else ends in an <see cref="InvalidDataException"/>, and never asks for more memory
/// than the bytes warrant.
/// </summary>
internal sealed class ByteReader(ReadOnlyMemory<byte> content)
{
    private int position;

    public int Left => content.Length - position;

    public bool IsAtEnd => Left == 0;

    public static InvalidDataException Malformed() => new("its content is malformed");

    public byte Byte() => Raw(1)[0];

    public long Number() => (long)Varint.Take(content.Span, ref position);

    public int NumberUpTo(int most) => Number() is >= 0 and var value && value <= most ? (int)value : throw Malformed();

    /// <summary>A number of items, each of which takes at least a byte.</summary>
    public int Count() => NumberUpTo(Left);

    public float Float() => BinaryPrimitives.ReadSingleLittleEndian(Raw(sizeof(float)));

    public float[] Floats(int count)
    {
        var bytes = Raw(count <= Left / sizeof(float) ? sizeof(float) * count : throw Malformed());
        var values = new float[count];
        for (var i = 0; i < count; i++)
        {
            values[i] = BinaryPrimitives.ReadSingleLittleEndian(bytes[(sizeof(float) * i)..]);
        }

        return values;
    }

    public ReadOnlySpan<byte> Raw(int length) => Slice(length).Span;

    public ReadOnlyMemory<byte> Slice(int length)
    {
        position += (uint)length <= (uint)Left ? length : throw Malformed();
        return content.Slice(position - length, length);
    }

    public ReadOnlyMemory<byte> Bytes() => Slice(Count());

    public string Text() => Encoding.UTF8.GetString(Raw(Count()));

    public Field[] Fields() => Many(static reader => new Field(reader.Text(), reader.Text()));

    /// <summary>A count, and then that many items.</summary>
    public T[] Many<T>(Func<ByteReader, T> read)
    {
        var items = Count() is > 0 and var count ? new T[count] : [];
        for (var i = 0; i < items.Length; i++)
        {
            items[i] = read(this);
        }

        return items;
    }

    /// <summary>Reads <see cref="ByteWriter.Columns"/>, all of which must lie below <paramref name="width"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int[] Columns(int count, int width = int.MaxValue, int leastStep = 1)
    {
        var columns = count <= Left ? new int[count] : throw Malformed();
        var bytes = content.Span;
        var (at, earliest) = (position, 0);
        for (var i = 0; i < columns.Length; i++)
        {
            var skipped = Varint.Take(bytes, ref at);
            columns[i] = skipped < (ulong)(width - earliest) ? earliest + (int)skipped : throw Malformed();
            earliest = columns[i] + leastStep;
        }

        position = at;
        return columns;
    }
}
