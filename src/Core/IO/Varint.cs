using System.Runtime.CompilerServices;

namespace Ribomesh.IO;

/// <summary>Unsigned numbers as LEB128: seven bits a byte, lowest first, with the top bit set on all bytes but the last.</summary>
internal static class Varint
{
    public const int MostBytes = 10;

    /// <summary>Of a number that fits 32 bits.</summary>
    public const int MostBytesOfInt = 5;

    private const int MoreFollows = 0x80;

    /// <summary>Writes at <paramref name="position"/>, and returns the position after the number.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Put(Span<byte> target, int position, ulong value)
    {
        for (; value >= MoreFollows; value >>= 7)
        {
            target[position++] = (byte)(value | MoreFollows);
        }

        target[position++] = (byte)value;
        return position;
    }

    /// <summary>Reads at <paramref name="position"/>, and moves that past the number.</summary>
    /// <exception cref="InvalidDataException">The number is cut off, or too long.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Take(ReadOnlySpan<byte> source, ref int position)
    {
        ulong value = 0;
        for (var shift = 0; shift < 64 && position < source.Length; shift += 7)
        {
            var part = source[position++];
            value |= (ulong)(part & ~MoreFollows) << shift;
            if (part < MoreFollows)
            {
                return value;
            }
        }

        throw ByteReader.Malformed();
    }
}
