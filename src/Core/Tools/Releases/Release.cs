using System.IO.Hashing;
using System.Runtime.InteropServices;
using Ribomesh.Formats;
using Ribomesh.Formats.Tables;
using Ribomesh.Sequences;

namespace Ribomesh.Tools.Releases;

/// <summary>What a curator has decided, over the run's figures.</summary>
/// <param name="Keep">In all three sets, whatever their figures.</param>
/// <param name="Block">In none.</param>
/// <param name="Prefer">Representatives if they reach Ref, as SILVA's cultivated species are.</param>
/// <param name="Lineages">In place of the classifier's.</param>
internal sealed record Curation(NameList Keep, NameList Block, NameList Prefer, CuratedLineages Lineages)
{
    public NameList[] Lists => [Keep, Block, Prefer];
}

/// <summary>Reports how many items a step has done, and what fraction of all, if that is known.</summary>
internal delegate void StepProgress(long items, double? fraction);

/// <summary>
/// A release in the making: <see cref="ReadReports"/>, <see cref="ReadAlignments"/> and <see cref="Cluster"/>, in that order.
/// </summary>
/// <param name="thresholds">What each set demands.</param>
/// <param name="curation">The exceptions.</param>
/// <param name="spool">Takes the rows of Parc.</param>
internal sealed class Release(Thresholds thresholds, Curation curation, RowSpool spool)
{
    private const string Remedy = "give the alignment and the report of the same run";

    private readonly Rulebook rulebook = new(thresholds, curation);

    public Thresholds Thresholds => thresholds;

    public IReadOnlyList<Rule> Rules => rulebook.Rules;

    /// <summary>Every record of the reports, in their order.</summary>
    public List<Candidate> Candidates { get; } = [];

    public int Width { get; private set; }

    public AlignmentAnnotations Annotations { get; private set; } = AlignmentAnnotations.None;

    /// <summary>The non-redundant set is named after its identity: nr99, nr98.5.</summary>
    public string NameOf(ReleaseSet set) =>
        set == ReleaseSet.NonRedundant ? $"nr{100 * thresholds.ClusterIdentity:0.####}" : set.ToString().ToLowerInvariant();

    public IEnumerable<Candidate> Members(ReleaseSet set) => Candidates.Where(candidate => candidate.Set >= set);

    public SequenceRecord Row(Candidate member) => spool.Record(member.SpoolRow, Width);

    /// <param name="paths">The reports.</param>
    /// <param name="reference">The named reference whose lines are taken. Null if the reports have only one.</param>
    /// <param name="progress">Counts the lines.</param>
    public void ReadReports(IEnumerable<string> paths, string? reference, StepProgress progress)
    {
        var lists = curation.Lists;
        var lines = paths.SelectMany(path => ReportLine.Read(path, rulebook.NeededColumns));
        foreach (var line in ReportLine.OfOneReference(lines, reference))
        {
            Candidates.Add(rulebook.Judge(line));
            foreach (var list in lists)
            {
                list.MarkSeen(line.Name);
            }

            progress(Candidates.Count, null);
        }

        if (curation.Block is { File: { } blockList } block && (block.NamesNothingSeen || block.IsEmpty))
        {
            var cause = block.FirstUnseen is { } name ? $"its first name is read as '{name}'" : "it has no names";
            throw new RibomeshException(
                $"{blockList} names no record of the report, so nothing would be blocked: {cause}; correct it, or leave out --block");
        }

        curation.Lineages.RequireUsed();
        if (!Candidates.Exists(candidate => candidate.Reported is not null))
        {
            throw new RibomeshException("no record of the report was aligned, so there is nothing to release; its detail column says why");
        }
    }

    /// <summary>Rows find their report lines by name, in any order. Those that share a name pair up in turn.</summary>
    public void ReadAlignments(IEnumerable<string> paths, StepProgress progress)
    {
        var (waiting, nextWithName, expected) = (new Dictionary<string, int>(), new int[Candidates.Count], 0);
        for (var i = Candidates.Count - 1; i >= 0; i--)
        {
            if (Candidates[i] is { Reported: not null, Name: var name })
            {
                (nextWithName[i], waiting[name], expected) = (waiting.GetValueOrDefault(name, -1), i, expected + 1);
            }
        }

        var read = 0;
        foreach (var path in paths)
        {
            using var reader = SequenceReader.Open(path);
            foreach (var row in reader.Records())
            {
                if (waiting.GetValueOrDefault(row.Name, -1) is not (>= 0 and var found))
                {
                    throw new RibomeshException(
                        $"{row.Origin}: the report has no aligned record for this row, '{row.Name}'; {Remedy}, "
                        + "and the rows as FASTA if their format made align rename any");
                }

                waiting[row.Name] = nextWithName[found];
                Take(Candidates[found], row);
                progress(++read, read / (double)expected);
            }

            Annotations = Annotations is { PairedColumn: null, ColumnLines: [], Variability: [] } ? reader.Annotations : Annotations;
        }

        if (read < expected)
        {
            var missing = Candidates[waiting.Values.Where(index => index >= 0).Min()].Name;
            throw new RibomeshException(
                $"the alignment lacks {expected - read:N0} of the report's aligned records, such as '{missing}'; {Remedy}");
        }
    }

    /// <summary>Listed rows found clusters first, then the longest, then those of best quality.</summary>
    public void Cluster(StepProgress progress)
    {
        bool IsListed(Candidate candidate) => curation.Keep.Contains(candidate.Name) || curation.Prefer.Contains(candidate.Name);
        var order = Members(ReleaseSet.Ref).OrderByDescending(IsListed)
            .ThenByDescending(candidate => candidate.Reported!.Value.AlignedBases)
            .ThenByDescending(candidate => candidate.Reported!.Value.SequenceQuality).ToArray();
        if (order.Length == 0)
        {
            return;
        }

        var members = Array.ConvertAll(
            order, member => new ClusterMember(member.SpoolRow, member.Reported!.Value.AlignedPart, IsListed(member)));
        var clusterer = new Clusterer(spool, members, Width, thresholds.ClusterIdentity);
        foreach (var (i, (representative, identity)) in clusterer.Assignments().Index())
        {
            (order[i].Representative, order[i].Identity) = (order[representative], identity);
            if (representative == i)
            {
                order[i].Set = ReleaseSet.NonRedundant;
            }
            else
            {
                rulebook.Redundancy.Failing++;
                rulebook.Redundancy.Remove(order[i]);
            }

            progress(i + 1, (i + 1.0) / order.Length);
        }
    }

    private static SequenceRecord Part(SequenceRecord row, Range bases) => row with
    {
        Residues = row.Residues[bases],
        Columns = (row.Columns ?? [.. Enumerable.Range(0, row.Residues.Length)])[bases],
        Width = row.Width,
        Confidence = row.Confidence?[bases],
        Qualities = null,
    };

    private void Take(Candidate candidate, SequenceRecord row)
    {
        var reported = candidate.Reported!.Value;
        var masks = Nucleotide.Encode(row.Residues);
        Width = Width == 0 ? row.Width : Width;
        var fault = row switch
        {
            { Fault: { } found } => $"cannot be read: {found.Detail}",
            _ when row.Width != Width => $"has {row.Width} columns, and the rows before it {Width}; align all runs against one reference",
            _ when masks.Contains((byte)0) => $"has a letter that is no nucleotide code; {Remedy}",
            _ when masks.Length != reported.Bases => $"has {masks.Length} bases, and the report says {reported.Bases}; {Remedy}",
            _ when (row.ColumnOf(0) + 1, row.ColumnOf(masks.Length - 1) + 1) != (reported.FirstColumn, reported.LastColumn) =>
                $"is not in columns {reported.FirstColumn} to {reported.LastColumn}, as the report says; {Remedy}",
            _ => null,
        };
        if (fault is not null)
        {
            throw new RibomeshException($"{row.Origin}: row '{row.Name}' {fault}");
        }

        if (candidate.Set >= ReleaseSet.Parc)
        {
            if (reported.Gene.GetOffsetAndLength(masks.Length).Length < masks.Length)
            {
                (row, masks) = (Part(row, reported.Gene), masks[reported.Gene]);
            }

            candidate.SpoolRow = spool.Add(row);
            candidate.SequenceHash = XxHash3.HashToUInt64(masks);
            candidate.ColumnsHash = XxHash3.HashToUInt64(MemoryMarshal.AsBytes<int>(row.Columns ?? [.. Enumerable.Range(0, masks.Length)]));
        }
    }
}
