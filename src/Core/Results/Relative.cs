using Ribomesh.IO;

namespace Ribomesh.Results;

/// <summary>A reference row that an alignment was derived from, with its share of the family's weight.</summary>
internal readonly record struct Relative(int Row, int SharedKmers, float Weight)
{
    public static Relative Read(ByteReader bytes) => new((int)bytes.Number(), (int)bytes.Number(), bytes.Float());

    /// <summary>A family has dozens of relatives, so they are stored without tags.</summary>
    public static void WriteAll(ByteWriter bytes, Relative[] family)
    {
        bytes.Number(family.Length);
        foreach (var relative in family)
        {
            bytes.Number(relative.Row);
            bytes.Number(relative.SharedKmers);
            bytes.Float(relative.Weight);
        }
    }
}
