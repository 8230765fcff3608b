using System.Globalization;
using System.Text;
using Ribomesh.Formats.Trees;

namespace Ribomesh.Formats.Arb;

/// <summary>
/// The trees of an ARB database. A tree is one string, from the root down: a fork is "N", its two edges' lengths as "left,right;", and
/// its two sides; a tip is "L" and a name. "R" and a remark, such as a support value, may precede either. Byte 1 ends a name or remark.
/// Group names stand beside the string, under the fork's number in that order.
/// </summary>
internal static class ArbTrees
{
    private const char EndOfText = '\u0001';

    /// <summary>Half a million tips take about 20 MB.</summary>
    private const int LongestTree = 512 << 20;

    private const string TreeKey = "tree", GroupKey = "node", GroupNumberKey = "id", GroupNameKey = "group_name";

    /// <param name="file">What messages call the database.</param>
    /// <param name="wanted">Null if it has only one tree.</param>
    public static PhyloTree Read(IArbReader reader, string file, string? wanted)
    {
        try
        {
            var sections = new Dictionary<string, ArbNode>();
            _ = reader.Species(sections).Count();
            var trees = (sections.GetValueOrDefault(ArbKeys.TreeData)?.Children ?? []).Where(node => node[TreeKey] is { IsText: true })
                .ToList();
            var known = string.Join(", ", trees.Select(tree => tree.Key));
            var chosen = (wanted, trees) switch
            {
                (_, []) => throw new RibomeshException($"{file}: the ARB database has no tree; give a tree in Newick"),
                (null, [var only]) => only,
                (null, _) => throw new RibomeshException($"{file}: the ARB database has the trees {known}; choose one with --tree-name"),
                _ => trees.Find(tree => tree.Key == wanted)
                    ?? throw new RibomeshException($"{file}: the ARB database has no tree '{wanted}'; it has {known}"),
            };
            var values = new ArbValues(sections, LongestTree);
            var groups = new Dictionary<string, string>();
            foreach (var group in chosen.Children.Where(node => node.Key == GroupKey))
            {
                if (group[GroupNumberKey] is { IsScalar: true } number && group[GroupNameKey] is { IsText: true } name)
                {
                    groups[values.Text(number)] = values.Text(name);
                }
            }

            return Parse(values.Text(chosen[TreeKey]!), groups);
        }
        catch (Exception error) when (error is InvalidDataException or EndOfStreamException)
        {
            var cause = error is EndOfStreamException ? "is truncated" : $"is damaged ({error.Message})";
            throw new RibomeshException($"{file}: the ARB database {cause}; copy or save it again", error);
        }
    }

    /// <summary>
    /// Writes the section of trees, with one tree of two tips or more. ARB has only forks, so more children become a ladder.
    /// </summary>
    public static void Write(ArbOutput nodes, string name, PhyloTree tree)
    {
        var text = new StringBuilder();
        List<(int Fork, string Name)> groups = [];
        var forks = 0;

        // Each entry stands for a node's children from the given one on.
        var waiting = new Stack<(int Node, int FirstChild)>([(tree.Root, 0)]);
        while (waiting.TryPop(out var next))
        {
            var label = next.FirstChild == 0 ? tree.Label(next.Node).Replace(EndOfText, ' ') : "";
            var children = tree.Children(next.Node)[next.FirstChild..];
            if (children.IsEmpty)
            {
                text.Append('L').Append(label).Append(EndOfText);
                continue;
            }

            if (IsSupport(label))
            {
                text.Append('R').Append(label).Append(EndOfText);
            }
            else if (label.Length > 0)
            {
                groups.Add((forks, label));
            }

            forks++;
            text.Append(CultureInfo.InvariantCulture,
                $"N{LengthOf(children[0]):R},{(children.Length == 2 ? LengthOf(children[1]) : 0):R};");
            waiting.Push(children.Length == 2 ? (children[1], 0) : (next.Node, next.FirstChild + 1));
            waiting.Push((children[0], 0));
        }

        nodes.Container(ArbKeys.TreeData, 1);
        nodes.Container(name, 2 + groups.Count);
        nodes.Text(TreeKey, text.ToString());
        nodes.Integer("nnodes", forks);
        foreach (var (fork, group) in groups)
        {
            nodes.Container(GroupKey, 2);
            nodes.Integer(GroupNumberKey, fork);
            nodes.Text(GroupNameKey, group);
        }

        double LengthOf(int node) => double.IsNaN(tree.Length(node)) ? 0 : tree.Length(node);
    }

    /// <summary>Such as "0.98", "87%" or "95/100".</summary>
    private static bool IsSupport(string label) =>
        label.Length > 0 && label.All(symbol => symbol is (>= '0' and <= '9') or '.' or '%' or '/');

    /// <summary>A fork's label is its group's name, or else its remark.</summary>
    private static PhyloTree Parse(string text, Dictionary<string, string> groups)
    {
        var builder = new PhyloTree.Builder();
        var open = new Stack<OpenFork>();
        var (position, forks, length) = (0, 0, double.NaN);
        while (true)
        {
            var remark = Take('R') ? Until(EndOfText) : "";
            if (Take('N'))
            {
                var label = groups.GetValueOrDefault((forks++).ToString(CultureInfo.InvariantCulture), remark);
                var left = Number(Until(','));
                open.Push(new OpenFork(label, length, RightLength: Number(Until(';')), Left: null));
                length = left;
                continue;
            }

            var node = Take('L') ? builder.Add(Until(EndOfText), length) : throw Malformed();
            while (open.TryPeek(out var fork) && fork.Left is { } sibling)
            {
                node = builder.Add(fork.Label, open.Pop().Length, sibling, node);
            }

            if (!open.TryPop(out var parent))
            {
                return builder.Build();
            }

            open.Push(parent with { Left = node });
            length = parent.RightLength;
        }

        bool Take(char kind)
        {
            var isNext = position < text.Length && text[position] == kind;
            position += isNext ? 1 : 0;
            return isNext;
        }

        string Until(char end)
        {
            var start = position;
            position = text.IndexOf(end, start) + 1;
            return position > 0 ? text[start..(position - 1)] : throw Malformed();
        }
    }

    private static double Number(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) ? double.IsFinite(value) ? value : double.NaN
        : throw Malformed();

    private static InvalidDataException Malformed() => new("a tree is malformed");

    /// <param name="Left">Its finished left side, if it has one yet.</param>
    private readonly record struct OpenFork(string Label, double Length, double RightLength, int? Left);
}
