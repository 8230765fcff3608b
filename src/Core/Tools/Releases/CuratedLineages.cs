using Ribomesh.Analysis;
using Ribomesh.Output;

namespace Ribomesh.Tools.Releases;

/// <summary>Lineages that replace those that a run found. The file may well name more sequences than the run has.</summary>
/// <param name="path">The table. None replaces nothing.</param>
/// <param name="column">The user's choice of its columns, or null.</param>
internal sealed class CuratedLineages(string? path, string? column = null)
{
    private readonly TaxonomyFile? file = path is null ? null : new TaxonomyFile(path, column, isName: _ => false);
    private bool used;

    /// <summary>Null if there is nothing to remark.</summary>
    public string? Warning => file?.OneRankWarning;

    public string LineageOf(ReportLine line)
    {
        var curated = file?.Find(line.Name);
        used |= curated is not null;
        return curated?.Path ?? line.Text(ReportColumns.Taxonomy);
    }

    public void RequireUsed()
    {
        if (path is not null && !used)
        {
            throw new RibomeshException($"{path} names no record of the report; each line needs a name, a tab and a lineage");
        }
    }
}
