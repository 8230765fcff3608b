using System.CommandLine;
using System.Diagnostics;
using Ribomesh.Analysis;
using Ribomesh.Cli;
using Ribomesh.Cli.Commands;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Terminal;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Running;

[assembly: Command("align", typeof(AlignCommand), 10)]

namespace Ribomesh.Cli.Commands;

internal sealed class AlignCommand
{
    private readonly Option<string> reference = Flag.Reference();
    private readonly Option<string[]> inputs = Flag.Inputs();
    private readonly OutputFlags outputFlags = new();
    private readonly AlignFlags alignFlags = new();
    private readonly Option<int> threads = Flag.Threads();
    private readonly Option<bool> quiet = Flag.Quiet();
    private readonly Option<bool> resume = Flag.Switch("--resume", "Continue the run that this same command began, if it was stopped.");

    public static Command Create()
    {
        Precompiler.Start();
        var flags = new AlignCommand();
        var command = new Command("align", "Place sequences into the columns of a reference alignment, and classify and grade them.");
        command.Topic("Input");
        command.Add(flags.reference, flags.inputs);
        command.Topic("Outputs");
        flags.outputFlags.AddTo(command);
        command.Topic("Running");
        command.Add(flags.threads, flags.resume, flags.quiet);
        flags.alignFlags.AddTo(command);
        command.SetAction(flags.Run);
        return command.WithExamples(
            "ribomesh align -r reference.fasta -i queries.fasta -o aligned.fasta --report report.tsv",
            "# Several files of reads, classified, keeping what is refused",
            "ribomesh align -r silva.index --taxonomy silva.tax -i *.fq.gz -o aligned.fasta.gz --report report.tsv --rejects rest.fq",
            "# In a pipe",
            "zcat reads.fasta.gz | ribomesh align -r silva.index -i - -o - | head",
            "# In place of mothur's align.seqs: writes reads.align, reads.align_report and reads.flip.accnos",
            "ribomesh align -r silva.v4.fasta -i reads.fasta --mothur");
    }

    private void Run(ParseResult parsed)
    {
        var started = Stopwatch.GetTimestamp();
        var (queries, threadCount, isQuiet) = (parsed.GetRequiredValue(inputs), parsed.GetValue(threads), parsed.GetValue(quiet));
        var outputs = outputFlags.Read(parsed, threadCount, queries[0]);
        var (options, attachments) = alignFlags.Read(parsed);
        var named = new NamedSettings(parsed, outputFlags.Options, ignored: [threads, quiet, resume]);
        var journalPath = outputs.JournalPath();
        if (journalPath is null && parsed.GetValue(resume))
        {
            throw new UsageException("--resume needs an output that is a file, not a pipe or a device");
        }

        using var run = PreparedRun.Open(new RunRequest
        {
            Reference = parsed.GetRequiredValue(reference),
            Options = options,
            Attachments = attachments,
            Outputs = outputs,
            InputFiles = named.InputFiles,
            Threads = threadCount,
            Observer = Indexing.ObserverFor(isQuiet),
        });
        if (File.Exists(journalPath))
        {
            outputs.RemoveAbandoned();
        }

        using var sinks = run.OpenOutputs();
        using var journal = journalPath is null ? null : OpenJournal(parsed, journalPath, named, run);
        var reading = SequenceInput.ForQueries(options.Prealigned, keepRaw: outputs[OutputTable.Rejects] is not null);
        var input = new SequenceInput(queries, reading with { Warn = Messages.Notice });
        var journalled = new JournalledRun(sinks, journal);
        using (isQuiet ? null : ProgressDisplay.Start("Aligning", "sequences", () => new(sinks.Summary.Records, input.Fraction)))
        {
            journalled.Run(input.Records(), () => run.Pipeline.CreateGuardedProcessor().Process, threadCount);
        }

        Interruption.Advice = null;
        if (!isQuiet)
        {
            if (journal is { Continues: true })
            {
                Messages.Line($"Resumed after {journalled.Resumed:N0} sequences.");
            }

            sinks.Summary.Lines(Stopwatch.GetElapsedTime(started)).ForEach(Messages.Line);
        }
    }

    private RunJournal OpenJournal(ParseResult parsed, string path, NamedSettings named, PreparedRun run)
    {
        var settings = named.Fingerprints(queries: inputs, known: reference, run.Reference.ContentId);
        var journal = RunJournal.Open(path, settings, parsed.GetValue(resume), withFamily: run.Context.Outputs[OutputTable.Page] is not null);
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
