using System.Buffers;
using System.Globalization;
using System.Text;

namespace Ribomesh.Formats.Trees;

/// <summary>Writes a tree so that <see cref="NewickReader"/> gives back the same labels, lengths and node numbers.</summary>
internal static class NewickWriter
{
    /// <summary>Newick's own punctuation, and what readers of NEXUS also take for it.</summary>
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create("()[]{}',:;\"=\\");

    /// <param name="numbersEdges">Follows each length with the edge's number in braces, as jplace does.</param>
    public static string ToText(PhyloTree tree, bool numbersEdges = false)
    {
        var text = new StringBuilder();
        var path = new Stack<(int Node, int ChildrenDone)>([(tree.Root, 0)]);
        while (path.TryPop(out var step))
        {
            var (node, done) = step;
            var children = tree.Children(node);
            if (done < children.Length)
            {
                text.Append(done == 0 ? '(' : ',');
                path.Push((node, done + 1));
                path.Push((children[done], 0));
                continue;
            }

            text.Append(done > 0 ? ")" : "").Append(Quoted(tree.Label(node)));
            if (!double.IsNaN(tree.Length(node)))
            {
                text.Append(CultureInfo.InvariantCulture, $":{tree.Length(node):R}");
            }

            if (numbersEdges && node != tree.Root)
            {
                text.Append(CultureInfo.InvariantCulture, $"{{{node}}}");
            }
        }

        return text.Append(';').ToString();
    }

    private static string Quoted(string label) =>
        label.AsSpan().ContainsAny(NeedQuotes) || label.Any(char.IsWhiteSpace) ? $"'{label.Replace("'", "''")}'" : label;
}
