using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Analysis.Classifying;

internal enum TrialKind
{
    /// <summary>The row stays in the reference, and the query is that row with a few errors.</summary>
    Known,

    /// <summary>The row is left out. Its taxa may or may not have others.</summary>
    NewRow,

    /// <summary>One of the row's taxa is left out whole.</summary>
    NewTaxon,
}

/// <summary>One row of the reference as a query.</summary>
/// <param name="Kind">What was left out.</param>
/// <param name="Truth">The row's lineage.</param>
/// <param name="NewAt">The depth of its first taxon that the rest of the reference lacks; <see cref="Never"/> if there is none.</param>
/// <param name="Bases">The length of the query.</param>
/// <param name="Path">What the classifier saw.</param>
internal sealed record TaxonTrial(TrialKind Kind, Taxon Truth, int NewAt, int Bases, List<Evidence> Path)
{
    public const int Never = int.MaxValue;

    /// <summary>Whether the path has the true taxon at a depth, from 1.</summary>
    public bool IsRight(int depth) => depth <= Path.Count && Path[depth - 1].Taxon == Truth.At(depth);
}

/// <summary>Classifies rows of the reference, cut to a range of columns, against the rest of it. It belongs to one thread.</summary>
internal sealed class LeaveOutTrials
{
    private const int KnownRows = 300, NewRows = 1500;

    /// <summary>The trials without a taxon: for all ranks together, and for one.</summary>
    private const int NewTaxa = 7200, NewTaxaOfRank = 1200;

    /// <summary>So that large taxa do not decide alone what a stranger looks like.</summary>
    private const int RowsOfTaxon = 12;

    /// <summary>A known row gets no errors, or up to this many for each 1,000 bases.</summary>
    private const int MostErrors = 4;

    private const int LeastBases = 20;

    private readonly ReferenceIndex index;
    private readonly RowTaxonomy taxonomy;
    private readonly TaxonCensus census;
    private readonly Neighbourhood near;
    private readonly EvidenceReader reader;
    private readonly byte[] masks;
    private readonly int[] columns;

    public LeaveOutTrials(ReferenceIndex index, RowTaxonomy taxonomy, TaxonCensus census, ColumnVariability variability)
    {
        (this.index, this.taxonomy, this.census) = (index, taxonomy, census);
        near = new Neighbourhood(index, taxonomy, new KmerSearch(index));
        reader = new EvidenceReader(index, near, variability);
        (masks, columns) = (new byte[index.LongestRow], new int[index.LongestRow]);
    }

    /// <summary>The trials of rows that cover most of the columns from first to last, both from 0 and included.</summary>
    public List<TaxonTrial> Run(int first, int last)
    {
        var coreColumns = index.Columns.CoreColumns;
        int Span(int from, int to) => SortedColumns.CountBefore(coreColumns, to + 1) - SortedColumns.CountBefore(coreColumns, from);
        int Covered(int row) => Span(Math.Max(first, index.FirstColumn(row)), Math.Min(last, index.LastColumn(row)));

        // In a reference of fragments, no row may cover the whole range.
        var usual = census.Rows.Select(Covered).Where(covered => covered > 0).Order().ToList() is [_, ..] all ? all[all.Count / 2] : 0;
        bool Covers(int row) => 3 * Covered(row) > 2 * usual;

        var rows = census.Rows.Where(Covers).ToList();
        List<(TrialKind Kind, int Row, Taxon? LeftOut)> plans =
        [
            .. Evenly(rows, KnownRows).Select(row => (TrialKind.Known, row, (Taxon?)null)),
            .. Evenly(rows, NewRows).Select(row => (TrialKind.NewRow, row, (Taxon?)null)),
        ];
        for (var depth = 1; depth <= census.Depth; depth++)
        {
            // A taxon without a sister takes its parent with it. Without most of the rows, what is left is another reference.
            var strangers = census.TaxaAt(depth)
                .Where(taxon => census.SizeOf(taxon) < census.SizeOf(taxon.At(depth - 1)!)
                    && 2 * census.SizeOf(taxon) <= census.Rows.Length)
                .SelectMany(taxon => Evenly([.. census.RowsOf(taxon).Where(Covers)], RowsOfTaxon), (taxon, row) => (taxon, row));
            plans.AddRange(Evenly([.. strangers], Math.Min(NewTaxaOfRank, NewTaxa / census.Depth))
                .Select(stranger => (TrialKind.NewTaxon, stranger.row, (Taxon?)stranger.taxon)));
        }

        return [.. plans.Select((plan, number) => Try(plan.Kind, plan.Row, plan.LeftOut, first, last, number)).OfType<TaxonTrial>()];
    }

    private static IEnumerable<T> Evenly<T>(List<T> items, int most)
    {
        var count = Math.Min(most, items.Count);
        return Enumerable.Range(0, count).Select(i => items[(int)((long)i * items.Count / count)]);
    }

    /// <summary>Changes evenly spread bases, starting at a place that differs from trial to trial.</summary>
    private static void AddErrors(Span<byte> bases, int trial)
    {
        const int scatter = 7919;
        var errors = (trial % (MostErrors + 1) * bases.Length + 500) / 1000;
        for (var i = 0; i < errors; i++)
        {
            ref var mask = ref bases[(int)(((long)trial * scatter + (long)i * bases.Length / errors) % bases.Length)];
            mask = mask == Nucleotide.A ? Nucleotide.G : Nucleotide.A;
        }
    }

    private TaxonTrial? Try(TrialKind kind, int row, Taxon? leftOut, int first, int last, int number)
    {
        var whole = columns.AsSpan(0, index.ReadRow(row, masks, columns));
        var part = SortedColumns.CountBefore(whole, first)..SortedColumns.CountBefore(whole, last + 1);
        if (whole[part].Length < LeastBases)
        {
            return null;
        }

        if (kind == TrialKind.Known)
        {
            AddErrors(masks.AsSpan(part), number);
        }

        near.Find(masks.AsSpan(part), whole[part], kind switch
        {
            TrialKind.NewRow => other => other == row,
            TrialKind.NewTaxon => other => taxonomy[other].At(leftOut!.Depth) == leftOut,
            _ => null,
        });
        var truth = taxonomy[row];
        var gone = kind switch { TrialKind.NewRow => 1, TrialKind.NewTaxon => census.SizeOf(leftOut!), _ => 0 };
        int SizeOf(Taxon taxon) => census.SizeOf(taxon) - (truth.At(taxon.Depth) == taxon ? gone : 0);

        var newAt = leftOut?.Depth ?? Enumerable.Range(1, truth.Depth)
            .FirstOrDefault(depth => SizeOf(truth.At(depth)!) == 0 && !IsAmongNeighbours(truth.At(depth)!), TaxonTrial.Never);
        var bereft = newAt == TaxonTrial.Never ? null : truth.At(newAt - 1);
        var path = reader.Read(taxon => (SizeOf(taxon), census.ChildrenOf(taxon) - (taxon == bereft ? 1 : 0)));
        return new TaxonTrial(kind, truth, newAt, near.Map.Bases, path);
    }

    /// <summary>The census of a large reference misses most rows of a small taxon.</summary>
    private bool IsAmongNeighbours(Taxon taxon)
    {
        foreach (var neighbour in near.Rows)
        {
            if (neighbour.Taxon.At(taxon.Depth) == taxon)
            {
                return true;
            }
        }

        return false;
    }
}
