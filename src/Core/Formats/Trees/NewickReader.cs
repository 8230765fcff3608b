using System.Buffers;
using System.Globalization;
using System.Text;

namespace Ribomesh.Formats.Trees;

/// <summary>
/// Reads Newick without recursion, since a tree can be as deep as it has tips. Comments in square brackets and jplace's edge numbers in
/// braces are skipped. An underscore stays an underscore, as in the programs that build trees from alignments.
/// </summary>
internal sealed class NewickReader
{
    private static readonly SearchValues<char> EndOfWord = SearchValues.Create("(),:;[{\r\n");

    private readonly string text, name;
    private int position;

    private NewickReader(string text, string name) => (this.text, this.name) = (text, name);

    /// <param name="name">What messages call the text.</param>
    /// <param name="warn">Told if more follows the first tree.</param>
    public static PhyloTree Read(string text, string name, Action<string>? warn = null)
    {
        var reader = new NewickReader(text, name);
        var tree = reader.ReadTree();
        if (reader.Peek() is not null)
        {
            warn?.Invoke($"{name}: only the first tree is read");
        }

        return tree;
    }

    private PhyloTree ReadTree()
    {
        if (Peek() != '(')
        {
            throw new RibomeshException($"{name} is no tree: Newick starts with '('; give a tree in Newick, or an ARB database");
        }

        var builder = new PhyloTree.Builder();

        // The finished nodes whose parent is still open, and where each open parent's children start among them.
        List<int> waiting = [];
        var open = new Stack<int>();
        while (true)
        {
            while (Take('('))
            {
                open.Push(waiting.Count);
            }

            waiting.Add(builder.Add(ReadLabel(), ReadLength()));
            while (open.Count > 0 && Take(')'))
            {
                var first = open.Pop();
                var node = builder.Add(ReadLabel(), ReadLength(), waiting[first..]);
                waiting.RemoveRange(first, waiting.Count - first);
                waiting.Add(node);
            }

            if (open.Count == 0)
            {
                return Take(';') || Peek() is null ? builder.Build() : throw Fault($"'{Peek()}' follows the end of the tree");
            }

            if (!Take(','))
            {
                throw Fault(Peek() is null or ';' ? "the tree ends before all its brackets are closed" : $"'{Peek()}' is out of place");
            }
        }
    }

    private string ReadLabel()
    {
        if (Peek() is not (('\'' or '"') and var quote))
        {
            return ReadWord().ToString();
        }

        var label = new StringBuilder();
        while (true)
        {
            var end = text.IndexOf(quote, position + 1);
            if (end < 0)
            {
                throw Fault("a quoted name never ends");
            }

            label.Append(text.AsSpan((position + 1)..end));
            position = end + 1;

            // A doubled quote stands for one.
            if (position == text.Length || text[position] != quote)
            {
                return label.ToString();
            }

            label.Append(quote);
        }
    }

    private double ReadLength()
    {
        if (!Take(':'))
        {
            return double.NaN;
        }

        Peek();
        var word = ReadWord();
        return double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out var length) && double.IsFinite(length)
            ? length
            : throw Fault($"'{word[..Math.Min(word.Length, 40)]}' is no branch length, and a name with a colon needs quotes");
    }

    private ReadOnlySpan<char> ReadWord()
    {
        var rest = text.AsSpan(position);
        var word = rest.IndexOfAny(EndOfWord) is >= 0 and var end ? rest[..end] : rest;
        position += word.Length;
        return word.TrimEnd();
    }

    private bool Take(char symbol)
    {
        var isNext = Peek() == symbol;
        position += isNext ? 1 : 0;
        return isNext;
    }

    /// <summary>Moves to the next character that means something, and returns it. Null at the end.</summary>
    private char? Peek()
    {
        for (; position < text.Length; position++)
        {
            if (text[position] is '[' or '{')
            {
                var end = text.IndexOf(text[position] == '[' ? ']' : '}', position);
                position = end >= 0 ? end : throw Fault($"'{text[position]}' is never closed");
            }
            else if (!char.IsWhiteSpace(text[position]))
            {
                return text[position];
            }
        }

        return null;
    }

    private RibomeshException Fault(string problem)
    {
        var before = text.AsSpan(0, position);
        var (line, character) = (before.Count('\n') + 1, position - before.LastIndexOf('\n'));
        return new RibomeshException($"{name}, line {line}, character {character}: {problem}; correct the tree, or export it again");
    }
}
