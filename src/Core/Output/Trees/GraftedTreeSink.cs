using System.Text;
using Ribomesh.Analysis;
using Ribomesh.Formats.Trees;
using Ribomesh.IO;
using Ribomesh.Results;

namespace Ribomesh.Output.Trees;

/// <summary>Writes the tree as Newick, with each query on its best edge. It holds every query's name until the end.</summary>
internal sealed class GraftedTreeSink : IResultSink
{
    private readonly OutputFile file;
    private readonly PhyloTree tree;
    private readonly Action<string>? warn;
    private readonly List<Graft> grafts = [];

    // Each name in the tree, with the last number that was put after it. Some readers refuse names that differ only in case.
    private readonly Dictionary<string, int> names = new(StringComparer.OrdinalIgnoreCase);
    private string? firstRenamed;
    private long renamed;

    public GraftedTreeSink(OutputFile file, TreeDescription description, Action<string>? warn)
    {
        (this.file, tree, this.warn) = (file, description.Read(), warn);
        foreach (var tip in tree.Tips)
        {
            names[tree.Label(tip)] = 1;
        }
    }

    public void Write(RecordResult result)
    {
        if (result.Findings?.Tree is not { } placement)
        {
            return;
        }

        var given = result.Query.Name is { Length: > 0 } own ? own : "unnamed";
        var name = given;
        while (!names.TryAdd(name, 1))
        {
            name = $"{given}_{++names[given]}";
        }

        if (name != given)
        {
            renamed++;
            firstRenamed ??= name;
        }

        grafts.Add(new Graft(name, placement.Best));
    }

    public void Complete()
    {
        file.Stream.Write(Encoding.UTF8.GetBytes(NewickWriter.ToText(Grafting.Onto(tree, grafts)) + "\n"));
        if (renamed > 0)
        {
            warn?.Invoke(
                $"{file.Name}: the tree already had the names of {renamed:N0} queries, so they got a number, as in '{firstRenamed}'");
        }
    }

    public void Dispose()
    {
    }
}
