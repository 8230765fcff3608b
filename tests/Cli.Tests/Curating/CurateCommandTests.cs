using Ribomesh.Formats;
using Ribomesh.Testing;

namespace Ribomesh.Cli.Tests.Curating;

public sealed class CurateCommandTests(Browser browser) : IClassFixture<Browser>, IDisposable
{
    private const int Length = 600, Room = 30;

    private readonly Scratch scratch = new();
    private readonly Random dice = new(1);

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task Planted_flaws_are_ranked_shown_and_mended_and_nothing_else_changes()
    {
        var sound = SoundRows();
        var rows = new OrderedDictionary<string, string>(sound);
        var lineages = sound.Keys.ToDictionary(name => name, name => $"Life;{name[..2]};{name[..4]}");
        lineages["P0G0.0"] = "Life;P2;P2G1";
        var shifted = sound["P1G1.1"];
        rows["P1G1.1"] = shifted[..260] + "-----" + shifted[260..300] + shifted[305..];
        rows["P2G2.2"] = string.Concat(sound["P2G2.2"].Reverse().Select(letter => "TGCA-"["ACGT-".IndexOf(letter)]));
        rows["foreign"] = WithRoom(new string(dice.GetItems<char>("ACGT", Length)));
        rows["copy"] = sound["P0G2.3"];
        lineages["copy"] = lineages["foreign"] = lineages["P0G2.3"];
        scratch.Write("reference.fasta", string.Concat(rows.Select(row => $">{row.Key} {lineages[row.Key]};\n{row.Value}\n")));

        var run = Tool.Run(scratch, "curate", "-r", "reference.fasta", "-o", "mended.fasta", "--html", "page.html", "--threads", "2")
            .Succeeded();

        var report = Tables.Parse(run.Output);
        string[] expected =
            ["P0G0.0 label relabel", "P1G1.1 misplaced move", "P2G2.2 reversed turn", "copy duplicate remove", "foreign foreign remove"];
        Assert.Equal(expected, report.Where(line => line["mend"] != "").Show("name", "kind", "mend").Order(StringComparer.Ordinal));
        Assert.Equal(
            expected, Tables.Read(scratch["mended.fasta.changes.tsv"]).Show("name", "kind", "change").Order(StringComparer.Ordinal));
        var mended = SequenceReader.ReadAll(scratch["mended.fasta"]);
        Assert.Equal(sound.Select(row => $"{row.Key} {row.Value}"), mended.Select(row => $"{row.Name} {row.ToGappedText()}"));
        Assert.StartsWith(">P0G0.0 Life;P0;P0G0;\n", File.ReadAllText(scratch["mended.fasta"]));
        Assert.StartsWith("P0G0.0\tLife;P0;P0G0;\n", File.ReadAllText(scratch["mended.fasta.tax"]));

        await using var tab = await browser.OpenAsync(scratch["page.html"]);
        await tab.Page.SelectAsync("#flaws > label select", "Misplaced stretches");
        await tab.PhotographAsync("curate");
        Assert.Equal("P1G1.1", (await tab.TextsAsync("tr.sequence button"))[0]);
        Assert.Contains("as mended", await tab.TextsAsync(".names div"));
        await tab.NarrowAsync();
        await tab.AssertFitsAsync("td, .cells");
        Assert.Empty(tab.Problems);
    }

    private static string WithRoom(string bases) => bases.Insert(Length / 2, new string('-', Room));

    /// <summary>Three phyla of three genera of four rows.</summary>
    private OrderedDictionary<string, string> SoundRows()
    {
        var (rows, root) = (new OrderedDictionary<string, string>(), new string(dice.GetItems<char>("ACGT", Length)));
        foreach (var (p, phylum) in Descendants(root, 3, 0.12))
        {
            foreach (var (g, genus) in Descendants(phylum, 3, 0.06))
            {
                foreach (var (i, row) in Descendants(genus, 4, 0.01))
                {
                    rows[$"P{p}G{g}.{i}"] = WithRoom(row);
                }
            }
        }

        return rows;
    }

    private IEnumerable<(int, string)> Descendants(string bases, int count, double rate) => Enumerable.Range(0, count)
        .Select(i => (i, string.Concat(bases.Select(letter => dice.NextDouble() < rate ? "ACGT"[dice.Next(4)] : letter))));
}
