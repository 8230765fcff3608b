using Ribomesh.Aligners.Locating;
using Ribomesh.Numerics;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Pipeline;

/// <summary>
/// Takes records through a run with several references. Each reference that wins a gene then processes the whole record as it would
/// alone, but for the genes that others have won. So its row is the one that a run with only that reference gives. One for each thread.
/// </summary>
internal sealed class MixedProcessor(RunPipelines pipelines)
{
    private const string FitsNone = "it fits none of the references better than chance; check that one of them is of the same gene";

    private readonly GeneSorter sorter =
        new([.. pipelines.All.Select(pipeline => pipeline.LocalModel)], [.. pipelines.All.Select(pipeline => pipeline.Options.Strand)]);

    private readonly RecordProcessor?[] processors = new RecordProcessor[pipelines.All.Count];
    private byte[] buffer = [];

    public RecordResult Process(SequenceRecord record)
    {
        // All references have the same table of counts.
        var abundance = pipelines.All[0].Analyser?.Inputs.Counts?.Of(record);
        var result = Recall(record);
        return result.Abundance == abundance ? result : result with { Abundance = abundance };
    }

    private RecordResult Recall(SequenceRecord record)
    {
        if (QueryCheck.BeforeEncoding(record) is { } fault)
        {
            return RecordResult.Refused(record, fault.Status, fault.Detail);
        }

        if (pipelines.Repeats is not { } repeats)
        {
            return Compute(record);
        }

        var key = RepeatedQueries.Key(record);
        if (repeats.Find(record, key) is not { } result)
        {
            repeats.Keep(result = Compute(record), key);
        }

        return result;
    }

    private RecordResult Compute(SequenceRecord record)
    {
        Buffers.Reserve(ref buffer, record.Residues.Length);
        var masks = buffer.AsMemory(0, record.Residues.Length);
        if (QueryCheck.Encode(record.Residues, masks.Span) is { } fault)
        {
            return RecordResult.Refused(record, fault.Status, fault.Detail);
        }

        foreach (var (i, pipeline) in pipelines.All.Index().Where(entry => entry.Item.Options.LeaveQueryOut))
        {
            sorter.Exclude(i, pipeline.Index.RowsNamed(record.Name).ToHashSet().Contains);
        }

        var genes = sorter.Sort(masks);
        var results = genes.Select(gene => gene.Reference).Distinct().Select(reference => ResultOf(reference, record, genes)).ToList();

        // A reference that finds no gene on a closer look, or none between its primers, has no part in the record.
        var kept = results.Where(result => result.Status is not (RecordStatus.NotHomologous or RecordStatus.TooShort or RecordStatus.Empty))
            .OrderBy(result => result.Placement is null).ToList();
        return kept switch
        {
            [var only] => only,
            [var first, .. var others] => first with { OtherReferences = [.. others.Select(other => other with { Abundance = null })] },
            _ when results is [var refused, ..] => refused with { Choice = null },
            _ => RecordResult.Refused(record, RecordStatus.NotHomologous, FitsNone),
        };
    }

    private RecordResult ResultOf(int reference, SequenceRecord record, List<SortedGene> genes)
    {
        var processor = processors[reference] ??= pipelines.All[reference].CreateProcessor();
        var own = genes.FindAll(gene => gene.Reference == reference);
        var result = processor.Process(record, taken: [.. genes.Where(gene => gene.Reference != reference).Select(gene => gene.Bases)]);

        // Of several copies, the report's lead is that of the one in the row.
        var aligned = result.Placement?.Gene;
        var (_, _, next, lead) = own.MaxBy(
            gene => aligned is null ? 0 : Math.Min(gene.Bases.End, aligned.End) - Math.Max(gene.Bases.Start, aligned.Start));
        var names = pipelines.Names;
        return result with { Choice = new ReferenceChoice(names[reference], next is null ? null : names[next.Value], lead) };
    }
}
