using System.Text;
using Ribomesh.Formats;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh;

/// <summary>The outcome for one query: a row, or the reason why there is none.</summary>
public sealed class AlignmentResult
{
    internal AlignmentResult(RecordResult result, int width)
    {
        Query = new Sequence(result.Query);
        Status = result.Status;
        Detail = result.Detail;
        Row = result.Placement is { } placement ? new AlignedRow(placement, result.Findings?.Taxonomy?.Ranks ?? [], width) : null;
    }

    /// <summary>The query as it was given.</summary>
    public Sequence Query { get; }

    /// <summary>"aligned", or the reason for refusal, in the words of the report's status column.</summary>
    public string Status { get; }

    /// <summary>For a refused query, the cause and the remedy.</summary>
    public string? Detail { get; }

    /// <summary>Null if the query was refused.</summary>
    public AlignedRow? Row { get; }
}

/// <summary>A query in the reference's columns.</summary>
public sealed class AlignedRow
{
    private readonly Placement placement;
    private readonly int width;

    internal AlignedRow(Placement placement, string[] taxonomy, int width)
    {
        this.placement = placement;
        this.width = width;
        Taxonomy = taxonomy.AsReadOnly();
    }

    /// <summary>Whether the query was reversed and complemented.</summary>
    public bool IsReversed => placement.Strand == Strand.Reverse;

    /// <summary>The letters of the row, on the reference's strand and without gaps.</summary>
    public string Bases => Encoding.Latin1.GetString(placement.Residues);

    /// <summary>The column of each of <see cref="Bases"/>, counted from 0.</summary>
    public IReadOnlyList<int> Columns => placement.Columns.AsReadOnly();

    /// <summary>For each of <see cref="Bases"/>, the probability that its column is right.</summary>
    public IReadOnlyList<float> Confidence => (placement.Confidence ?? []).AsReadOnly();

    /// <summary>Flanks and insertions that have no column, in runs. A position counts from 0 on the reference's strand.</summary>
    public IReadOnlyList<(int Position, string Bases)> RemovedBases => [.. placement.Removed.Select(run => (run.Position, run.Letters))];

    /// <summary>The name of the nearest row of the reference.</summary>
    public string NearestReference => placement.NearestName;

    /// <summary>The identity to that row, from 0 to 1.</summary>
    public double Identity => placement.Identity;

    /// <summary>The expected fraction of bases that are in the right column.</summary>
    public double? ExpectedAccuracy => placement.ExpectedAccuracy;

    /// <summary>The ranks from the top, as deep as is supported. Empty without a taxonomy.</summary>
    public IReadOnlyList<string> Taxonomy { get; }

    /// <summary>The row at the reference's width, with '-' for a gap, and '.' before the first base and after the last.</summary>
    public string ToGappedText()
    {
        var text = new byte[width];
        RowText.Fill(new SequenceRecord { Header = [], Residues = placement.Residues, Columns = placement.Columns }, new RowStyle(), text);
        return Encoding.Latin1.GetString(text);
    }
}
