namespace Ribomesh.Analysis.Counts;

/// <summary>What outputs must know of a run's table of counts. Each result carries its own line of it. Jobs store this as JSON.</summary>
/// <param name="Samples">Their names, in the table's order.</param>
/// <param name="Features">The number of sequences.</param>
/// <param name="Reads">The sum of all counts.</param>
internal sealed record CountsDescription(IReadOnlyList<string> Samples, int Features, long Reads)
{
    public static CountsDescription Of(CountTable table) =>
        new([.. table.Samples], table.Features.Count, table.Features.Sum(feature => feature.Value.Reads));
}
