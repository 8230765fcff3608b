using Ribomesh.IO;

namespace Ribomesh.Results;

/// <summary>A path of the taxonomy from the top, as deep as is supported, with a confidence from 0 to 1 for each rank.</summary>
internal sealed record Classification(string[] Ranks, float[] Confidence) : ITagged<Classification>
{
    public static Classification Unclassified { get; } = new([], []);

    /// <summary>The rank at which the query's taxon seems to be one that the reference lacks: a name such as "genus", or a depth.</summary>
    public string? NovelRank { get; init; }

    /// <summary>The ranks joined by ';'. It is empty for an unclassified query.</summary>
    public string Path => string.Join(';', Ranks);

    /// <summary>A confidence as every output rounds it.</summary>
    public static int Percent(float confidence) => (int)(100 * confidence + 0.5f);

    public static Classification Read(TaggedFields fields) =>
        new(fields.Texts(1) ?? [], fields.Floats(2) ?? []) { NovelRank = fields.Text(3) };

    public void Write(TaggedWriter fields)
    {
        fields.Texts(1, Ranks);
        fields.Floats(2, Confidence);
        fields.Text(3, NovelRank);
    }
}
