using System.CommandLine;
using Ribomesh.Cli;
using Ribomesh.Cli.Commands;
using Ribomesh.Cli.Flags;
using Ribomesh.Cli.Msa;
using Ribomesh.Cli.Terminal;
using Ribomesh.DeNovo;
using Ribomesh.DeNovo.Input;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Sequences;

[assembly: Command("msa", typeof(MsaCommand), 14)]

namespace Ribomesh.Cli.Commands;

internal sealed class MsaCommand
{
    public const string ClusterFlag = "--msa";

    private const int MostNotices = 20;

    private readonly Option<string[]> inputs = Flag.Inputs();
    private readonly MsaOutputFlags outputs = new();
    private readonly MsaFlags method = new();
    private readonly Option<int> threads = Flag.Threads();
    private readonly Option<bool> quiet = Flag.Quiet();
    private ClusterPairs? cluster;

    public static Command Create() =>
        Create(new("msa", "Align DNA, RNA or protein without a reference, and say how reliable each residue's place is."), null)
            .WithExamples(
            "ribomesh msa -i genes.fasta -o reference.fasta",
            "ribomesh msa -i proteins.fasta -o proteins.sto --html proteins.html",
            "# Very many sequences: 300 are aligned de novo, and the others are placed among them",
            "ribomesh msa -i amplicons.fasta.gz -o aligned.fasta.gz --reference-size 300");

    /// <summary>It has the flags of <c>msa</c> and not those of <c>submit</c>, so it is a command under that.</summary>
    public static Command CreateForCluster() =>
        Create(new(ClusterFlag, "Align without a reference, as `msa` does, with the pairs compared by the workers."), new ClusterPairs())
            .WithExamples("ribomesh submit --msa -i genes.fasta -o reference.fasta --server http://127.0.0.1:8420");

    private static Command Create(Command command, ClusterPairs? cluster)
    {
        var flags = new MsaCommand { cluster = cluster };
        flags.inputs.Description = "The sequences in any format and compression; gaps are ignored. Several files, or - for standard input.";
        command.Add(flags.inputs);
        flags.outputs.AddTo(command);
        flags.method.AddTo(command);
        cluster?.AddTo(command);
        command.Add(flags.threads, flags.quiet);
        command.SetAction(flags.Run);
        return command;
    }

    /// <summary>Names each record that cannot be read, and goes on without it.</summary>
    private static List<SequenceRecord> Read(string[] sources, MsaOptions options, out long skipped)
    {
        var (records, residues) = (new List<SequenceRecord>(), 0L);
        skipped = 0;
        foreach (var record in new SequenceInput(sources, new ReadOptions { KeepColumns = false, Warn = Messages.Notice }).Records())
        {
            if (record.Fault is null || record.Fault.Status == RecordStatus.Empty)
            {
                records.Add(record with { Confidence = null, Qualities = null, Fault = null });
                MemoryEstimate.CheckInput(records.Count, residues += record.Residues.Length, options);
            }
            else if (skipped++ < MostNotices)
            {
                Messages.Notice($"{record.Origin}: '{record.Name}' is left out: {record.Fault.Detail}");
            }
        }

        if (residues == 0)
        {
            var names = string.Join(", ", sources.Select(source => source == "-" ? InputFile.StandardInputName : source));
            throw new RibomeshException($"{names}: there is no {(skipped > 0 ? "readable " : "")}sequence to align");
        }

        return records;
    }

    private static void Warn(List<SequenceRecord> records, string what)
    {
        if (records.Count > 0)
        {
            var others = records.Count > 1 ? $" (and {records.Count - 1:N0} more)" : "";
            Messages.Notice($"{records[0].Origin}: '{records[0].Name}'{others} {what}");
        }
    }

    private int Run(ParseResult parsed)
    {
        var (sources, workers) = (parsed.GetRequiredValue(inputs), new Workers(parsed.GetValue(threads)));
        var request = outputs.Read(parsed);
        var options = method.Read(parsed) with { Assess = request.NeedsMeasures };
        FileRoles.Check(sources, [request.Alignment, request.ResidueTable, request.ColumnTable, request.Html]);
        var usesOutput = new[] { request.Alignment, request.ResidueTable, request.ColumnTable, request.Html }.Contains("-");
        var compare = cluster?.Connect(parsed, usesOutput ? Console.Error : Console.Out);
        using var files = new MsaOutputs(request, workers.Threads);
        var records = Read(sources, options, out var skipped);
        var alphabet = method.Alphabet(parsed) ?? ResidueAlphabet.Detect(records);
        if (alphabet.IsProtein && (request.Style.Alphabet != Alphabet.Original || method.ReferenceSize(parsed) is not null))
        {
            var flag = request.Style.Alphabet != Alphabet.Original ? "--alphabet" : "--reference-size";
            throw new UsageException($"{flag} is for DNA and RNA, and these sequences are protein; leave it out");
        }

        Warn(records.FindAll(alphabet.Contradicts), $"looks like {(alphabet.IsProtein ? "DNA or RNA" : "protein")}; check --type");
        Warn(records.FindAll(record => record.Residues.Length == 0), "is empty, and gets a row of gaps");
        var turned = alphabet.IsProtein ? [] : Strands.Minority(records);
        Warn(turned, "is on the other strand than the rest, and cannot be aligned with them; reverse-complement it first");
        var isQuiet = parsed.GetValue(quiet);
        MultipleAlignment alignment;
        List<SequenceRecord> unplaced = [];
        if (method.ReferenceSize(parsed) is { } size && size < records.Count)
        {
            (alignment, unplaced) = ScaffoldAlignment.Run(records, size, options, workers, AlignDeNovo, isQuiet);
            Warn(
                unplaced,
                "fits no representative, and stands unaligned in the last columns; check its gene and strand, or raise --reference-size");
        }
        else
        {
            alignment = AlignDeNovo(records);
        }

        if (records.Count(record => record.Residues.Length > 0) > 1)
        {
            const string advice = "check that it is of the same gene, and on the same strand";
            var named = unplaced.Concat(turned).Select(record => record.Origin).ToHashSet();
            Warn(alignment.Strays().FindAll(record => named.Add(record.Origin)), $"is mostly aligned to nothing; {advice}");
            Warn(alignment.Outsiders().FindAll(record => named.Add(record.Origin)), $"is aligned apart from the largest group; {advice}");
        }

        files.Write(alignment);
        if (skipped > 0)
        {
            Messages.Notice($"{skipped:N0} of {records.Count + skipped:N0} records could not be read, and are not in the alignment");
            return ExitCode.Failed;
        }

        if (!isQuiet)
        {
            var kind = alphabet.IsProtein ? "protein" : "nucleotide";
            Messages.Line(
                $"Aligned {records.Count:N0} {kind} {(records.Count == 1 ? "sequence" : "sequences")} in {alignment.Width:N0} columns.");
        }

        return ExitCode.Success;

        MultipleAlignment AlignDeNovo(IReadOnlyList<SequenceRecord> chosen)
        {
            var progress = new MsaProgress();
            using var display = isQuiet ? null
                : ProgressDisplay.Start("Aligning", "pairs", () => new(progress.PairsCompared, progress.Fraction));
            return DeNovoAligner.Align(chosen, alphabet, options, workers, progress, compare);
        }
    }
}
