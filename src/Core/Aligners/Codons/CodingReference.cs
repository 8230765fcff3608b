using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Codons;

/// <summary>One codon of a reference row.</summary>
/// <param name="Column">Its codon column.</param>
/// <param name="Value">Its <see cref="Codon"/>.</param>
/// <param name="Bases">The columns in which the row has its bases.</param>
internal readonly record struct RowCodon(int Column, int Value, Triple Bases);

/// <summary>What the whole reference has in one codon column. Shares are of the rows that span the column.</summary>
internal sealed class ColumnUsage
{
    /// <summary>The share of the rows that have a codon here.</summary>
    public float Filled { get; set; }

    /// <summary>The shares of all rows that start here, and that end here.</summary>
    public float Starts { get; set; }

    public float Ends { get; set; }

    /// <summary>From 0 to 1: how much the rows differ in their gaps around here.</summary>
    public float Looseness { get; set; }

    /// <summary>The distribution of a query's codon here. Empty if no row has one.</summary>
    public float[] Codons { get; set; } = [];

    /// <summary>The same, given that its amino acid has been replaced since it parted from the rows.</summary>
    public float[] Replaced { get; set; } = [];

    /// <summary>The columns that rows come here from, each with the share that does.</summary>
    public (int From, float Share)[] Arrivals { get; set; } = [];
}

/// <summary>A reference read as codons. It depends on the rows and the code alone, and is shared by all threads.</summary>
internal sealed class CodingReference
{
    /// <summary>The frame and the columns are found from this many rows, so that start-up does not grow with the reference.</summary>
    private const int SampledRows = 1000;

    /// <summary>If this share of the rows change their frame, columns were probably masked out, and any row may have lost bases.</summary>
    private const double MaskedShare = 0.1;

    private const int CachedRows = 4096;

    /// <summary>A column's codons are blended with this many rows' worth of replacements for each amino acid that it shows.</summary>
    private const float PriorRowsPerResidue = 3;

    /// <summary>A step between columns that a smaller share of the rows takes is left to the relatives that have it.</summary>
    private const float RarestStep = 0.01f;

    /// <summary>Gaps make this many filled columns on each side loose.</summary>
    private const int LooseReach = 3;

    /// <summary>A complete gene's own stop lies within its last twentieth.</summary>
    private const int EndParts = 20;

    private readonly ReferenceIndex index;
    private readonly ColumnPhases phases;
    private readonly int phase;

    // Threads share it without locks: an entry never changes, and a lost one is only made again.
    private readonly CachedRow?[] cache = new CachedRow?[CachedRows];

    /// <exception cref="NotCodingException">The reference has no reading frame under this code.</exception>
    public CodingReference(ReferenceIndex index, GeneticCode code)
    {
        (this.index, Code, Changes) = (index, code, new CodonChanges(code));
        var sample = RowSample.Of(index, SampledRows).Select(row => RowBases.Of(index, row)).Where(row => row.Masks.Length > 0).ToList();
        phases = new ColumnPhases(sample, index.Width);
        (phase, var warning) = new FrameChoice(index, sample, phases).Choose(code);
        var masked = $"{100 * phases.Shifting:F0}% of the reference's rows change their reading frame, as when columns were masked out "
            + "without regard to codons; frameshifts are found less surely there, so prefer the alignment before masking";
        Warnings = [.. new[] { warning, phases.Shifting >= MaskedShare ? masked : null }.OfType<string>()];
        Columns = CodonColumns.Of(sample.ConvertAll(row => Triples(row, phases.CodonStarts(row, phase))), index.Width);
        var rows = sample.Select(Read).Where(row => row.Length > 0).ToList();
        Usage = Count(rows);
        EndRegion = StartOfEnd(rows) ?? Columns.Count;
    }

    public GeneticCode Code { get; }

    public CodonChanges Changes { get; }

    public CodonColumns Columns { get; }

    /// <summary>By codon column.</summary>
    public ColumnUsage[] Usage { get; }

    /// <summary>
    /// From this codon column on, a stop is the gene's end. There is no such column unless the rows end with their stops.
    /// </summary>
    public int EndRegion { get; }

    /// <summary>For the user, if the frame is in doubt.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>The number of columns of bases.</summary>
    public int Width => index.Width;

    /// <summary>The codons of a row, in its own frame. The caller must not change them.</summary>
    public RowCodon[] Row(int row)
    {
        if (cache[row % CachedRows] is not { } known || known.Row != row)
        {
            cache[row % CachedRows] = known = new CachedRow(row, Read(RowBases.Of(index, row)));
        }

        return known.Codons;
    }

    private static Triple[] Triples(RowBases row, List<int> starts) => [.. starts.Select(start => Triple.At(row.Columns, start))];

    /// <summary>Sets each column's looseness from the most disputed of its neighbours.</summary>
    private static void Loosen(ColumnUsage[] usage)
    {
        for (var column = 0; column < usage.Length; column++)
        {
            var dispute = Math.Min(1, 2 * MathF.Sqrt(usage[column].Filled * (1 - usage[column].Filled)));
            foreach (var step in (ReadOnlySpan<int>)[-1, 1])
            {
                var passed = 0f;
                for (var other = column; dispute > 0 && (uint)other < (uint)usage.Length && passed <= LooseReach; other += step)
                {
                    usage[other].Looseness = Math.Max(usage[other].Looseness, dispute);
                    passed += usage[other].Filled;
                }
            }
        }
    }

    /// <summary>
    /// A row that has lost or gained bases may be out of frame for a stretch too short to notice. Queries would follow it there with
    /// frameshifts of their own, so its codons count as unknown wherever the rows dispute the phase.
    /// </summary>
    private RowCodon[] Read(RowBases row)
    {
        var offsets = phases.Offsets(row);
        var isIntact = phases.Shifting < MaskedShare && !ColumnPhases.Shifts(offsets);
        var starts = ColumnPhases.CodonStarts(offsets, phase);
        var triples = Triples(row, starts);
        var codons = Columns.Assign(triples).Select((column, i) => new RowCodon(
            column,
            isIntact || phases.AreUndisputed(triples[i], phase) ? Codon.Of(row.Masks.AsSpan(starts[i])) : Codon.Ambiguous,
            triples[i]));
        return [.. codons.Where(codon => codon.Column != CodonColumns.None)];
    }

    /// <summary>
    /// Null unless most of the rows that reach the gene's end have a stop there. A pseudogene's fragment may end in one too.
    /// </summary>
    private int? StartOfEnd(List<RowCodon[]> rows)
    {
        var starts = rows.Where(row => Code.IsStop(row[^1].Value)).Select(row => row[^(1 + row.Length / EndParts)].Column).Order().ToList();
        if (starts.Count == 0)
        {
            return null;
        }

        var median = starts[starts.Count / 2];
        return 2 * starts.Count >= rows.Count(row => row[^1].Column >= median) ? median : null;
    }

    private ColumnUsage[] Count(List<RowCodon[]> rows)
    {
        var usage = Enumerable.Range(0, Columns.Count).Select(_ => new ColumnUsage()).ToArray();
        var spanning = new int[Columns.Count];
        var seen = new List<(int From, int Codon)>?[Columns.Count];
        foreach (var row in rows)
        {
            usage[row[0].Column].Starts += 1f / rows.Count;
            usage[row[^1].Column].Ends += 1f / rows.Count;
            foreach (ref var count in spanning.AsSpan(row[0].Column..(row[^1].Column + 1)))
            {
                count++;
            }

            for (var i = 0; i < row.Length; i++)
            {
                (seen[row[i].Column] ??= []).Add((i > 0 ? row[i - 1].Column : CodonColumns.None, row[i].Value));
            }
        }

        for (var column = 0; column < usage.Length; column++)
        {
            if (seen[column] is { } codons)
            {
                usage[column].Filled = (float)codons.Count / spanning[column];
                (usage[column].Codons, usage[column].Replaced) = Blend(codons.CountBy(one => one.Codon).ToList());
                usage[column].Arrivals =
                [
                    .. from step in codons.CountBy(one => one.From)
                       let share = (float)step.Value / spanning[column]
                       where step.Key != CodonColumns.None && share >= RarestStep
                       select (step.Key, share),
                ];
            }
        }

        Loosen(usage);
        return usage;
    }

    /// <summary>A column that has shown many amino acids, or few rows, is likely to show yet another.</summary>
    private (float[] Codons, float[] Replaced) Blend(List<KeyValuePair<int, int>> counts)
    {
        var rows = counts.Sum(count => count.Value);
        var prior = PriorRowsPerResidue * counts.Where(count => count.Key != Codon.Ambiguous).DistinctBy(count => Code[count.Key]).Count();
        var novel = prior / (rows + prior);
        var (blend, replaced) = (new float[Codon.Count], new float[Codon.Count]);
        foreach (var (codon, count) in counts)
        {
            CodonChanges.Add(blend, Changes.Near(codon), (1 - novel) * count / rows);
            CodonChanges.Add(replaced, Changes.Replaced(codon), (float)count / rows);
        }

        CodonChanges.Add(blend, replaced, novel);
        return (blend, replaced);
    }

    private sealed record CachedRow(int Row, RowCodon[] Codons);
}
