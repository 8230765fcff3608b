using System.Text;
using Ribomesh.Aligners;
using Ribomesh.Aligners.Locating;
using Ribomesh.Aligners.Posterior;
using Ribomesh.Formats;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Stages;

/// <summary>
/// A sample of queries, each taken through the pipeline once, so that a stage can be run on the real output of the one before.
/// </summary>
internal sealed class Workload
{
    public const int Queries = 256;

    private static Workload? current;

    private Workload(string reference, string queries)
    {
        Index = ReferenceIndex.IsIndex(reference) ? ReferenceIndex.Open(reference) : ReferenceIndex.FromRecords(
            SequenceReader.ReadAll(reference));

        Pipeline = new AlignPipeline(Index, new AlignOptions { Strand = StrandChoice.Forward });
        var (all, processor) = (SequenceReader.ReadAll(queries), Pipeline.CreateProcessor());
        var aligned = all.Where((_, i) => i % Math.Max(1, all.Count / (2 * Queries)) == 0)
            .Select(record => processor.Process(record)).Where(result => result.Placement is not null).ToArray();
        Cases = [.. Enumerable.Range(0, Queries).Select(i => new Case(this, aligned[i * aligned.Length / Queries]))];
        Fasta = Encoding.ASCII.GetBytes(
            string.Concat(Cases.Select(one => $">{one.Query.Name}\n{Encoding.ASCII.GetString(one.Query.Residues)}\n")));
    }

    public static Workload Current => current ?? throw new InvalidOperationException("No workload is loaded.");

    public ReferenceIndex Index { get; }

    public AlignPipeline Pipeline { get; }

    public Case[] Cases { get; }

    public byte[] Fasta { get; }

    public static void Load(string reference, string queries) => current = new Workload(reference, queries);

    /// <summary>The work that each stage has to do, from which its limit follows.</summary>
    public string Describe() =>
        $"Per query: {Cases.Average(one => one.Masks.Length):F0} bases; search reads {Cases.Average(one => one.SearchBytes) / 1024:F0} KB; "
        + $"graph reads {Cases.Average(one => one.Members.Length * (one.ToCore - one.FromCore)) / 1024:F0} KB; "
        + $"{Cases.Average(one => one.Windows.Length):F1} windows with {Cases.Average(one => one.Windows.Sum(window => window.Blocks)):F0} "
        + $"blocks of 16 cells; a row is {Index.Width / 1024.0:F1} KB.";

    internal sealed class Case
    {
        public Case(Workload workload, RecordResult result)
        {
            var index = workload.Index;
            (Query, Masks) = (result.Query, Nucleotide.Encode(result.Query.Residues));
            Row = Query with { Residues = result.Placement!.Residues, Columns = result.Placement.Columns, Width = index.Width };
            var finder = new NearestRelatives(index, exhaustive: false);
            var aligner = new PoaAligner(index, workload.Pipeline.Model, finder, InsertionPolicy.Auto);
            aligner.Align(Masks, null);
            var graph = aligner.Graph;
            (Members, FromCore, ToCore) = (graph.Family.Members.ToArray(), graph.Profile.FromCore, graph.Profile.ToCore);
            (Backbone, Posteriors) = (graph.Backbone, aligner.Posteriors);
            SearchBytes = finder.Entries.ToArray()
                .Sum(entry => entry.Leaders >= index.Kmers.CommonFrom ? index.Kmers.BitSetBytes : 2 * entry.Leaders);
            Windows = [.. aligner.Windows.Select((place, i) => (place, aligner.GraphOf(i), BlocksOf(aligner.GraphOf(i))))];
            Profile = graph.Profile;

            static int BlocksOf(WindowGraph window) => window.Nodes.Take(window.NodeCount).Sum(node => node.ToBlock - node.FromBlock);
        }

        public SequenceRecord Query { get; }

        public SequenceRecord Row { get; }

        public byte[] Masks { get; }

        public int SearchBytes { get; }

        public Member[] Members { get; }

        public int FromCore { get; }

        public int ToCore { get; }

        public FamilyProfile Profile { get; }

        public Backbone Backbone { get; }

        public (Window Place, WindowGraph Graph, int Blocks)[] Windows { get; }

        public Posteriors Posteriors { get; }
    }
}
