using System.IO.Hashing;
using System.Runtime.ExceptionServices;
using Ribomesh.Aligners;
using Ribomesh.Analysis;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Tools.Curating;

/// <summary>Finds what to mend in a reference, by holding each row against all the others.</summary>
/// <param name="taxonomy">Null checks no labels.</param>
internal sealed class Curator(ReferenceIndex index, RowTaxonomy? taxonomy)
{
    /// <summary>The chimera test flags about one real sequence in a hundred, and hardly any of those at this score.</summary>
    private const double LeastChimeraToRemove = 20;

    /// <summary>The scores of what is worth a look but may well be right, and of a copy, which harms nothing.</summary>
    private const double Doubt = 5, Harmless = 1;

    private readonly Dictionary<int, RowFault> suspects = SuspectRows.Of(index).ToDictionary(row => row.Row, row => row.Fault);
    private readonly int[] firstCopy = FindCopies(index);
    private long rowsDone;

    /// <summary>Any thread may read it.</summary>
    public long RowsDone => Interlocked.Read(ref rowsDone);

    /// <summary>The strongest first. They do not depend on the threads.</summary>
    public List<Flaw> Run(int threads)
    {
        var options = new AlignOptions
        {
            Realign = true,
            KeepConfidence = true,
            Overhang = Overhang.Attach,
            Method = new() { Insertion = InsertionPolicy.Shift },
            Analysis = new() { Classification = new() { Method = Classifier.None }, Quality = new() },
        };
        using var pipeline = new AlignPipeline(index, options);
        var found = new List<Flaw>[index.RowCount];
        var next = -1;
        try
        {
            Parallel.For(0, threads, new ParallelOptions { MaxDegreeOfParallelism = threads }, _ =>
            {
                var tools = new Checks(
                    pipeline.CreateProcessor(), new ColumnCheck(index), taxonomy is null ? null : new LabelCheck(index, taxonomy));
                for (int row; (row = Interlocked.Increment(ref next)) < found.Length;)
                {
                    found[row] = Check(row, tools);
                    Interlocked.Increment(ref rowsDone);
                }
            });
        }
        catch (AggregateException errors)
        {
            ExceptionDispatchInfo.Throw(errors.InnerExceptions[0]);
        }

        List<Flaw> all = [.. found.SelectMany(flaws => flaws).Where(flaw => !IsAnEcho(flaw, found)), .. SharedNames()];

        // The row that stands for a label's own taxon comes last. If that one is the stranger, this label may be right.
        all = all.ConvertAll(
            flaw => flaw.Kind == FlawKind.Label && HasStronger(found[flaw.Witnesses[^1]], flaw) ? flaw with { Mend = null } : flaw);
        return [.. all.OrderByDescending(flaw => flaw.Score).ThenBy(flaw => flaw.Row)];
    }

    /// <summary>A wrong label makes its neighbour's look wrong, and a chimera makes its parents look like chimeras.</summary>
    private static bool IsAnEcho(Flaw flaw, List<Flaw>[] byRow) =>
        flaw.Witnesses.Take(flaw.Kind switch { FlawKind.Label => 1, FlawKind.Chimera => 2, _ => 0 })
            .Any(witness => HasStronger(byRow[witness], flaw));

    private static bool HasStronger(List<Flaw> flaws, Flaw than) => flaws.Exists(flaw => flaw.Kind == than.Kind && flaw.Score > than.Score);

    /// <summary>For each row, the first that has the same bases, which may be itself.</summary>
    private static int[] FindCopies(ReferenceIndex index)
    {
        var (firsts, masks, seen) = (new int[index.RowCount], new byte[index.LongestRow], new Dictionary<UInt128, int>());
        for (var row = 0; row < firsts.Length; row++)
        {
            var hash = XxHash128.HashToUInt128(masks.AsSpan(0, index.ReadRow(row, masks, [])));
            firsts[row] = seen.TryAdd(hash, row) ? row : seen[hash];
        }

        return firsts;
    }

    private List<Flaw> Check(int row, Checks checks)
    {
        var record = index.Record(row);
        if (record.Residues.Length == 0)
        {
            return [new Flaw(row, FlawKind.Foreign, Harmless, "it has no bases") { Mend = new Removal() }];
        }

        // A copy would vouch for whatever is wrong with the row.
        var result = checks.Aligner.Process(
            new SequenceRecord { Header = record.Header, Residues = record.Residues }, other => firstCopy[other] == firstCopy[row]);
        if (OfWholeRow(row, result) is { } whole)
        {
            return [whole];
        }

        var masks = Nucleotide.Encode(record.Residues);
        List<Flaw> flaws = result.Placement is { } anew ? checks.Columns.Check(row, masks, record.Columns!, anew) : [];
        Flaw?[] others = [checks.Labels?.Check(row, masks, record.Columns!), AsChimera(row, result.Findings?.Chimera), AsCopy(row)];
        flaws.AddRange(others.OfType<Flaw>());
        return flaws;
    }

    private Flaw? OfWholeRow(int row, RecordResult result)
    {
        var (length, isSuspect) = (index.Length(row), suspects.TryGetValue(row, out var fault));
        if (fault == RowFault.DotsForSame)
        {
            return new Flaw(
                row, FlawKind.Foreign, length, "its dots seem to stand for 'as in the first row'; export it with all its bases");
        }

        if (result.Placement is { Strand: not Strand.Forward } turned)
        {
            // Only with the index's own check behind it, since the row may be the one that is right.
            return new Flaw(row, FlawKind.Reversed, isSuspect ? length : Doubt, "it is on the other strand than its relatives")
            {
                Witnesses = [turned.NearestRow],
                Mend = isSuspect && turned.Removed is [] ? new Turn(turned.Residues, turned.Columns) : null,
            };
        }

        return (result.Status, isSuspect) switch
        {
            (RecordStatus.NotHomologous or RecordStatus.NoRelatives, true) =>
                new Flaw(row, FlawKind.Foreign, length,
                    "it fits neither its columns nor any other row better than chance")
                { Mend = new Removal() },
            (RecordStatus.NotHomologous, false) =>
                new Flaw(row, FlawKind.Foreign, Doubt, "it fits its columns, but is too remote from all other rows to be aligned again"),
            _ => null,
        };
    }

    private Flaw? AsChimera(int row, Chimera? chimera) => chimera is null ? null : new Flaw(
        row, FlawKind.Chimera, chimera.Score,
            $"{chimera.LeftParent} up to column {chimera.BreakpointColumn + 1}, and then {chimera.RightParent}")
    {
        Columns = (chimera.BreakpointColumn, chimera.BreakpointColumn),
        Witnesses = [.. index.RowsNamed(chimera.LeftParent).Take(1), .. index.RowsNamed(chimera.RightParent).Take(1)],
        Mend = chimera.Score >= LeastChimeraToRemove ? new Removal() : null,
    };

    private Flaw? AsCopy(int row)
    {
        var first = firstCopy[row];
        if (first == row)
        {
            return null;
        }

        var agrees = taxonomy?[row] == taxonomy?[first];
        var detail = $"the same bases as {index.Name(first)}{(agrees ? "" : ", but another lineage")}";
        return new Flaw(
            row, FlawKind.Duplicate, agrees ? Harmless : Doubt, detail)
        { Witnesses = [first], Mend = agrees ? new Removal() : null };
    }

    private IEnumerable<Flaw> SharedNames() =>
        from row in Enumerable.Range(0, index.RowCount)
        let first = index.RowsNamed(index.Name(row)).Append(row).Min()
        where firstCopy[first] != firstCopy[row]
        select new Flaw(row, FlawKind.Duplicate, Doubt, $"the same name as row {first + 1}, but other bases") { Witnesses = [first] };

    private sealed record Checks(RecordProcessor Aligner, ColumnCheck Columns, LabelCheck? Labels);
}
