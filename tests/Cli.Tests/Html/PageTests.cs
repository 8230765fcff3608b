using System.Text.RegularExpressions;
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
        await tab.Page.FocusAsync("#worst .more");
        await tab.Page.Keyboard.PressAsync("Enter");
        Assert.True(await tab.HasFocusAsync("tr:nth-child(11 of .sequence) button"));
        var identities = (await tab.TextsAsync("tr.sequence td:nth-child(3)")).Select(cell => Tables.Number(cell.TrimEnd('%')));
        Assert.Equal(
            report.Select(line => 100 * Tables.Number(line["identity"])).Order().Take(50), identities, (a, b) => Math.Abs(a - b) < 0.06);

        await AssertViewerFollowsKeysTapsAndScrollingAsync(tab);

        // On a phone every figure and the viewer are on the screen, and no taxon's name is cut off.
        await tab.NarrowAsync();
        await tab.PhotographAsync("run-narrow");
        await tab.AssertFitsAsync("td, dd, .cells, .overview, .toolbar > *, .readout, .taxon > *");
        Assert.InRange(await tab.Page.EvaluateExpressionAsync<int>("document.querySelector('.cells').clientWidth"), 240, 390);
        Assert.True(await tab.Page.EvaluateExpressionAsync<bool>(
            "[...document.querySelectorAll('.label')].every(name => name.clientWidth > 150 && name.scrollWidth <= name.clientWidth)"));

        Assert.Empty(tab.Problems);
        Assert.Single(tab.Requests);
    }

    [Fact]
    public async Task The_page_of_msa_explains_each_measure_and_needs_no_mouse_and_no_wide_screen()
    {
        scratch.Write("genes.fasta", string.Join('\n', File.ReadLines(Checkout.ExampleQueries).Take(8)));
        Tool.Run(scratch, "msa", "-i", "genes.fasta", "-o", "out.fasta", "--html", "msa.html").Succeeded();

        await using var tab = await browser.OpenAsync(scratch["msa.html"]);
        var (names, meanings) = (await tab.TextsAsync("#measures dt"), await tab.TextsAsync("#measures dd"));
        await tab.Page.SelectAsync("select", names[2]);

        Assert.Equal((await tab.TextsAsync("option"))[..^1], names);
        Assert.Equal(names.Length, meanings.Where(meaning => meaning.Length > 40).Distinct().Count());
        Assert.Equal([$"{names[2]}: {meanings[2]}"], await tab.TextsAsync(".meaning"));
        await AssertViewerFollowsKeysTapsAndScrollingAsync(tab);
        await tab.PhotographAsync("msa");
        await tab.NarrowAsync();
        await tab.AssertFitsAsync("dd, .cells, .overview, .toolbar > *, .readout");
        await tab.PhotographAsync("msa-narrow");
        Assert.Empty(tab.Problems);
    }

    [Fact]
    public async Task The_page_names_its_input_reference_options_and_version_and_nothing_of_where_or_how_it_ran()
    {
        var lines = File.ReadAllLines(Checkout.ExampleQueries);
        Directory.CreateDirectory(scratch["elsewhere"]);
        scratch.Write("soil.fasta", string.Join('\n', lines[..6]));
        scratch.Write("gut.fasta", string.Join('\n', lines[6..10]));
        File.Copy(Checkout.ExampleReference, scratch["elsewhere/reference.fasta.gz"]);
        string[] flags = ["--taxonomy", Checkout.ExampleTaxonomy, "--search-max-result", "3", "--overhang", "attach", "--realign"];
        void Align(string reference, string soil, params string[] more) =>
            Tool.Run(scratch, ["align", "-r", reference, "-i", soil, "gut.fasta", .. flags, .. more]).Succeeded();
        Align(Checkout.ExampleReference, "soil.fasta", "--html", "run.html", "--threads", "1");
        Align("elsewhere/reference.fasta.gz", scratch["soil.fasta"], "--html", "same.html", "--threads", "3", "-o", "rows.sto");
        scratch.Write("soil.fasta", string.Join('\n', lines[..6]) + "A");
        Align(Checkout.ExampleReference, "soil.fasta", "--html", "other.html");

        await using var other = await browser.OpenAsync(scratch["other.html"]);
        var otherFacts = await other.TextsAsync("#identity dd");
        await using var tab = await browser.OpenAsync(scratch["run.html"]);
        var facts = await tab.TextsAsync("#identity dd");

        Assert.Equal(File.ReadAllBytes(scratch["run.html"]), File.ReadAllBytes(scratch["same.html"]));
        Assert.Equal(["Input", "Reference", "Taxonomy", "Options", "Version"], await tab.TextsAsync("#identity dt"));
        Assert.Equal(["soil.fasta, gut.fasta", "reference.fasta.gz", "reference.tax"], await tab.TextsAsync("#identity bdi"));
        Assert.Equal("overhang: attach · realign · search · search max hits: 3", facts[3]);
        Assert.Equal($"Ribomesh {Tool.Run(scratch, "--version").Output.Trim().Split(' ')[^1]}", facts[4]);
        Assert.NotEqual(facts[0], otherFacts[0]);
        Assert.Equal(facts[1..], otherFacts[1..]);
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
            new(name, [.. rows.Select(row => row.Residues.Select(letter => letter == 'W' ? last : 0.9f).ToArray())]) { Meaning = name };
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

    private static async Task AssertViewerFollowsKeysTapsAndScrollingAsync(Tab tab)
    {
        async Task<string> ReadoutAsync()
        {
            await tab.SettleAsync();
            return (await tab.TextsAsync(".readout"))[0];
        }

        async Task<string> AfterKeyAsync(string key)
        {
            await tab.Page.Keyboard.PressAsync(key);
            return await ReadoutAsync();
        }

        // Nothing but the frame around a whole column is drawn in the text's colour between the ruler and the rows.
        Task<bool> IsAColumnMarkedAsync() => tab.Page.EvaluateExpressionAsync<bool>(
            "(cells => cells.getContext('2d').getImageData(0, 31, cells.width, 1).data.some(Boolean))(document.querySelector('.cells'))");

        await tab.Page.FocusAsync(".scroller");
        await AfterKeyAsync("End");
        var last = await AfterKeyAsync("ArrowUp");
        var column = (await AfterKeyAsync("PageUp")).Split(' ')[1];
        Assert.NotEqual(last.Split(' ')[1], column);
        await AfterKeyAsync("Home");
        await AfterKeyAsync("ArrowDown");
        Assert.False(await IsAColumnMarkedAsync());

        await tab.Page.TypeAsync(".toolbar input", column.Replace(",", ""));
        Assert.StartsWith($"column {column}", await AfterKeyAsync("Enter"));
        Assert.True(await IsAColumnMarkedAsync());

        // The keys go on from the marked column, and give each row's letter with its figures.
        await tab.Page.Keyboard.PressAsync("Tab");
        var names = await tab.TextsAsync(".names div");
        List<string> figures = [];
        foreach (var name in names)
        {
            figures.Add(await AfterKeyAsync("ArrowDown"));
            Assert.Matches($"^column {column} · ([ACGTN] at position [0-9,]+|gap) · .*{Regex.Escape(name)}$", figures[^1]);
        }

        Assert.Contains(figures, line => line.Contains(" at position ", StringComparison.Ordinal));

        var corner = await tab.Page.EvaluateExpressionAsync<decimal[]>(
            "(cells => (cells.scrollIntoView({ block: 'center' }), [cells.getBoundingClientRect().x, cells.getBoundingClientRect().y]))"
            + "(document.querySelector('.cells'))");
        await tab.Page.Touchscreen.TapAsync(corner[0] + 30, corner[1] + 44);
        await tab.WaitForTextAsync(".readout", names[0]);

        // What lies under a mouse that stands still changes with the view.
        await tab.Page.Mouse.MoveAsync(corner[0] + 30, corner[1] + 44);
        var pointedAt = await ReadoutAsync();
        await tab.Page.EvaluateExpressionAsync("document.querySelector('.scroller').scrollLeft -= 120");
        var scrolledTo = await ReadoutAsync();
        await tab.Page.Mouse.MoveAsync(corner[0] + 31, corner[1] + 44);
        Assert.NotEqual(pointedAt, scrolledTo);
        Assert.Equal(await ReadoutAsync(), scrolledTo);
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
        using var sink = new RunReportSink(page, reference.Width, () => reference) { Identity = new(new(), provenance: null) };
        foreach (var result in results)
        {
            sink.Write(result);
        }

        sink.Complete();
        return scratch["run.html"];
    }
}
