using Ribomesh.Output.Html;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;
using Ribomesh.Testing;

namespace Ribomesh.Cli.Tests.Html;

public sealed class PageTests(Browser browser) : IClassFixture<Browser>, IDisposable
{
    private const string Markup = "</script><script>document.title=1</script><img/src/onerror=x()><!--&amp;\"'\u2028é";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task The_page_of_a_run_agrees_with_its_report_and_needs_no_other_file()
    {
        scratch.Write("queries.fasta", File.ReadAllText(Checkout.ExampleQueries) + ">nothing\n>protein\nMKLVPQEEFILKQPELFEIQLPEFQ\n");
        Tool.Run(
            scratch, "align", "-r", Checkout.ExampleReference, "--taxonomy", Checkout.ExampleTaxonomy, "-i", "queries.fasta",
            "-o", "out.fasta",
            "--quality", "--report", "report.tsv", "--html", "run.html").Succeeded();
        var report = Tables.Read(scratch["report.tsv"]).Where(line => line["status"] == "aligned").ToArray();

        await using var tab = await browser.OpenAsync(scratch["run.html"]);
        await tab.PhotographAsync("run");

        Assert.Equal(["102", "100", "2", "20"], (await tab.TextsAsync(".tile strong"))[..4]);
        Assert.Equal(["empty", "illegal-character"], await tab.TextsAsync("#refusals td:first-child"));
        foreach (var histogram in new[] { "length", "identity", "confidence" })
        {
            var bars = await tab.TextsAsync($"#{histogram} svg title");
            Assert.Equal(100, bars.Sum(bar => Tables.Number(bar.Split(' ')[^2])));
        }

        // Every read spans V4, and only the 40 full-length ones span the rest.
        var depths = (await tab.TextsAsync("#coverage svg title"))
            .Select(point => Tables.Number(point.Split(": ")[1].Split(' ')[0])).ToArray();
        Assert.Equal((100, 40), (depths.Max(), depths[depths.Length * 3 / 4]));

        var firmicutes = report.Count(line => line["taxonomy"].StartsWith("Bacteria;Firmicutes", StringComparison.Ordinal));
        Assert.Contains($"Firmicutes{firmicutes}{firmicutes}.0%", await tab.TextsAsync(".taxon"));

        var worst = report.MinBy(line => Tables.Number(line["expected_accuracy"]))!;
        var shown = (await tab.TextsAsync(".names div")).Select(header => header.Split(' ')[0]).ToArray();
        Assert.Equal(worst["name"], shown[0]);
        Assert.Contains(worst["nearest_reference"], shown[1..]);

        await tab.Page.SelectAsync("#worst > label select", "Lowest identity");
        await tab.Page.ClickAsync("#worst .more");
        var identities = (await tab.TextsAsync("tr.sequence td:nth-child(3)")).Select(cell => Tables.Number(cell.TrimEnd('%')));
        Assert.Equal(
            report.Select(line => 100 * Tables.Number(line["identity"])).Order().Take(50), identities, (a, b) => Math.Abs(a - b) < 0.06);

        Assert.Empty(tab.Problems);
        Assert.Single(tab.Requests);
    }

    [Fact]
    public async Task The_bars_of_the_samples_agree_with_the_taxon_table()
    {
        var names = File.ReadLines(Checkout.ExampleQueries).Where(line => line.StartsWith('>')).Select(line => line[1..].Split(' ')[0]);
        scratch.Write(
            "counts", "name\tgut\t<img src=x>\n" + string.Concat(names.Distinct().Select((name, i) => $"{name}\t{i % 7}\t{i}\n")));
        Tool.Run(
            scratch, "align", "-r", Checkout.ExampleReference, "--taxonomy", Checkout.ExampleTaxonomy, "-i", Checkout.ExampleQueries,
            "--counts", "counts", "--taxon-table", "taxa.tsv", "--taxon-rank", "phylum", "--html", "run.html").Succeeded();
        var taxa = Tables.Read(scratch["taxa.tsv"]);

        await using var tab = await browser.OpenAsync(scratch["run.html"]);
        await tab.Page.SelectAsync("#samples select", (await tab.TextsAsync("#samples option"))[1]);
        await tab.PhotographAsync("samples");

        Assert.Equal(["gut", "<img src=x>"], await tab.TextsAsync(".sample .clipped"));
        Assert.Equal($"{taxa.Sum(line => Tables.Number(line["gut"]))}", (await tab.TextsAsync(".sample .number"))[0]);
        var segments =
            await tab.Page.EvaluateExpressionAsync<string[]>("[...document.querySelector('.stack').children].map(part => part.title)");
        var firmicutes = taxa.Single(line => line["taxonomy"] == "Bacteria;Firmicutes")["gut"];
        Assert.Single(segments, title => title.StartsWith($"Firmicutes: {firmicutes} reads", StringComparison.Ordinal));
        Assert.Empty(tab.Problems);
    }

    [Fact]
    public async Task Names_stay_text_wherever_they_appear()
    {
        var row = SequenceRecord.FromText(Markup, "ACGTAC--GTTGCAACGT");
        using var reference = ReferenceIndex.FromRecords([row]);
        var path = WriteReport(reference, [Aligned(row, Markup, [Markup]), RecordResult.Refused(row, RecordStatus.Malformed, Markup)]);

        await using var tab = await browser.OpenAsync(path);

        Assert.Equal("Ribomesh run report", await tab.Page.GetTitleAsync());
        Assert.Empty(await tab.TextsAsync("img"));
        Assert.Equal([Markup, Markup, Markup, Markup], await tab.TextsAsync("#refusals bdi, tr.sequence button, .names div"));
        Assert.Equal([Markup], await tab.TextsAsync("#composition .label"));
        Assert.Empty(tab.Problems);
    }

    [Fact]
    public async Task The_page_stays_under_5_MB_with_huge_names_long_rows_and_many_taxa()
    {
        var random = new Random(1);
        string Bases(int length) => new(random.GetItems("ACGT".AsSpan(), length));

        // Each of these characters takes six bytes in the page.
        var name = new string('<', 20_000);
        using var reference = ReferenceIndex.FromRecords([SequenceRecord.FromText(name, Bases(100_000))]);
        var longRow = SequenceRecord.FromText(name, Bases(100_000));
        var shortRow = SequenceRecord.FromText(name, Bases(50));
        var path = WriteReport(reference, Enumerable.Range(0, 20_000).Select(i => i switch
        {
            < 200 => Aligned(longRow, name, [name], random),
            < 300 => RecordResult.Refused(shortRow, $"status-{i % 12}", name),
            _ => Aligned(shortRow, name, [$"{i % 50}{name[..100]}", $"{i}{name[..100]}"]),
        }));

        Assert.InRange(new FileInfo(path).Length, 4_000_000, 4_999_999);
        await using var tab = await browser.OpenAsync(path);
        Assert.Equal(2, (await tab.TextsAsync(".names div")).Length);
        await tab.Page.ClickAsync("tr.sequence:last-child");
        Assert.Contains("left out", (await tab.TextsAsync("tr.detail"))[^1]);
        Assert.Contains("taxa too small to list", await tab.TextsAsync("#composition .label"));
        Assert.Empty(tab.Problems);
    }

    [Fact]
    public async Task A_run_without_records_gets_a_page()
    {
        using var reference = ReferenceIndex.FromRecords([SequenceRecord.FromText("row", "ACGTACGTTGCAACGT")]);

        await using var tab = await browser.OpenAsync(WriteReport(reference, []));

        Assert.Equal(["0", "0", "0", "0"], await tab.TextsAsync(".tile strong"));
        Assert.Empty(tab.Problems);
    }

    [Fact]
    public async Task The_viewer_reaches_the_last_residue_of_a_large_alignment_and_colours_it_by_the_chosen_measure()
    {
        var rows = Enumerable.Range(1, 300)
            .Select(i => SequenceRecord.FromText($"row{i}", $"MK{(i % 2 == 0 ? "--" : "-L")}{new string('E', 995)}W"))
            .ToArray();
        ViewerMeasure Measure(string name, float last) =>
            new(name, [.. rows.Select(row => row.Residues.Select(letter => letter == 'W' ? last : 0.9f).ToArray())]);
        using (var file = File.Create(scratch["view.html"]))
        {
            AlignmentViewer.WritePage(
                file, Markup.Replace("\u2028", ""), "300 proteins", rows, [Measure("Accuracy", 1), Measure("Certainty", 0)]);
        }

        await using var tab = await browser.OpenAsync(scratch["view.html"]);
        await tab.Page.EvaluateExpressionAsync("document.querySelector('.scroller').scrollTo(1e6, 1e6)");
        await tab.SettleAsync();
        var corner = await tab.Page.EvaluateExpressionAsync<decimal[]>(
            "(box => [box.x, box.y, Math.floor(box.width / 12) * 12 - 12, box.height - 20])"
            + "(document.querySelector('.cells').getBoundingClientRect())");
        async Task<(string Readout, string Colour)> LastResidue()
        {
            await tab.Page.Mouse.MoveAsync(corner[0] + corner[2] + 6, corner[1] + corner[3] + 10);
            var colour = await tab.Page.EvaluateExpressionAsync<string>(
                $"document.querySelector('.cells').getContext('2d').getImageData({corner[2]}, {corner[3]}, 1, 1).data.join()");
            return ((await tab.TextsAsync(".readout"))[0], colour);
        }

        Assert.Equal("row300", (await tab.TextsAsync(".names div"))[^1]);
        Assert.Equal(("column 1,000 · W at position 998 · accuracy 1.00", "200,226,244,255"), await LastResidue());
        await tab.Page.SelectAsync("select", "Certainty");
        Assert.Equal(("column 1,000 · W at position 998 · certainty 0.00", "240,100,80,255"), await LastResidue());
        Assert.Equal([Markup.Replace("\u2028", "")], await tab.TextsAsync("h1"));
        Assert.Empty(tab.Problems);
        await tab.PhotographAsync("viewer");
    }

    /// <summary>With <paramref name="random"/>, it is worse than without by every measure, and differently so by each.</summary>
    private static RecordResult Aligned(SequenceRecord row, string nearest, string[] ranks, Random? random = null)
    {
        var placement = new Placement
        {
            Strand = Strand.Forward,
            Residues = row.Residues,
            Columns = [.. Enumerable.Range(0, row.Residues.Length).Select(row.ColumnOf)],
            Confidence = new float[row.Residues.Length],
            NearestRow = 0,
            NearestName = nearest,
            AlignedPart = ..,
            Identity = random?.NextSingle() ?? 1,
            ExpectedAccuracy = random?.NextSingle() ?? 1,
        };
        var findings = new Findings
        {
            Taxonomy = new Classification(ranks, new float[ranks.Length]),
            Quality = new QualityMeasures { SequenceQuality = 100 * (random?.NextSingle() ?? 1) },
            Chimera = new Chimera(nearest, nearest, 0, 0, random?.NextSingle() ?? 0),
        };
        return new RecordResult(row, RecordStatus.Aligned, null, placement, findings);
    }

    private string WriteReport(ReferenceIndex reference, IEnumerable<RecordResult> results)
    {
        using var page = File.Create(scratch["run.html"]);
        using var sink = new RunReportSink(page, reference.Width, () => reference);
        foreach (var result in results)
        {
            sink.Write(result);
        }

        sink.Complete();
        return scratch["run.html"];
    }
}
