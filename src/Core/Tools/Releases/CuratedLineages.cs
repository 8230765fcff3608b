using Ribomesh.Analysis;
using Ribomesh.Output;

namespace Ribomesh.Tools.Releases;

/// <summary>Lineages that replace those that a run found. The file may well name more sequences than the run has.</summary>
internal sealed class CuratedLineages
{
    private readonly string? path;
    private readonly Dictionary<string, string> lineages = [];
    private bool used;

    /// <summary>No path replaces nothing.</summary>
    public CuratedLineages(string? path)
    {
        this.path = path;
        foreach (var (name, lineage, mayBeHeader) in path is null ? [] : TaxonomyFile.Read(path))
        {
            if (!lineages.TryAdd(name, lineage) && lineages[name] != lineage && !mayBeHeader)
            {
                throw new RibomeshException($"{path}: '{name}' has two lineages; keep only one");
            }
        }
    }

    /// <summary>Null if there is nothing to remark.</summary>
    public string? Warning =>
        path is null || lineages.Values.Any(lineage => lineage.Contains(';')) ? null : TaxonomyFile.OneRankWarning(path);

    public string LineageOf(ReportLine line)
    {
        var isCurated = lineages.TryGetValue(line.Name, out var lineage);
        used |= isCurated;
        return lineage ?? line.Text(ReportColumns.Taxonomy);
    }

    public void RequireUsed()
    {
        if (path is not null && !used)
        {
            throw new RibomeshException($"{path} names no record of the report; each line needs a name, a tab and a lineage");
        }
    }
}
