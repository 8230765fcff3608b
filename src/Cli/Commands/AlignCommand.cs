using System.CommandLine;
using System.Diagnostics;
using Ribomesh.Analysis;
using Ribomesh.Cli;
using Ribomesh.Cli.Commands;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Shards;
using Ribomesh.Cli.Terminal;
using Ribomesh.Extraction;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Running;
using Ribomesh.Sequences;

[assembly: Command("align", typeof(AlignCommand), 10)]

namespace Ribomesh.Cli.Commands;

/// <param name="extractFlags">Those of `extract`, if it is that command.</param>
internal sealed class AlignCommand(ExtractFlags? extractFlags)
{
    private readonly ReferenceFlags referenceFlags = new();
    private readonly Option<string[]> inputs = Flag.Inputs();
    private readonly OutputFlags outputFlags = new(ofExtraction: extractFlags is not null);
    private readonly AlignFlags alignFlags = new();
    private readonly Option<int> threads = Flag.Threads();
    private readonly Option<bool> quiet = Flag.Quiet();
    private readonly Option<bool> resume = Flag.Switch("--resume", "Continue the run that this same command began, if it was stopped.");

    private readonly Option<string> shard = OptionalFlag.Text(
        "--shard", "Align only share I of N, from 1, and write a part. `ribomesh merge` makes the outputs from all N parts.", "I/N");

    public static Command Create()
    {
        var command = new Command("align", "Place sequences into the columns of a reference alignment, and classify and grade them.");
        return new AlignCommand(extractFlags: null).Define(command).WithExamples(
            "ribomesh align -r reference.fasta -i queries.fasta -o aligned.fasta --report report.tsv",
            "# Several files of reads, classified, keeping what is refused",
            "ribomesh align -r silva.index --taxonomy silva.tax -i *.fq.gz -o aligned.fasta.gz --report report.tsv --rejects rest.fq",
            "# A mixed sample: writes aligned.16S.fasta and aligned.18S.fasta",
            "ribomesh align -r 16S=bac.fasta -r 18S=euk.fasta --taxonomy 16S=bac.tax -i reads.fq -o aligned.fasta --report report.tsv",
            "# In a pipe",
            "zcat reads.fasta.gz | ribomesh align -r silva.index -i - -o - | head",
            "# As one of 100 tasks of a job array",
            "ribomesh align -r silva.index -i reads.fastq -o aligned.fasta.gz --shard $SLURM_ARRAY_TASK_ID/100",
            "# In place of mothur's align.seqs: writes reads.align, reads.align_report and reads.flip.accnos",
            "ribomesh align -r silva.v4.fasta -i reads.fasta --mothur");
    }

    public static Command ForExtraction(Command command) => new AlignCommand(new ExtractFlags()).Define(command);

    private Command Define(Command command)
    {
        Precompiler.Start();
        command.Topic("Input");
        command.Add(referenceFlags.Option, inputs);
        command.Topic("Outputs");
        outputFlags.AddTo(command);
        command.Topic("Running");
        if (extractFlags is null)
        {
            command.Add(threads, resume, shard, quiet);
            alignFlags.AddTo(command);
        }
        else
        {
            inputs.Description = ExtractCommand.InputHelp;
            command.Add(threads, resume, quiet);
            extractFlags.AddTo(command, alignFlags);
        }

        command.SetAction(Run);
        return command;
    }

    private void Run(ParseResult parsed)
    {
        var started = Stopwatch.GetTimestamp();
        var outputs = outputFlags.Read(parsed, parsed.GetValue(threads), parsed.GetRequiredValue(inputs)[0]);
        var references = referenceFlags.Read(parsed);
        var (options, attachments) = extractFlags?.Read(references, alignFlags) ?? alignFlags.Read(references);
        var named = new RunSettings(references, outputFlags.Options, ignored: [threads, quiet, resume]);
        var request = new RunRequest
        {
            Reference = references[0].Path,
            Options = options,
            Attachments = attachments,
            Outputs = outputs,
            InputFiles = named.InputFiles,
            Threads = parsed.GetValue(threads),
            Observer = Indexing.ObserverFor(parsed.GetValue(quiet)),
        };
        var summary = parsed.GetValue(shard) is { } share
            ? AlignShard(parsed, request, named, share)
            : AlignAll(parsed, request, named).Lines(Stopwatch.GetElapsedTime(started), isScan: options.Extract is not null);
        if (!parsed.GetValue(quiet))
        {
            summary.ForEach(Messages.Line);
        }
    }

    private RunSummary AlignAll(ParseResult parsed, RunRequest request, RunSettings named)
    {
        var outputs = request.Outputs;
        var journalPath = outputs.JournalPath();
        if (journalPath is null && parsed.GetValue(resume))
        {
            throw new UsageException("--resume needs an output that is a file, not a pipe or a device");
        }

        using var run = PreparedRun.Open(request);
        if (File.Exists(journalPath))
        {
            outputs.RemoveAbandoned();
        }

        using var sinks = run.OpenOutputs();
        var withFamily = outputs[OutputTable.Page] is not null;
        using var journal = journalPath is null ? null : OpenJournal(parsed, journalPath, named, run, withFamily);
        if (request.Options.Extract is { } extract)
        {
            Extract(parsed, run, extract, sinks, journal);
            return sinks.Summary;
        }

        var reading = SequenceInput.ForQueries(request.Options.Prealigned, keepRaw: outputs[OutputTable.Rejects] is not null);
        var input = new SequenceInput(parsed.GetRequiredValue(inputs), reading with { Warn = Messages.Notice });
        Align(parsed, run, input.Records(), sinks, journal, () => new(sinks.Summary.Records, input.Fraction));
        return sinks.Summary;
    }

    private void Extract(ParseResult parsed, PreparedRun run, ExtractOptions options, ResultSinks sinks, RunJournal? journal)
    {
        var paths = parsed.GetRequiredValue(inputs);
        var input = new SequenceInput(paths, PieceCutter.Reading with { Warn = Messages.Notice });
        var pieces = options.Pieces(input.Records(), Array.ConvertAll(paths, path => path == "-" ? InputFile.StandardInputName : path));
        var watched = new GeneNameWatch(sinks, Messages.Notice);
        Align(parsed, run, pieces, watched, journal, () => new(sinks.Summary.Scan?.Bases ?? 0, input.Fraction));
    }

    /// <returns>The closing summary. It has no cases of refusal, since only the merge knows their lines.</returns>
    private List<string> AlignShard(ParseResult parsed, RunRequest request, RunSettings named, string text)
    {
        var share = Shard.Parse(text) ?? throw new UsageException(
            $"--shard takes I/N, with I from 1 to N and N at most {Shard.MostShards:N0}, such as 3/100; not '{text}'");
        var partPath = share.PartPath(request.Outputs.FirstFile()
            ?? throw new UsageException("--shard needs an output that is a file, since the part is written beside it"));
        var journalPath = partPath + ".resume";
        FileRoles.Check(request.InputFiles, [partPath, journalPath]);

        // The merge may be asked for other outputs, so the part keeps what the rejects show, and what the page shows if that can be made.
        var reading = SequenceInput.ForQueries(request.Options.Prealigned, keepRaw: true);
        var input = new ShardInput(parsed.GetRequiredValue(inputs), share, reading with { Warn = Messages.Notice });
        using var run = PreparedRun.Open(request with { KeepsFiles = true });
        var withFamily = run.Options.KeepConfidence;

        using var journal = OpenJournal(parsed, journalPath, named, run, withFamily);
        Housekeeping.Attempt(() => OutputFile.RemoveAbandoned(partPath));
        var manifest = PartManifest.Of(share, partPath, run, request, input);
        using var part = new PartSink(partPath, () => manifest with { Pieces = input.Pieces }, withFamily);
        Align(parsed, run, input.Records(), part, journal, () => new(part.Summary.Records, input.Fraction));
        return [$"Aligned {part.Summary.Aligned:N0} of the {part.Summary.Records:N0} sequences of shard {share}, into {partPath}."];
    }

    private void Align(
        ParseResult parsed,
        PreparedRun run,
        IEnumerable<SequenceRecord> records,
        IRenderingSink sink,
        RunJournal? journal,
        Func<ProgressReading> progress)
    {
        var isQuiet = parsed.GetValue(quiet);
        var journalled = new JournalledRun(sink, journal);
        var (doing, unit) = extractFlags is null ? ("Aligning", "sequences") : ("Scanning", "bases");
        using (isQuiet ? null : ProgressDisplay.Start(doing, unit, progress))
        {
            journalled.Run(records, () => run.Pipelines.CreateGuardedProcessor().Process, parsed.GetValue(threads));
        }

        Interruption.Advice = null;
        if (!isQuiet && journal is { Continues: true })
        {
            Messages.Line($"Resumed after {journalled.Resumed:N0} {(extractFlags is null ? "sequences" : "records or pieces of them")}.");
        }
    }

    private RunJournal OpenJournal(ParseResult parsed, string path, RunSettings named, PreparedRun run, bool withFamily)
    {
        var settings = named.Fingerprints(queries: inputs, referenceFlags.Option, run);
        var onlyReference = run.Options.References is null ? run.Reference : null;
        var journal = RunJournal.Open(path, settings, parsed.GetValue(resume), withFamily, onlyReference);
        if (journal is { Continues: false, Kept: { } kept })
        {
            Messages.Notice($"{kept} holds the work of a stopped run, which --resume would continue; "
                + "this run starts from the beginning, and deletes that only when it has succeeded");
        }

        if (journal.ContinuesOtherBuild)
        {
            Messages.Notice("another version of ribomesh began this run, and the rows that it made stay as they are; "
                + "for the rows of one version alone, start over without --resume");
        }

        if (parsed.GetValue(resume) && !journal.Continues && !parsed.GetValue(quiet))
        {
            Messages.Notice($"there is no stopped run in {path}, so this one starts from the beginning");
        }

        Interruption.Advice = "run the same command with --resume to continue";
        return journal;
    }
}
