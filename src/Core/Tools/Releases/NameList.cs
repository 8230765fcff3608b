using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Tools.Releases;

/// <summary>Names, one a line. What follows the first word is a remark, as is a line that starts with '#'.</summary>
internal sealed class NameList
{
    private readonly string file = "";

    /// <summary>Each name, and whether a record has had it.</summary>
    private readonly OrderedDictionary<string, bool> names = [];

    /// <summary>No path gives an empty list.</summary>
    public NameList(string? path)
    {
        if (path is null)
        {
            return;
        }

        using var input = InputFile.Open(path);
        file = input.Name;
        var lines = input.ReadLines();
        while (lines.TryReadLine(out var line))
        {
            if (SequenceRecord.NameOf(line.TrimStart((byte)'>')) is [not '#', ..] name)
            {
                names[name] = false;
            }
        }
    }

    public bool Contains(string name) => names.ContainsKey(name);

    public void MarkSeen(string name)
    {
        if (names.ContainsKey(name))
        {
            names[name] = true;
        }
    }

    /// <summary>A misspelt name must not pass unnoticed. Null if every name was seen.</summary>
    public string? UnseenWarning()
    {
        var unseen = names.Where(entry => !entry.Value).Select(entry => entry.Key).ToList();
        return unseen.Count == 0 ? null : $"{file}: no record has {unseen.Count:N0} of its {names.Count:N0} names, such as '{unseen[0]}'";
    }

    public void RefuseNamesAlsoIn(NameList blocked)
    {
        if (names.Keys.FirstOrDefault(blocked.Contains) is { } name)
        {
            throw new RibomeshException($"'{name}' is both kept by {file} and blocked by {blocked.file}; take it off one list");
        }
    }
}
