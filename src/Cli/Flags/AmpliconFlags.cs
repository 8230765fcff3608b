using System.CommandLine;
using Ribomesh.Analysis;
using Ribomesh.Cli.Terminal;
using Ribomesh.IO;
using Ribomesh.Pipeline;

namespace Ribomesh.Cli.Flags;

/// <summary>The primers and the counts of an amplicon study. They are read after the flags of the stages.</summary>
internal sealed class AmpliconFlags : IFlagGroup
{
    /// <summary>A job has 20 attachments at most for each reference.</summary>
    private const int MostStudyFiles = 12;

    private readonly Option<string> primers = OptionalFlag.Text(
        "--primers",
        "Cut each record to what lies between these primers, both from 5' to 3'. Either may be left empty.",
        "FORWARD,REVERSE");

    private readonly Option<int> mismatches = OptionalFlag.Integer(
        "--primer-mismatches",
        "Bases of a primer that may be changed, missing or added. [default: one in seven]",
        0,
        PrimerOptions.MostLength);

    private readonly Option<string> counts = Flag.File(
        "--counts", "The reads of each sequence in each sample: mothur's, DADA2's or QIIME's table, or FASTA with ;size= in its headers.");

    private readonly Option<string> study = Flag.File(
        "--study-sequences", "All the sequences of --counts, among which the chimera test looks for parents. [default: the input]");

    public void AddTo(Command command) => command.Add(primers, mismatches, counts, study);

    public AlignOptions Apply(ParseResult parsed, AlignOptions options, IDictionary<string, string> attachments)
    {
        parsed.Refuse(!parsed.Has(primers), "needs --primers", mismatches);
        parsed.Refuse(!parsed.Has(counts), "needs --counts", study);
        parsed.Refuse(options.Analysis.Quality is { Chimeras: false }, "has no effect with --no-chimera-test", study);
        if (parsed.GetValue(counts) == "-" || parsed.GetValue(study) == "-")
        {
            throw new UsageException("--counts and --study-sequences take a file, not standard input");
        }

        // Like every flag that adjusts a stage, this one switches it on.
        var quality = options.Analysis.Quality ?? (parsed.Has(study) ? new QualityOptions() : null);
        if (parsed.GetValue(counts) is { } table)
        {
            attachments[Attachment.Counts] = table;
            foreach (var (i, path) in (quality is { Chimeras: true } ? StudyFiles(parsed) : []).Index())
            {
                attachments[Attachment.StudySequences(i + 1)] = path;
            }
        }

        return options with { Primers = ReadPrimers(parsed), Analysis = options.Analysis with { Quality = quality } };
    }

    private static bool IsPipeOrRemote(string path) => path == "-" || path.Contains("://", StringComparison.Ordinal)
        || FileFacts.OfInput(path).Kind is not (PathKind.Regular or PathKind.Missing);

    /// <summary>The parents are read before the first record is aligned, so they must be in files that can be read twice.</summary>
    private string[] StudyFiles(ParseResult parsed)
    {
        if (parsed.GetValue(study) is { } path)
        {
            return IsPipeOrRemote(path)
                ? throw new UsageException("--study-sequences is read more than once, so it must be a plain file")
                : [path];
        }

        var inputs = parsed.GetValue<string[]>("--input") ?? [];
        if (inputs.Length <= MostStudyFiles && !inputs.Any(IsPipeOrRemote))
        {
            return inputs;
        }

        Messages.Notice($"the chimera test cannot look for parents in a pipe, a bucket or over {MostStudyFiles} inputs, and will miss most "
            + "chimeras; give the sequences as one file with --study-sequences");
        return [];
    }

    private PrimerOptions? ReadPrimers(ParseResult parsed)
    {
        if (parsed.GetValue(primers) is not { } pair)
        {
            return null;
        }

        var chosen = string.Concat(pair.Where(letter => !char.IsWhiteSpace(letter))).Split(',') is [var forward, var reverse]
            ? new PrimerOptions { Forward = forward, Reverse = reverse, Mismatches = parsed.Given(mismatches) }
            : throw new UsageException("--primers takes FORWARD,REVERSE with one comma; for a single primer, leave the other empty");
        try
        {
            chosen.Validate();
            return chosen;
        }
        catch (RibomeshException error)
        {
            throw new UsageException(error.Message);
        }
    }
}
