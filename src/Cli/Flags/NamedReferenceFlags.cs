using System.CommandLine;
using Ribomesh.Analysis;
using Ribomesh.Output;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Running;

namespace Ribomesh.Cli.Flags;

/// <summary>The files of a reference that a cluster is to keep under a name, for `reference add` and `up`.</summary>
/// <param name="reference">The flag -r, which is required in only one of the two.</param>
internal sealed class NamedReferenceFlags(Option<string> reference)
{
    private readonly Dictionary<string, Option<string>> attachments = new()
    {
        [Attachment.Taxonomy] = Flag.File("--taxonomy", "Lineages, with which jobs classify unless they say otherwise."),
        [Attachment.SearchDatabase] = Flag.File("--search-db", "An alignment or index in which jobs search and classify."),
        [Attachment.Vectors] = Flag.File("--vectors", "Vectors for which jobs with --quality screen unaligned ends."),
        [Attachment.Tree] = Flag.File("--tree", "A tree of the rows, on which jobs with --placement place their queries."),
    };

    public Option<string> Reference => reference;

    public Option<string> Note { get; } =
        new("--note") { Description = "A line to show in the list, such as its source.", HelpName = "TEXT" };

    public Option[] Options => [reference, .. attachments.Values, Note];

    /// <summary>The path of each attachment that is given, by role.</summary>
    public Dictionary<string, string> Attachments(ParseResult parsed) => attachments
        .Where(flag => parsed.GetValue(flag.Value) is not null)
        .ToDictionary(flag => flag.Key, flag => parsed.GetRequiredValue(flag.Value));

    public Dictionary<string, string> FileNames(ParseResult parsed) =>
        Provenance.FileNames(parsed.GetRequiredValue(reference), Attachments(parsed));

    /// <summary>Opening a run that uses every file refuses here what would otherwise fail each job.</summary>
    public PreparedRun Open(ParseResult parsed, int threads, IndexingObserver observer)
    {
        var files = Attachments(parsed);
        var stages = new AnalysisOptions
        {
            Quality = files.ContainsKey(Attachment.Vectors) ? new() : null,

            // Parsimony matches the tree with the rows as well, and fits no model.
            Tree = files.ContainsKey(Attachment.Tree) ? new() { Method = TreeMethod.Parsimony } : null,
        };
        return PreparedRun.Open(new RunRequest
        {
            Reference = parsed.GetRequiredValue(reference),
            Options = new AlignOptions { Analysis = stages },
            Attachments = files,
            InputFiles = [parsed.GetRequiredValue(reference), .. files.Values],
            Threads = threads,
            Observer = observer,
            KeepsFiles = true,
        });
    }
}
