using Ribomesh.IO;

namespace Ribomesh.Results;

/// <summary>Which of a run's several references a gene went to.</summary>
/// <param name="Reference">Its name.</param>
/// <param name="Next">The reference that explains the gene second best. Null if no other finds it.</param>
/// <param name="Lead">By how many bits it scores higher than that, or else than chance.</param>
internal sealed record ReferenceChoice(string Reference, string? Next, float Lead) : ITagged<ReferenceChoice>
{
    public static ReferenceChoice Read(TaggedFields fields) => new(fields.Text(1) ?? "", fields.Text(2), fields.Float(3) ?? 0);

    public void Write(TaggedWriter fields)
    {
        fields.Text(1, Reference);
        fields.Text(2, Next);
        fields.Float(3, Lead);
    }
}
