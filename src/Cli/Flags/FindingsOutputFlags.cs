using System.CommandLine;
using Ribomesh.Output;

namespace Ribomesh.Cli.Flags;

/// <summary>The flags that name the outputs of search and classification.</summary>
internal sealed class FindingsOutputFlags
{
    private readonly Option<string> hits = Flag.File("--hits", "A row for every hit of the search: .tsv, .csv or .jsonl.");
    private readonly Option<string> neighbours =
        Flag.File("--neighbours", "The queries and their hits as one alignment, for tree building.");
    private readonly Option<string> mothur = Flag.File("--mothur-taxonomy", "The classification as mothur's classify.seqs writes it.");
    private readonly Option<string> qiime = Flag.File("--qiime-taxonomy", "The classification as QIIME 2 imports it.");

    public void AddTo(Command command) => command.Add(hits, neighbours, mothur, qiime);

    public FindingsOutputs Read(ParseResult parsed) => new()
    {
        Hits = parsed.GetValue(hits),
        Neighbours = parsed.GetValue(neighbours),
        MothurTaxonomy = parsed.GetValue(mothur),
        QiimeTaxonomy = parsed.GetValue(qiime),
    };
}
