using System.IO.Compression;
using Ribomesh.Analysis.Trees;
using Ribomesh.Formats.Trees;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Sequences;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.Analysis.Trees;

/// <summary>The fixture is an index of five rows, with the first version of the tree's two extras. It must never be made anew.</summary>
public sealed class StoredTreeTests
{
    [Fact]
    public void A_tree_of_version_1_keeps_its_names_model_and_lengths_and_takes_queries()
    {
        using var bytes = new MemoryStream();
        using (var file = new GZipStream(
            File.OpenRead(Checkout.PathOf("tests/Core.Tests/Analysis/Trees/tree-1.index.gz")), CompressionMode.Decompress))
        {
            file.CopyTo(bytes);
        }

        using var index = ReferenceIndex.FromBytes(bytes.ToArray(), "tree-1.index");
        var guide = GuideTree.Of(index)!;
        using var pipeline = new AlignPipeline(index, new AlignOptions { Analysis = new() { Tree = new() } });

        Assert.Equal("((a:0.1,b:0.2)95:0.05,c:0.3,(d:0.1,'e (type)':0.1)group:0.2);", NewickWriter.ToText(guide.Tree).TrimEnd());
        Assert.Equal(
            "GTR{0.876053/0.639/0.832115/1.10201/0.484359/1}+FU{0.27321/0.244032/0.245358/0.237401}+G4{2.80817}", guide.StoredFit!.Model);
        Assert.Equal(
            [0.0697, 0.1785, 0.0771, 0.238, 0.0576, 0.033, 0.1617, 0], guide.StoredFit.Lengths!.Select(length => Math.Round(length, 4)));
        Assert.Equal(guide.StoredFit.Model, pipeline.Description.Tree!.Model);
        var query = SequenceRecord.FromText("q", index.Record(2).ToGappedText());
        Assert.Equal("c", guide.Tree.Label(pipeline.CreateProcessor().Process(query).Findings!.Tree!.Best.Edge));
    }
}
