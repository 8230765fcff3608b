using System.Collections.Concurrent;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Analysis.Classifying;

/// <summary>
/// The models of one database, each learnt when the first query of its region comes. Regions lie on a fixed grid, so a query's model
/// does not depend on the queries before it, and there are at most about a hundred. It is shared by threads.
/// </summary>
internal sealed class RegionModels(ReferenceIndex index, RowTaxonomy taxonomy, ColumnVariability variability)
{
    /// <summary>Each length of region is this share of the next longer one.</summary>
    private const double LengthStep = 0.75;

    /// <summary>In core columns: the shortest region, and the least distance between two of one length.</summary>
    private const int ShortestRegion = 80, LeastShift = 64;

    /// <summary>A long gene would otherwise have thousands of short regions.</summary>
    private const int MostShifts = 24;

    private readonly ConcurrentDictionary<(int First, int Last), Lazy<RegionModel>> models = [];

    public ReferenceIndex Index => index;

    public RowTaxonomy Taxonomy => taxonomy;

    public ColumnVariability Variability => variability;

    public TaxonCensus Census { get; } = new(index, taxonomy);

    /// <summary>The model for a query that spans these columns, both from 0 and included.</summary>
    public RegionModel For(int firstColumn, int lastColumn) =>
        models.GetOrAdd(RegionOf(firstColumn, lastColumn), region => new(() => new RegionModel(Trials(region.First, region.Last)))).Value;

    public List<TaxonTrial> Trials(int firstColumn, int lastColumn) =>
        new LeaveOutTrials(index, taxonomy, Census, variability).Run(firstColumn, lastColumn);

    private (int First, int Last) RegionOf(int firstColumn, int lastColumn)
    {
        var core = index.Columns.CoreColumns;
        var (from, to) = (SortedColumns.CountBefore(core, firstColumn), SortedColumns.CountBefore(core, lastColumn + 1));
        var length = core.Length;
        while (to - from < length * Math.Sqrt(LengthStep) && length * LengthStep >= ShortestRegion)
        {
            length = (int)(length * LengthStep);
        }

        if (length == core.Length)
        {
            return (0, index.Width - 1);
        }

        var room = core.Length - length;
        var shifts = Math.Clamp(room / Math.Max(LeastShift, length / 4), 1, MostShifts);
        var nearest = (int)Math.Round(Math.Clamp((from + to - length) / 2.0 / room, 0, 1) * shifts);
        var start = nearest * room / shifts;
        return (core[start], core[start + length - 1]);
    }
}
