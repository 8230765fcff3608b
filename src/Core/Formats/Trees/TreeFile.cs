using System.Text;
using Ribomesh.Formats.Arb;
using Ribomesh.IO;

namespace Ribomesh.Formats.Trees;

/// <summary>Reads a tree from Newick or an ARB database, compressed or not. Both are recognised by content.</summary>
internal static class TreeFile
{
    /// <summary>Ten million tips take about half of this.</summary>
    private const int MostCharacters = 1_000_000_000;

    private const int BytesPeeked = 64;

    /// <param name="arbTree">Which tree of an ARB database to read. Null if it has only one.</param>
    public static PhyloTree Read(string path, string? arbTree, Action<string> warn)
    {
        using var file = InputFile.Open(path);
        var start = file.Stream.Peek(BytesPeeked);
        if (ArbBinaryReader.HasMagic(start))
        {
            return ArbTrees.Read(new ArbBinaryReader(file.Stream, file.Name, keepsTrees: true), file.Name, arbTree);
        }

        if (start.StartsWith(ArbAsciiReader.Signature))
        {
            return ArbTrees.Read(new ArbAsciiReader(file.ReadLines()), file.Name, arbTree);
        }

        if (arbTree is not null)
        {
            throw new RibomeshException(
                $"{file.Name} is not an ARB database, so it has no tree '{arbTree}' to choose; leave out --tree-name");
        }

        return NewickReader.Read(ReadText(file), file.Name, warn);
    }

    /// <summary>Stops early in a file that cannot be Newick, such as an alignment given by mistake.</summary>
    private static string ReadText(InputFile file)
    {
        using var reader = new StreamReader(file.Stream, Encoding.UTF8, leaveOpen: true);
        var text = new StringBuilder();
        var buffer = new char[1 << 16];
        while (reader.ReadBlock(buffer) is > 0 and var count)
        {
            var isFirst = text.Length == 0;
            if (text.Append(buffer, 0, count).Length > MostCharacters)
            {
                throw new RibomeshException($"{file.Name} is longer than the {MostCharacters:N0} characters that a tree may have");
            }

            if (isFirst && buffer.AsSpan(0, count).TrimStart() is [not ('(' or '['), ..])
            {
                break;
            }
        }

        return text.ToString();
    }
}
