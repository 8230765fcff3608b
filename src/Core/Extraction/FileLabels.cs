using System.Text.RegularExpressions;
using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Extraction;

/// <summary>When the names of genes begin with that of their file.</summary>
internal enum FilePrefix
{
    /// <summary>If there are several files, and the record's name is no accession.</summary>
    Auto,
    Always,
    Never,
}

/// <summary>
/// Tells apart the records of several files, of which every assembly has a "contig_1". It needs only the files' names, so that workers
/// which each see one file agree with a run that sees all.
/// </summary>
internal sealed partial class FileLabels
{
    private readonly FilePrefix rule;
    private readonly Dictionary<string, string> prefixes = [];

    /// <param name="files">All inputs, as their records' origins name them.</param>
    /// <param name="rule">When to use a label.</param>
    public FileLabels(IReadOnlyList<string> files, FilePrefix rule)
    {
        this.rule = rule;
        if (rule == FilePrefix.Never || (rule == FilePrefix.Auto && files.Count < 2))
        {
            return;
        }

        var distinct = files.Distinct().ToList();
        var labels = distinct.ConvertAll(Stem);
        labels = labels.Distinct().Count() == labels.Count ? labels : WhatDiffers(distinct.ConvertAll(file => file.Split('/', '\\')));
        foreach (var (file, label) in distinct.Zip(labels))
        {
            prefixes[file] = Unsafe().Replace(label, "_") + "_";
        }
    }

    public string PrefixOf(SequenceRecord record) =>
        prefixes.Count == 0 || (rule == FilePrefix.Auto && Accession().IsMatch(record.Name)) ? "" : prefixes[record.Origin.File];

    private static string Stem(string file)
    {
        var name = Path.GetFileName(file);
        var unpacked = Compressions.FromPath(name) == Compression.None ? name : Path.GetFileNameWithoutExtension(name);
        return Path.GetFileNameWithoutExtension(unpacked);
    }

    /// <summary>The paths without the folders that all begin with, and without the names that all end with.</summary>
    private static List<string> WhatDiffers(List<string[]> paths)
    {
        var (first, shortest) = (paths[0], paths.Min(path => path.Length));
        int front = 0, back = 0;
        while (front < shortest - 1 && paths.TrueForAll(path => path[front] == first[front]))
        {
            front++;
        }

        while (front + back < shortest - 1 && paths.TrueForAll(path => path[^(back + 1)] == first[^(back + 1)]))
        {
            back++;
        }

        return paths.ConvertAll(path => string.Join('_', path[front..^back]));
    }

    /// <summary>Those of INSDC, RefSeq and the read archives, such as U00096.3, NZ_JAAABC010000001.1 and SRR1234567.89.</summary>
    [GeneratedRegex(@"\A([A-Z]{2}_)?[A-Z]{0,6}(?<=[A-Z_])[0-9]{5,}(\.[0-9]+)?\z")]
    private static partial Regex Accession();

    [GeneratedRegex(@"[^\w.+-]")]
    private static partial Regex Unsafe();
}
