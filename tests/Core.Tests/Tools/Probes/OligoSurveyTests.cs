using Ribomesh.Reference;
using Ribomesh.Sequences;
using Ribomesh.Tools.Probes;

namespace Ribomesh.Core.Tests.Tools.Probes;

public sealed class OligoSurveyTests
{
    private const string Codes = "ACGTRYSWKMBDHVN";

    private static readonly Dictionary<char, string> Meaning =
        Codes.Zip("A C G T AG CT CG AT GT AC CGT AGT ACT ACG ACGT".Split(' ')).ToDictionary();

    private static readonly Dictionary<char, char> Complement = Codes.Zip("TGCAYRSWMKVHDBN").ToDictionary();

    [Fact]
    public void A_row_that_stops_short_of_the_site_is_not_counted_against_the_primer()
    {
        var survey = Survey(
            "GAYTACA", OligoKind.Forward, new Stringency(0),
            "CCGATT-ACACC",
            "CCGACT-ACACC",
            "CGAT-TACA-CC",
            "CCGAGT-ACACC",
            "CCGANT-ACACC",
            "...ATT-ACACC",
            "CCGATT-AC...");

        Assert.Equal(new Site(2, 9), survey.Site);
        Assert.Equal(
            "Matched Matched Matched NotMatched NotMatched NotSequenced NotSequenced", string.Join(' ', Assay.Of(survey).Outcomes));
        Assert.Equal(0.6, Tally.Of(Assay.Of(survey).Outcomes).Coverage);
    }

    [Fact]
    public void A_pair_is_judged_only_on_rows_that_span_both_sites()
    {
        string[] rows =
        [
            "GATTACACCCCCTGGTCAA",
            "GATTACACCCCCTGATCAA",
            "GATAACACCCCCTGGTCAA",
            "....ACACCCCCTGGTCAA",
            "....ACACCCCCTGATCAA",
        ];
        var forward = Survey("GATTACA", OligoKind.Forward, new Stringency(0), rows);
        var reverse = Survey("TTGACCA", OligoKind.Reverse, new Stringency(0), rows);

        Assert.Equal("Matched NotMatched NotMatched NotSequenced NotSequenced", string.Join(' ', Assay.OfPair(forward, reverse).Outcomes));
        Assert.Equal(new Site(0, 18), Assay.OfPair(forward, reverse).Site);
        Assert.DoesNotContain(Outcome.Matched, Assay.OfPair(reverse, forward).Outcomes);
    }

    [Fact]
    public void Sites_outcomes_and_hits_are_those_of_a_naive_scan_of_the_gapped_text()
    {
        var seen = new HashSet<Outcome>();
        for (var seed = 0; seed < 300; seed++)
        {
            var random = new Random(seed);
            var (rows, oligo) = RandomCase(random);
            var stringency = new Stringency(random.Next(6), random.Next(3) == 0 ? random.Next(8) : 0);
            var kind = (OligoKind)random.Next(3);

            var survey = Survey(oligo, kind, stringency, rows);

            var (forward, backward) = (NaiveSite(rows, oligo, false, stringency), NaiveSite(rows, oligo, true, stringency));
            var reverse = kind == OligoKind.Reverse || (kind == OligoKind.Probe && backward.Votes > forward.Votes);
            var site = (reverse ? backward : forward).Site;
            Assert.Equal((seed, reverse, site), (seed, survey.Reverse, survey.Site));
            var expected = rows.Select(row => NaiveMatch(row, NaiveHits(row, oligo, reverse, stringency), site));
            Assert.Equal(expected.Select(match => (seed, match)), survey.Rows.Select(match => (seed, match)));
            seen.UnionWith(survey.Rows.Select(row => row.Outcome));
        }

        Assert.Equal(3, seen.Count);
    }

    [Theory]
    [InlineData("ACG", "has 3 bases")]
    [InlineData("27F=AGAGTTXGATC", "27F has 'X' at position 7")]
    [InlineData("27F=AGAGTTéGATC", "at position 7")]
    public void A_bad_oligo_is_refused_with_its_fault(string text, string fault) =>
        Assert.Contains(fault, Assert.Throws<RibomeshException>(() => Oligo.Parse(text, OligoKind.Probe)).Message);

    [Fact]
    public void An_oligo_may_be_written_as_suppliers_print_it() =>
        Assert.Equal(Nucleotide.Encode("ACTGNR"u8), Oligo.Parse("acu gIr", OligoKind.Probe).Masks);

    private static OligoSurvey Survey(string oligo, OligoKind kind, Stringency stringency, params string[] rows)
    {
        using var index = ReferenceIndex.FromRecords(rows.Select((row, i) => SequenceRecord.FromText($"row{i}", row)));
        return OligoSurvey.Run(index, [Oligo.Parse(oligo, kind)], stringency)[0];
    }

    private static (string[] Rows, string Oligo) RandomCase(Random random)
    {
        // Two letters make repeats, and so matches that overlap and tie.
        var ancestor = random.GetItems(Codes.AsSpan(0, random.Next(2) == 0 ? 2 : 4), random.Next(30, 200));
        char Mutate(char letter, int oneIn) => random.Next(oneIn) == 0 ? Codes[random.Next(Codes.Length)] : letter;
        var rows = Enumerable.Range(0, random.Next(1, 12)).Select(row =>
        {
            var (first, last) = row > 0 && random.Next(2) == 0
                ? (random.Next(ancestor.Length), random.Next(ancestor.Length))
                : (0, int.MaxValue);
            return string.Concat(ancestor.Select((letter, i) =>
                i < first || i > last
                    ? ".."
                    : random.Next(40) switch { 0 => "--", 1 => $"-{letter}", 2 => $"{letter}A", _ => $"{Mutate(letter, 15)}-" }));
        }).ToArray();
        var length = random.Next(Oligo.LeastLength, 30);
        var oligo = string.Concat(
            ancestor.Skip(random.Next(ancestor.Length - length + 1)).Take(length).Select(letter => Mutate(letter, 8)));
        return (rows, random.Next(2) == 0 ? oligo : string.Concat(oligo.Reverse().Select(letter => Complement[letter])));
    }

    private static int[] ColumnsOf(string row) => [.. Enumerable.Range(0, row.Length).Where(column => char.IsLetter(row[column]))];

    private static List<(Site Site, OligoHit Hit)> NaiveHits(string row, string oligo, bool reverse, Stringency stringency)
    {
        var columns = ColumnsOf(row);
        var hits = new List<(Site, OligoHit)>();
        for (var start = 0; start + oligo.Length <= columns.Length; start++)
        {
            char Faced(int i) => reverse ? Complement[row[columns[start + oligo.Length - 1 - i]]] : row[columns[start + i]];
            var wrong = Enumerable.Range(0, oligo.Length).Where(i => !Meaning[Faced(i)].All(Meaning[oligo[i]].Contains)).ToArray();
            if (wrong.Length <= stringency.Mismatches && wrong.All(i => i < oligo.Length - stringency.ExactEnd))
            {
                hits.Add((new Site(columns[start], columns[start + oligo.Length - 1]), new OligoHit(start, wrong.Length)));
            }
        }

        return hits;
    }

    private static (Site? Site, int Votes) NaiveSite(string[] rows, string oligo, bool reverse, Stringency stringency) => rows
        .Select(row => NaiveHits(row, oligo, reverse, stringency))
        .SelectMany(hits => hits.Where(found => found.Hit.Mismatches == hits.Min(other => other.Hit.Mismatches)))
        .GroupBy(found => found.Site).OrderBy(group => (-group.Count(), group.Key.First, group.Key.Last))
        .Select(group => ((Site?)group.Key, group.Count())).FirstOrDefault();

    private static RowMatch NaiveMatch(string row, List<(Site Site, OligoHit Hit)> hits, Site? canonical)
    {
        if (canonical is not { } site)
        {
            return new RowMatch(Outcome.NotMatched, default, 0);
        }

        var there = hits.Where(found => found.Site.Last >= site.First && found.Site.First <= site.Last)
            .Select(found => found.Hit).ToArray();
        var spans = row[..(site.First + 1)].Any(char.IsLetter) && row[site.Last..].Any(char.IsLetter);
        var outcome = there.Length > 0 ? Outcome.Matched : spans ? Outcome.NotMatched : Outcome.NotSequenced;
        return new RowMatch(outcome, there.OrderBy(hit => hit.Mismatches).FirstOrDefault(), hits.Count - there.Length);
    }
}
