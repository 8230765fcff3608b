using System.Text;
using System.Text.Json;
using Ribomesh.Analysis;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Pipeline;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Core.Tests.Analysis;

public class FindingsTests
{
    /// <summary>
    /// What version 1 of the codec made of <see cref="Everything"/>. Stored jobs hold such bytes, so they must stay readable.
    /// </summary>
    private const string Version1 =
        "AQ8CrAIDcsOpmpl5PwEDYWNjAlgxAgFiZmZmPwACAUEDQiBjAACAPwAAYD8BAPgKAAAAPwAAgD8DAAAAAAAAekIAAIC/AAC0QgRsZWZ0BXJpZ2h0uwWgHwAASEE=";

    private static readonly Findings Everything = new()
    {
        Hits = [new SearchHit(300, "ré", 0.975f, [new Field("acc", "X1")]), new SearchHit(2, "b", 0.9f, [])],
        Taxonomy = new Classification(["A", "B c"], [1, 0.875f]),
        FieldLcas = [Classification.Unclassified],
        Quality = new QualityMeasures
        {
            GeneBases = 1400,
            AmbiguityPercent = 0.5f,
            HomopolymerPercent = 1,
            HomopolymerEvents = 3,
            VectorPercent = 0,
            SequenceQuality = 62.5f,
            PintailQuality = 90,
        },
        Chimera = new Chimera("left", "right", 699, 4000, 12.5f),
    };

    private static readonly RecordResult Result = new(SequenceRecord.FromText("q", "ACGT"), RecordStatus.TooShort, "", null, Everything);

    [Fact]
    public void Stored_findings_of_version_1_are_read() => Assert.Equivalent(
        Everything, Version1Results.ReadFindings(new ByteReader(Convert.FromBase64String(Version1))), strict: true);

    [Fact]
    public void Findings_survive_the_codec() => Assert.All([Everything, new Findings(), new Findings { Hits = [] }], findings =>
    {
        var bytes = new ByteWriter();
        ResultCodec.Write(bytes, Result with { Findings = findings });

        var decoded = ResultCodec.Read(new ByteReader(bytes.Written.ToArray()), Result.Query);

        Assert.Equal(JsonSerializer.Serialize(findings), JsonSerializer.Serialize(decoded.Findings));
    });

    [Fact]
    public void Each_cell_stands_under_its_heading_whichever_stages_ran()
    {
        var expected = new Dictionary<string, string>
        {
            ["search_hits"] = "ré b",
            ["search_identities"] = "0.9750 0.9000",
            ["taxonomy"] = "A;B c",
            ["taxonomy_confidence"] = "1.00;0.88",
            ["lca_tax_gg"] = "",
            ["gene_bases"] = "1400",
            ["ambiguity_percent"] = "0.50",
            ["homopolymer_percent"] = "1.00",
            ["homopolymer_events"] = "3",
            ["vector_percent"] = "0.00",
            ["sequence_quality"] = "62.5",
            ["pair_score"] = "",
            ["pintail_quality"] = "90",
            ["chimera"] = "yes",
            ["chimera_score"] = "12.5",
            ["chimera_left_parent"] = "left",
            ["chimera_right_parent"] = "right",
            ["chimera_breakpoint"] = "700",
            ["chimera_breakpoint_column"] = "4001",
        };
        for (var stages = 0; stages < 64; stages++)
        {
            bool On(int bit) => (stages >> bit & 1) != 0;
            var run = new AnalysisDescription
            {
                Quality = true,
                Search = On(0),
                Taxonomy = On(1),
                LcaFields = On(2) ? ["tax_gg"] : [],
                Vectors = On(3),
                PairScore = On(4),
                Chimeras = On(5),
            };
            using var stream = new MemoryStream();
            var columns = ReportColumns.Of(run).FindAll(column => expected.ContainsKey(column.Name));
            var table = TableWriter.Create(stream, TableFormat.Tsv, columns.ConvertAll(column => column.Name));
            columns.ForEach(column => column.WriteCell(table, Result));
            int[] columnsOfStage = [2, 2, 1, 1, 1, 6];
            Assert.Equal(6 + columnsOfStage.Where((_, stage) => On(stage)).Sum(), columns.Count);
            table.EndRow();
            table.Flush();
            var lines = Encoding.UTF8.GetString(stream.ToArray()).Split('\n');
            Assert.Equal(lines[0].Split('\t').Select(name => expected[name]), lines[1].Split('\t'));
        }
    }
}
