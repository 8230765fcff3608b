using Ribomesh.Analysis;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Running;
using Ribomesh.Sequences;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.Output;

public sealed class PartWriterTests
{
    /// <summary>Every output of the table is tried, so one that claims to stream and does not fails here.</summary>
    [Theory]
    [InlineData(".txt", false)]
    [InlineData(".txt", true)]
    [InlineData(".csv.gz", false)]
    [InlineData(".jsonl.zst", false)]
    public void Parts_cut_anywhere_join_to_the_outputs_and_the_summary_of_one_run(string extension, bool mothur)
    {
        using var scratch = new Scratch();
        var outputs = new OutputOptions { Mothur = mothur };

        // The example is not a coding gene, and is not extracted.
        var kinds = OutputTable.All
            .Where(kind => kind.Description is not null && kind.Name is not (OutputTable.Translation or OutputTable.Gff));
        foreach (var kind in kinds.Where(kind => kind.Streams(outputs)))
        {
            var isAlignment = kind.Name == OutputTable.Alignment;
            outputs = outputs.With(kind.Name, scratch[kind.Name + (isAlignment ? ".fasta" + Path.GetExtension(extension) : extension)]);
        }

        using var run = PreparedRun.Open(new RunRequest
        {
            Reference = Checkout.ExampleReference,
            Options = new(),
            Attachments = new Dictionary<string, string> { [Attachment.Taxonomy] = Checkout.ExampleTaxonomy },
            Outputs = outputs,
        });
        List<SequenceRecord> queries = [.. SequenceReader.ReadAll(Checkout.ExampleQueries)[70..], SequenceRecord.FromText("late", "AC")];
        queries.Insert(3, SequenceRecord.FromText("early", "ACG"));
        var results = run.Pipeline.CreateGuardedProcessor().Process(queries);
        using var whole = run.OpenOutputs();
        Array.ForEach(results, whole.Write);
        whole.Complete();

        var streaming = run.Planned.FindAll(output => output.Streams);
        using var writer = new PartWriter(run.Context, streaming);
        Seeds.Each(5, random =>
        {
            var heads = PartWriter.Heads(run.Context, streaming);
            var joined = Array.ConvertAll(heads, head => head.Bytes.ToArray().ToList());
            var lengths = Array.ConvertAll(heads, head => head.PlainLength);
            var summary = new RunSummary();
            for (int first = 0, count; first < results.Length; first += count)
            {
                count = Math.Min(random.Next(12), results.Length - first);
                Array.ForEach(results[first..(first + count)], writer.Write);
                var part = writer.End();
                summary.Add(RunSummary.Decode(part.Summary.Encode()));
                for (var i = 0; i < joined.Length; i++)
                {
                    joined[i].AddRange(part.Texts[i].Bytes.Span);
                    lengths[i] += part.Texts[i].PlainLength;
                }
            }

            Assert.Equal(whole.Summary.Lines(), summary.Lines());
            for (var i = 0; i < joined.Length; i++)
            {
                var expected = Plain(streaming[i].Path);
                Assert.Equal(expected, Plain(scratch.Write("joined", joined[i].ToArray())));
                Assert.Equal(expected.Length, lengths[i]);
            }
        });
    }

    private static byte[] Plain(string path)
    {
        using var file = InputFile.Open(path);
        using var plain = new MemoryStream();
        file.Stream.CopyTo(plain);
        return plain.ToArray();
    }
}
