using Ribomesh.Formats.Splitting;

namespace Ribomesh.Cli.Shards;

/// <summary>What a shard has taken from one input.</summary>
/// <param name="Input">The input's place on the command line, from 0.</param>
/// <param name="Start">The first of the input's stored bytes that fall to the shard.</param>
/// <param name="End">The byte after the last.</param>
/// <param name="IsDealt">
/// False if the shard has the records of those bytes. True if it has read the whole input, and taken the records that
/// <see cref="ByteOf"/> sends to those bytes.
/// </param>
/// <param name="Read">The lines and records that it has read: those of its range, or of the whole input.</param>
/// <param name="Taken">How many of them have a result in its part.</param>
internal sealed record Piece(int Input, long Start, long End, bool IsDealt, RangeOffset Read, long Taken)
{
    /// <summary>2^64 divided by the golden ratio. Its multiples spread more evenly than those of any other number.</summary>
    private const ulong GoldenStep = 0x9E3779B97F4A7C15;

    /// <summary>
    /// The byte that stands for a record of an input that cannot be cut. Any stretch of records is spread evenly over the input's
    /// length, so each shard gets records in proportion to its bytes, and nobody needs to count them first.
    /// </summary>
    /// <param name="ordinal">The record's place in the input, from 0.</param>
    /// <param name="length">The input's size as stored.</param>
    public static long ByteOf(long ordinal, long length) => (long)Math.BigMul(unchecked((ulong)ordinal * GoldenStep), (ulong)length, out _);
}
