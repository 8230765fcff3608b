using System.Globalization;

namespace Ribomesh.Cli.Shards;

/// <summary>One of the equal shares of a run's input. The number counts from 1.</summary>
internal readonly record struct Shard(int Number, int Count)
{
    /// <summary>A merge may have all parts open at once.</summary>
    public const int MostShards = 10_000;

    /// <summary>Reads "3/100". Null if the text is anything else, or the shard is not one of the count.</summary>
    public static Shard? Parse(string text) =>
        text.Split('/') is [var left, var right]
        && int.TryParse(left, NumberStyles.None, CultureInfo.InvariantCulture, out var number)
        && int.TryParse(right, NumberStyles.None, CultureInfo.InvariantCulture, out var count)
        && number >= 1 && number <= count && count <= MostShards
            ? new Shard(number, count)
            : null;

    /// <summary>The file of this shard's results, beside an output of the whole run.</summary>
    public string PartPath(string output) => $"{output}.{Number}-of-{Count}.part";

    public override string ToString() => $"{Number} of {Count}";
}
