using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Running;

/// <summary>
/// Tells whether a saved result was made against this reference, where the index's hash cannot: another build indexes the same alignment
/// to other bytes. The result's nearest row must still have its place, name and length, and be as identical to it in the same columns.
/// </summary>
internal sealed class SavedResultCheck(ReferenceIndex reference)
{
    private readonly RowComparer comparer = new(reference);

    public bool Fits(RecordResult result)
    {
        if (result.Placement is not { } placement)
        {
            return true;
        }

        var row = placement.NearestRow;
        if (placement.Columns[^1] >= reference.Width || row >= reference.RowCount
            || reference.Name(row) != placement.NearestName || reference.Length(row) != placement.NearestLength)
        {
            return false;
        }

        // The identity of a row with shifted bases can be that of other columns than its own.
        comparer.Load(Nucleotide.Encode(placement.Residues).AsSpan(placement.AlignedPart), placement.Columns.AsSpan(placement.AlignedPart));
        return placement.Shifted > 0 || comparer.Compare(row).Identity == placement.Identity;
    }
}
