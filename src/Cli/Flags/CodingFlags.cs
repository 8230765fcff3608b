using System.CommandLine;
using Ribomesh.Aligners;
using Ribomesh.Aligners.Published;
using Ribomesh.Cli.Terminal;
using Ribomesh.Pipeline;
using Ribomesh.Sequences;

namespace Ribomesh.Cli.Flags;

/// <summary>Aligning a protein-coding gene by its codons. The group must follow that of the methods, whose choice it checks.</summary>
internal sealed class CodingFlags : IFlagGroup
{
    private readonly Option<int> code = OptionalFlag.Integer(
        "--genetic-code",
        "The gene codes for a protein, by this table of NCBI: 11 for bacteria and plastids, 1 for nuclei, 2 for the mitochondria of "
        + "vertebrates, 5 for those of invertebrates. Gaps are then whole codons, and the report counts frameshifts and stop codons.",
        least: 1);

    public void AddTo(Command command) => command.Add(code);

    public AlignOptions Apply(ParseResult parsed, AlignOptions options, IDictionary<string, string> attachments)
    {
        if (parsed.Given(code) is not { } number)
        {
            return options;
        }

        parsed.Refuse(options.Method.Kind != AlignmentMethod.Poa, "needs the default method; leave out --method", code);
        parsed.Refuse(options.Method.Insertion == InsertionPolicy.Shift, "keeps codons in phase; leave out --insertion shift", code);
        try
        {
            return options with { GeneticCode = GeneticCode.Of(number).Number };
        }
        catch (RibomeshException error)
        {
            throw new UsageException(error.Message);
        }
    }
}
