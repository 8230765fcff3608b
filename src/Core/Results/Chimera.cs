using Ribomesh.IO;

namespace Ribomesh.Results;

/// <param name="LeftParent">The reference row that explains the query up to the breakpoint.</param>
/// <param name="RightParent">The one that explains the rest.</param>
/// <param name="Breakpoint">The last residue of the placement that is from the left parent, from 0.</param>
/// <param name="BreakpointColumn">That residue's column, from 0.</param>
/// <param name="Score">The strength of the evidence.</param>
internal sealed record Chimera(string LeftParent, string RightParent, int Breakpoint, int BreakpointColumn, float Score) : ITagged<Chimera>
{
    public static Chimera Read(TaggedFields fields) =>
        new(fields.Text(1) ?? "", fields.Text(2) ?? "", fields.Int(3) ?? 0, fields.Int(4) ?? 0, fields.Float(5) ?? 0);

    public void Write(TaggedWriter fields)
    {
        fields.Text(1, LeftParent);
        fields.Text(2, RightParent);
        fields.Number(3, Breakpoint);
        fields.Number(4, BreakpointColumn);
        fields.Float(5, Score);
    }
}
