using Ribomesh.IO;

namespace Ribomesh.Analysis.Trees;

/// <summary>What a tree is scored with.</summary>
/// <param name="Model">In the notation of <see cref="TreeModel"/>.</param>
/// <param name="Lengths">Of each edge, in substitutions a site. Null if the tree's own are that.</param>
internal sealed record TreeFit(string Model, float[]? Lengths) : ITagged<TreeFit>
{
    public static TreeFit Read(TaggedFields fields) => new(fields.Text(1) ?? "", fields.Floats(2));

    public void Write(TaggedWriter fields)
    {
        fields.Text(1, Model);
        fields.Floats(2, Lengths);
    }

    public byte[] ToBytes()
    {
        var bytes = new ByteWriter();
        Write(new TaggedWriter(bytes));
        return bytes.Written.ToArray();
    }
}
