using System.CommandLine;
using Ribomesh.Analysis;
using Ribomesh.Cli.Terminal;
using Ribomesh.Pipeline;

namespace Ribomesh.Cli.Flags;

/// <summary>Placing the queries on the reference's tree. Each of these flags switches it on.</summary>
internal sealed class TreeFlags : IFlagGroup
{
    private readonly Option<string> tree =
        Flag.File("--tree", "Place the queries on this tree of the reference's rows: Newick, or an ARB database.");
    private readonly Option<string> name = ArbTreeName();
    private readonly Choice<TreeMethod> method =
        new("--placement", "How edges are scored. Without --tree, on the tree that the index holds.");
    private readonly Option<string> model = new("--tree-model")
    {
        Description = "Fit nothing: use the tree's lengths and this model, GTR{AC/AG/AT/CG/CT/GT}+FU{A/C/G/T}+G4{SHAPE}.",
        HelpName = "MODEL",
    };

    private Option[] All => [tree, name, method.Option, model];

    public static Option<string> ArbTreeName() =>
        new("--tree-name") { Description = "Which tree to take, if --tree is an ARB database with several.", HelpName = "NAME" };

    /// <summary>The value of <see cref="ArbTreeName"/>, which means nothing without a file.</summary>
    public static string? ReadName(ParseResult parsed, Option<string> name, Option<string> tree) =>
        parsed.GetValue(name) is not null && parsed.GetValue(tree) is null
            ? throw new UsageException("--tree-name chooses among the trees of an ARB database; give that with --tree")
            : parsed.GetValue(name);

    public void AddTo(Command command) => command.Add(All);

    public AlignOptions Apply(ParseResult parsed, AlignOptions options, IDictionary<string, string> attachments)
    {
        if (!Array.Exists(All, flag => parsed.GetResult(flag) is { Implicit: false }))
        {
            return options;
        }

        var chosen =
            new TreeOptions { Method = method.Read(parsed), Model = parsed.GetValue(model), ArbTree = ReadName(parsed, name, tree) };
        try
        {
            chosen.Validate();
        }
        catch (RibomeshException error)
        {
            throw new UsageException(error.Message);
        }

        if (parsed.GetValue(tree) is { } path)
        {
            attachments[Attachment.Tree] = path == "-" ? throw new UsageException("--tree takes a file, not standard input") : path;
        }

        return options with { Analysis = options.Analysis with { Tree = chosen } };
    }
}
