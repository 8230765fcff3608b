using System.Text.Json;
using Ribomesh.Formats;
using Ribomesh.Formats.Tables;
using Ribomesh.Sequences;

namespace Ribomesh.Tools.Releases;

internal enum ChangeKind
{
    Added,
    Removed,
    Promoted,
    Demoted,
    Edited,
    Moved,
    Reclassified,
}

internal sealed record Change(string Name, ChangeKind Kind, string? Before, string? After, string? Detail = null);

/// <summary>An earlier release's folder, and what has changed since.</summary>
internal sealed class PreviousRelease
{
    private readonly string folder;
    private readonly ReleaseSummary summary;

    /// <summary>Checks the folder at once, so that a wrong one is refused before any work is done.</summary>
    public PreviousRelease(string folder)
    {
        this.folder = folder;
        summary = ReadSummary(Path.Combine(folder, ReleaseFormat.SummaryFile));
        if (Lines().Count() != summary.Records)
        {
            throw Damaged(ReleaseFormat.SequencesFile);
        }
    }

    /// <summary>In the order of the previous release, and then the additions in the order of the new one.</summary>
    public IEnumerable<Change> ChangesIn(Release release)
    {
        var current = new Dictionary<string, Candidate>();
        foreach (var candidate in release.Members(ReleaseSet.Parc).Concat(release.Candidates))
        {
            current.TryAdd(candidate.Name, candidate);
        }

        var members = Lines().Where(line => line.Set >= ReleaseSet.Parc);
        var moves = DescribeMoves(members.Where(line => IsMoved(line, current.GetValueOrDefault(line.Name))), current, release);
        foreach (var before in members)
        {
            current.Remove(before.Name, out var now);
            foreach (var change in Compare(before, now, release, moves.GetValueOrDefault(before.Name)))
            {
                yield return change;
            }
        }

        foreach (var added in release.Members(ReleaseSet.Parc).Where(candidate => current.ContainsKey(candidate.Name)))
        {
            yield return new Change(added.Name, ChangeKind.Added, null, release.NameOf(added.Set));
        }
    }

    private static IEnumerable<Change> Compare(Line before, Candidate? now, Release release, string? move)
    {
        if (now is null or { Set: ReleaseSet.None })
        {
            yield return new Change(before.Name, ChangeKind.Removed, before.SetName, null, now?.RemovedBy?.Name ?? "not in the input");
            yield break;
        }

        if (now.Set != before.Set)
        {
            var (kind, rule) = now.Set > before.Set ? (ChangeKind.Promoted, null) : (ChangeKind.Demoted, now.RemovedBy?.Name);
            yield return new Change(before.Name, kind, before.SetName, release.NameOf(now.Set), rule);
        }

        if (before.SequenceHash != ReleaseFormat.Spell(now.SequenceHash))
        {
            yield return new Change(before.Name, ChangeKind.Edited, null, null);
        }
        else if (IsMoved(before, now))
        {
            yield return new Change(before.Name, ChangeKind.Moved, null, null, move);
        }

        if (before.Taxonomy != now.Taxonomy)
        {
            yield return new Change(before.Name, ChangeKind.Reclassified, before.Taxonomy, now.Taxonomy);
        }
    }

    private static bool IsMoved(Line before, Candidate? now) => now is { Set: >= ReleaseSet.Parc }
        && before.SequenceHash == ReleaseFormat.Spell(now.SequenceHash) && before.ColumnsHash != ReleaseFormat.Spell(now.ColumnsHash);

    private static string DescribeMove(SequenceRecord before, SequenceRecord now)
    {
        var moved = Enumerable.Range(0, now.Residues.Length).Where(i => before.ColumnOf(i) != now.ColumnOf(i)).ToArray();
        var where = moved is [] ? "" : $", now in columns {now.ColumnOf(moved[0]) + 1} to {now.ColumnOf(moved[^1]) + 1}";
        return $"{moved.Length} of {now.Residues.Length} bases{where}";
    }

    /// <summary>The hashes say that a row moved. How far takes the previous rows, if they are still there.</summary>
    private Dictionary<string, string?> DescribeMoves(IEnumerable<Line> moved, Dictionary<string, Candidate> current, Release release)
    {
        var moves = moved.DistinctBy(line => line.Name).ToDictionary(line => line.Name, string? (_) => null);
        var parc = Path.Combine(folder, Path.GetFileName(summary.Sets[0].File));
        if (moves.Count > 0 && File.Exists(parc))
        {
            using var reader = SequenceReader.Open(parc);
            foreach (var before in reader.Records().Where(row => moves.ContainsKey(row.Name)))
            {
                var now = release.Row(current[before.Name]);
                moves[before.Name] = now.Residues.Length == before.Residues.Length ? DescribeMove(before, now) : null;
            }
        }

        return moves;
    }

    private ReleaseSummary ReadSummary(string path)
    {
        if (!File.Exists(path))
        {
            throw new RibomeshException($"{folder} has no {ReleaseFormat.SummaryFile}; give a folder that `ribomesh release` wrote");
        }

        try
        {
            using var document = JsonDocument.Parse(File.ReadAllBytes(path));
            if (document.RootElement.GetProperty("version").GetInt32() is var version and not ReleaseFormat.Version)
            {
                throw new RibomeshException($"{path} has version {version}, and this ribomesh reads {ReleaseFormat.Version}; upgrade it");
            }

            return document.Deserialize<ReleaseSummary>(JsonSerializerOptions.Web) is { Sets: [{ File: not null }, { }, { }] } read
                ? read
                : throw Damaged(ReleaseFormat.SummaryFile);
        }
        catch (Exception error) when (error is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            throw Damaged(ReleaseFormat.SummaryFile);
        }
    }

    private IEnumerable<Line> Lines()
    {
        string[] setNames = ["none", .. summary.Sets.Select(set => set.Name)];
        using var table = TableReader.Open(Path.Combine(folder, ReleaseFormat.SequencesFile));
        foreach (var row in table.Rows().Skip(1))
        {
            yield return row.Cells is [var name, var set, _, _, _, var taxonomy, var sequence, var columns, ..] && setNames.Contains(set)
                ? new Line(name, (ReleaseSet)Array.IndexOf(setNames, set), set, taxonomy, sequence, columns)
                : throw Damaged($"{ReleaseFormat.SequencesFile}, line {row.Line},");
        }
    }

    private RibomeshException Damaged(string what) =>
        new($"{Path.Combine(folder, what)} is not as `ribomesh release` wrote it; restore it, or leave out --previous");

    private sealed record Line(string Name, ReleaseSet Set, string SetName, string Taxonomy, string SequenceHash, string ColumnsHash);
}
