using System.Text.Json;
using Ribomesh.Analysis;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Output.Html;

/// <summary>
/// The page of <c>--html</c>. It holds counts and a fixed number of examples, so neither memory nor page grows with the run.
/// </summary>
/// <param name="page">Takes the page.</param>
/// <param name="width">The reference's width.</param>
/// <param name="reference">Called at the end, for the relatives of the worst sequences. The sink does not dispose of the index.</param>
/// <param name="samples">Adds up the reads for the stacked bars. Null for a run without a taxonomy.</param>
internal sealed class RunReportSink(Stream page, int width, Func<ReferenceIndex> reference, TaxonCounts? samples = null) : IResultSink
{
    /// <summary>
    /// Leaves ample room for the scripts under 5 MB. All but the alignments take under 3 MB, even if every name is escaped.
    /// </summary>
    private const long DataLimit = 4_500_000;

    private readonly Refusals refusals = new();
    private readonly Histogram lengths = new(RecordStatus.LengthLimit, 1);
    private readonly Histogram identities = Histogram.OfFractions();
    private readonly Histogram confidences = Histogram.OfFractions();
    private readonly GeneCoverage coverage = new(width);
    private readonly Composition composition = new();
    private readonly WorstSequences worst = new();
    private long records, aligned, turned, chimeras;

    /// <summary>The tree that the queries were placed on, if any.</summary>
    public TreeDescription? Tree { get; init; }

    public required RunIdentity Identity { get; init; }

    public void Write(RecordResult result)
    {
        records++;
        Identity.Add(result.Query);
        samples?.Add(result);
        if (result.Placement is not { } placement)
        {
            refusals.Add(result);
            return;
        }

        aligned++;
        turned += placement.Strand == Strand.Forward ? 0 : 1;
        chimeras += result.Findings?.Chimera is null ? 0 : 1;
        lengths.Add(result.Query.Residues.Length);
        identities.AddFraction(placement.Identity);
        confidences.AddFraction(placement.ExpectedAccuracy);
        coverage.Add(placement);
        worst.Add(records, result);
        if (result.Findings?.Taxonomy is { } classification)
        {
            composition.Add(classification);
        }
    }

    public void Complete() => HtmlPage.Write(page, "Ribomesh run report", "run-report.js", WriteData);

    public void Dispose()
    {
    }

    private void WriteData(Utf8JsonWriter json)
    {
        var index = reference();
        json.WriteStartObject();
        Identity.Write(json, index);
        json.WriteNumber("referenceRows", index.RowCount);
        json.WriteNumber("referenceColumns", width);
        json.WriteNumber("total", records);
        json.WriteNumber("aligned", aligned);
        json.WriteNumber("turned", turned);
        json.WriteNumber("chimeras", chimeras);
        refusals.Write(json);
        lengths.Write(json, "length");
        identities.Write(json, "identity");
        confidences.Write(json, "confidence");
        coverage.Write(json, index);
        composition.Write(json);
        if (samples is not null)
        {
            SampleBars.Write(json, samples);
        }

        worst.Write(json, index, Tree is null ? null : new TreeNeighbourhood(Tree.Read()), DataLimit);
        json.WriteEndObject();
    }
}
