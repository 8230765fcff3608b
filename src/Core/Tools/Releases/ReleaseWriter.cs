using System.Text;
using System.Text.Json;
using Ribomesh.Formats;
using Ribomesh.Formats.Trees;
using Ribomesh.IO;

namespace Ribomesh.Tools.Releases;

/// <summary>Writes a release's folder. No file gets its name before all are written, and release.json gets it last.</summary>
internal sealed class ReleaseWriter : IDisposable
{
    private static readonly JsonSerializerOptions Json = new(JsonSerializerOptions.Web) { WriteIndented = true, NewLine = "\n" };

    private readonly string folder;
    private readonly int threads;
    private readonly bool madeFolder;
    private readonly List<OutputFile> files = [];

    /// <summary>Refuses a folder that has anything in it: a release that others cite must not be overwritten.</summary>
    public ReleaseWriter(string folder, int threads)
    {
        (this.folder, this.threads, madeFolder) = (folder, threads, !Directory.Exists(folder));
        if (File.Exists(folder) || (!madeFolder && Directory.EnumerateFileSystemEntries(folder).Any()))
        {
            throw new RibomeshException($"{folder} exists and is not an empty folder; name a new folder for each release");
        }

        try
        {
            Directory.CreateDirectory(folder);
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotWrite(folder, error);
        }
    }

    /// <summary>On the release's own disk, since the system's temporary folder may be held in memory.</summary>
    public RowSpool CreateSpool() => new(Path.Combine(folder, "rows.partial"));

    /// <summary>Writes each set's alignment, with the extension <paramref name="format"/>, its lineages and its tree.</summary>
    public SetSummary[] WriteSets(
        Release release, CarriedTree? tree, string format, RowStyle style, StepProgress progress, Action<string> warn)
    {
        SetSummary[] sets =
        [
            .. ReleaseFormat.Sets.Select(
                set => new SetSummary(release.NameOf(set), $"{release.NameOf(set)}.{format}", release.Members(set).Count())),
        ];
        var (written, total) = (0L, sets.Sum(set => (double)set.Sequences));
        var hasTaxonomy = release.Candidates.Exists(candidate => candidate.Taxonomy.Length > 0);
        foreach (var (set, (name, file, _)) in ReleaseFormat.Sets.Zip(sets))
        {
            var rows = Create(file);
            var lineages = hasTaxonomy ? Create($"{name}.tax") : null;
            using var writer =
                AlignmentWriter.Create(rows.Stream, AlignmentFormats.FromPath(file), release.Width, style, release.Annotations, warn: warn);
            writer.Tree = tree?.For(release, set);
            if (writer.Tree is not null && set != ReleaseSet.Parc)
            {
                Create(name + ReleaseFormat.TreeExtension).Stream.Write(Encoding.UTF8.GetBytes(NewickWriter.ToText(writer.Tree) + "\n"));
            }

            foreach (var member in release.Members(set))
            {
                writer.Write(hasTaxonomy ? SubmittedFields.WithLineage(release.Row(member), member.Taxonomy) : release.Row(member));
                var lineage = member.Taxonomy is "" ? "Unclassified" : member.Taxonomy;
                lineages?.Stream.Write(Encoding.UTF8.GetBytes($"{member.Name}\t{lineage};\n"));
                progress(++written, written / total);
            }

            writer.Complete();
        }

        return sets;
    }

    /// <summary>Returns how many changes there are of each kind.</summary>
    public SortedDictionary<ChangeKind, int> WriteChanges(IEnumerable<Change> changes)
    {
        var counts = new SortedDictionary<ChangeKind, int>();
        var table = TableWriter.Create(Create(ReleaseFormat.ChangesFile), ReleaseFormat.ChangesColumns);
        foreach (var (name, kind, before, after, detail) in changes)
        {
            counts[kind] = counts.GetValueOrDefault(kind) + 1;
            table.Text(name).Text(kind.ToString().ToLowerInvariant()).Text(before).Text(after).Text(detail).EndRow();
        }

        table.Flush();
        return counts;
    }

    public void Complete(Release release, SetSummary[] sets)
    {
        WriteSequences(release);
        WriteRules(release);
        var summary = Create(ReleaseFormat.SummaryFile).Stream;
        JsonSerializer.Serialize(
            summary, new ReleaseSummary(ReleaseFormat.Version, release.Width, release.Candidates.Count, sets, release.Thresholds), Json);
        summary.Write("\n"u8);
        OutputFile.CommitAll(files);
    }

    /// <summary>After a failure, it leaves no file, nor the folder if it made that.</summary>
    public void Dispose()
    {
        files.ForEach(file => file.Dispose());
        if (madeFolder && Directory.Exists(folder) && !Directory.EnumerateFileSystemEntries(folder).Any())
        {
            Directory.Delete(folder);
        }
    }

    private void WriteSequences(Release release)
    {
        var table = TableWriter.Create(Create(ReleaseFormat.SequencesFile), ReleaseFormat.SequencesColumns);
        foreach (var candidate in release.Candidates)
        {
            table.Text(candidate.Name).Text(release.NameOf(candidate.Set)).Text(candidate.RemovedBy?.Name);
            table.Text(candidate.Representative?.Name);
            table.Number(candidate.Representative is null ? null : candidate.Identity, 4).Text(candidate.Taxonomy);
            if (candidate.Set >= ReleaseSet.Parc)
            {
                table.Text(ReleaseFormat.Spell(candidate.SequenceHash)).Text(ReleaseFormat.Spell(candidate.ColumnsHash));
            }

            table.EndRow();
        }

        table.Flush();
    }

    private void WriteRules(Release release)
    {
        var table = TableWriter.Create(Create(ReleaseFormat.RulesFile), ReleaseFormat.RulesColumns);
        var remaining = release.Candidates.Count;
        foreach (var rule in release.Rules)
        {
            table.Text(release.NameOf(rule.Set)).Text(rule.Name).Text($"{rule.Limit}");
            table.Integer(rule.Removed).Integer(remaining -= rule.Removed);
            table.Integer(rule.Failing).Integer(rule.NotMeasured).EndRow();
        }

        table.Flush();
    }

    private OutputFile Create(string name)
    {
        files.Add(OutputFile.Create(Path.Combine(folder, name), threads));
        return files[^1];
    }
}
