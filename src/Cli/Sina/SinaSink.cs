using Ribomesh.Aligners;
using Ribomesh.Aligners.Locating;
using Ribomesh.Aligners.Published;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Cli.Sina;

/// <summary>The databases of a SINA run. All are null when rows only pass from one format to another.</summary>
/// <param name="Reference">--db.</param>
/// <param name="Related">Where hits and added relatives come from: --search-db, or else the reference.</param>
/// <param name="Originals">--orig-db, or else the reference.</param>
internal sealed record SinaDatabases(ReferenceIndex? Reference, ReferenceIndex? Related, ReferenceIndex? Originals);

/// <summary>All outputs of a SINA run, and its log of each query.</summary>
internal sealed class SinaSink : IResultSink
{
    private readonly SinaPlan plan;
    private readonly SinaLog log;
    private readonly ReferenceIndex? related;
    private readonly SinaFields fields;
    private readonly SinaInspector? inspector;
    private readonly List<OutputFile> files = [];
    private readonly List<ISinaWriter> writers = [];
    private readonly HashSet<int> relativesWritten = [];
    private long belowMinIdentity;

    public SinaSink(SinaPlan plan, SinaDatabases databases, SinaLog log)
    {
        (this.plan, this.log, related) = (plan, log, databases.Related);
        var listsFamily = log.WantsDetail || plan.Fields.Requested.Contains(SinaFields.Family)
            || plan.Targets.Any(target => target is ArbTarget or CsvTarget { Beside: null });
        fields = new SinaFields(plan, databases.Reference, related) { ListsFamily = listsFamily };
        inspector = plan.Inspection is { } inspection
            ? new SinaInspector(inspection, databases.Originals!, related!, databases.Reference!.Annotations.PairedColumn, log)
            : null;
    }

    public RunSummary Summary { get; } = new();

    /// <summary>Creates the files. A width of 0 writes each FASTA row at its own.</summary>
    public void Open(int width, AlignmentAnnotations annotations)
    {
        foreach (var target in plan.Targets)
        {
            files.Add(OutputFile.Create(target.Path, plan.Threads));
            writers.Add(target switch
            {
                FastaTarget fasta => new SinaFastaWriter(files[^1].Stream, fasta, related is null ? 0 : width),
                CsvTarget csv => new SinaCsvWriter(files[^1].Stream, csv, log),
                _ => new SinaArbWriter(files[^1].Stream, (ArbTarget)target, width, annotations, log),
            });
        }
    }

    public void Write(RecordResult result)
    {
        // Unlike align, SINA tries one strand unless it is told otherwise.
        if (result.Status == RecordStatus.NotHomologous && plan.Options.Strand == StrandChoice.Forward)
        {
            const string detail = "as it stands it fits the reference no better than chance; add --turn if it may be on the other strand";
            result = result with { Detail = detail };
        }

        Summary.Add(result);
        var query = result.Query;
        if (log.WantsDetail)
        {
            log.Detail("sequence_number", $"{Summary.Records}");
            log.Detail("sequence_identifier", query.Name);
        }

        if (result.Placement is not { } placement)
        {
            log.Detail("align_log_slv", $"{result.Status}: {result.Detail}");
            log.Warn($"{query.Name} ({query.Origin}) is left out, {result.Status}: {result.Detail}");
            return;
        }

        // There is no report here to list what a row has lost.
        if (placement.Removed is [_, ..] removed && plan.Options.Overhang != Overhang.Remove
            && plan.Options.Method.Insertion != InsertionPolicy.Remove)
        {
            var runs = removed.Select(run => $"{run.Position + 1}-{run.Position + run.Letters.Length}");
            log.Warn($"{query.Name} ({query.Origin}) does not fit the alignment, so its row lacks bases {string.Join(", ", runs)}");
        }

        if (placement.Shifted > RunSummary.ManyShifted)
        {
            log.Warn($"{query.Name} ({query.Origin}) has {placement.Shifted} bases shifted for lack of free columns");
        }

        var width = related?.Width ?? query.Width;
        var row = query with { Residues = placement.Residues, Columns = placement.Columns, Width = width, Qualities = null };
        var record = fields.Describe(row, result);
        belowMinIdentity += plan.Targets.Any(target => target is FastaTarget fasta && !SinaFastaWriter.Admits(fasta, record)) ? 1 : 0;
        writers.ForEach(writer => writer.Write(record));
        if (log.WantsDetail)
        {
            foreach (var (key, value) in fields.ForLog(record, placement))
            {
                log.Detail(key, value);
            }
        }

        var relatives = result.Findings?.Hits?.Select(hit => hit.Row) ?? placement.Family.Select(member => member.Row);
        inspector?.Inspect(query, row, [.. relatives]);
        foreach (var relative in relatives.Take(plan.AddRelatives).Where(relativesWritten.Add))
        {
            // An ARB database knows a row by its short name, and has the accession beside it.
            var added = SinaRecord.Of(related!.Record(relative));
            var listed = result.Findings?.Hits is null ? added : fields.AsListed(added, relative);
            writers.ForEach(writer => writer.Write(writer is SinaArbWriter ? added : listed));
        }
    }

    /// <summary>Writes every file to its end before it names any.</summary>
    public void Complete()
    {
        writers.ForEach(writer => writer.Complete());
        OutputFile.CommitAll(files);
        inspector?.Complete();
        if (belowMinIdentity > 0)
        {
            log.Warn($"{belowMinIdentity:N0} aligned queries are below --min-idty, and left out of FASTA output");
        }
    }

    public void Dispose()
    {
        writers.ForEach(writer => writer.Dispose());
        files.ForEach(file => file.Dispose());
    }
}
