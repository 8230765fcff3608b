using System.CommandLine;
using System.Diagnostics;
using Ribomesh.Aligners;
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
        var (requested, attachments) = alignFlags.Read(parsed);
        var options = outputs.Require(requested);
        outputs.RequireFits(options);

        var named = new NamedSettings(parsed, outputFlags.Options, ignored: [threads, quiet, resume]);
        var journalPath = outputs.JournalPath();
        FileRoles.Check(named.InputFiles, [.. outputs.Paths(), journalPath]);
        if (journalPath is null && parsed.GetValue(resume))
        {
            throw new UsageException("--resume needs an output that is a file, not a pipe or a device");
        }

        if (File.Exists(journalPath))
        {
            outputs.RemoveAbandoned();
        }

        var observer = isQuiet ? Indexing.Observer with { Watch = null } : Indexing.Observer;
        using var index = ReferenceStore.Open(parsed.GetRequiredValue(reference), threadCount, observer, LearntExtras.All);
        using var pipeline = new AlignPipeline(index, options, attachments);
        var unshown = outputs.Findings.Unshown(
            requested.Analysis, attachments.ContainsKey(Attachment.Taxonomy), outputs.Report is not null, outputs.Html is not null);
        foreach (var warning in pipeline.Warnings.Concat(unshown).Concat(outputs.Idle(options.Style)))
        {
            Messages.Notice(warning);
        }

        var description = new RunDescription { Width = index.Width, Annotations = index.Annotations, Analysis = pipeline.Description };
        using var sinks = ResultSinks.Open(outputs, options, description, () => index, () => pipeline.Analyser!.Searched);
        using var journal = journalPath is null ? null : OpenJournal(parsed, journalPath, named, index, outputs);
        var reading = SequenceInput.ForQueries(options.Prealigned, keepRaw: outputs.Rejects is not null) with { Warn = Messages.Notice };
        var input = new SequenceInput(queries, reading);
        var run = new AlignRun(sinks, journal);
        using (isQuiet ? null : ProgressDisplay.Start("Aligning", "sequences", () => new(sinks.Summary.Records, input.Fraction)))
        {
            run.Run(input.Records(), () => pipeline.CreateProcessor().Process, threadCount);
        }

        Interruption.Advice = null;
        if (!isQuiet)
        {
            if (journal is { Continues: true })
            {
                Messages.Line($"Resumed after {run.Resumed:N0} sequences.");
            }

            sinks.Summary.Lines(Stopwatch.GetElapsedTime(started)).ForEach(Messages.Line);
        }
    }

    private RunJournal OpenJournal(ParseResult parsed, string path, NamedSettings named, ReferenceIndex index, OutputOptions outputs)
    {
        var settings = named.Fingerprints(known: reference, index.ContentId);
        var journal = RunJournal.Open(path, settings, parsed.GetValue(resume), withFamily: outputs.Html is not null);
        if (parsed.GetValue(resume) && !journal.Continues && !parsed.GetValue(quiet))
        {
            Messages.Notice($"there is no stopped run in {path}, so this one starts from the beginning");
        }

        Interruption.Advice = "run the same command with --resume to continue";
        return journal;
    }
}
