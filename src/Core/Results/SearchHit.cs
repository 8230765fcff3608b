using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Results;

/// <param name="Row">The row of the searched database.</param>
/// <param name="Name">That row's name.</param>
/// <param name="Identity">The score by the search's definition of identity.</param>
/// <param name="Fields">Those of the fields to copy that the row has, in that order.</param>
internal sealed record SearchHit(int Row, string Name, float Identity, Field[] Fields) : ITagged<SearchHit>
{
    public static SearchHit Read(TaggedFields fields) =>
        new(fields.Int(1) ?? 0, fields.Text(2) ?? "", fields.Float(3) ?? 0, fields.Custom(4)?.Fields() ?? []);

    public void Write(TaggedWriter fields)
    {
        fields.Number(1, Row);
        fields.Text(2, Name);
        fields.Float(3, Identity);
        fields.Custom(4, Fields, static (bytes, copied) => bytes.Fields(copied));
    }
}
