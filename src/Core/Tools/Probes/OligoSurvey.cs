using Ribomesh.Reference;

namespace Ribomesh.Tools.Probes;

internal enum Outcome : byte
{
    Matched,
    NotMatched,

    /// <summary>The row does not span the site, so it says nothing about the oligo.</summary>
    NotSequenced,
}

/// <summary>Columns from 0, both included.</summary>
internal readonly record struct Site(int First, int Last)
{
    public bool Overlaps(Site other) => First <= other.Last && other.First <= Last;
}

/// <summary>What one row says about one oligo.</summary>
/// <param name="Outcome">At the canonical site.</param>
/// <param name="Hit">The best match there, if the row is matched.</param>
/// <param name="Elsewhere">The number of matches that do not touch the site.</param>
internal readonly record struct RowMatch(Outcome Outcome, OligoHit Hit, int Elsewhere);

/// <summary>One oligo against every row of an alignment.</summary>
/// <param name="Oligo">What was looked for.</param>
/// <param name="Reverse">Whether it is the oligo's reverse complement that the rows spell.</param>
/// <param name="Site">The canonical site: where rows match best most often, the leftmost if several tie. Null if no row matches.</param>
/// <param name="OtherStrandIsBetter">A primer would match more rows at one site as a primer of the opposite direction.</param>
/// <param name="Rows">One for each row.</param>
internal sealed record OligoSurvey(Oligo Oligo, bool Reverse, Site? Site, bool OtherStrandIsBetter, RowMatch[] Rows)
{
    /// <summary>Reads the rows twice for all oligos together: to find the sites, and to judge each row there.</summary>
    public static OligoSurvey[] Run(ReferenceIndex alignment, IReadOnlyList<Oligo> oligos, Stringency stringency)
    {
        var row = new ScannedRow(alignment);
        SiteVotes[] BothStrands(Oligo oligo) => [new(new(oligo, reverse: false, stringency)), new(new(oligo, reverse: true, stringency))];
        var strands = oligos.SelectMany(BothStrands).ToArray();
        for (var number = 0; number < alignment.RowCount; number++)
        {
            row.Load(number);
            foreach (var strand in strands)
            {
                strand.Add(row);
            }
        }

        var surveys = oligos.Select((oligo, i) => Choose(oligo, strands[2 * i], strands[2 * i + 1], alignment.RowCount)).ToArray();
        for (var number = 0; number < alignment.RowCount; number++)
        {
            row.Load(number);
            for (var i = 0; i < surveys.Length; i++)
            {
                surveys[i].Rows[number] = Judge(row, strands[2 * i + (surveys[i].Reverse ? 1 : 0)].Scanner, surveys[i].Site);
            }
        }

        return surveys;
    }

    private static OligoSurvey Choose(Oligo oligo, SiteVotes forward, SiteVotes reverse, int rows)
    {
        var isReverse = oligo.Kind == OligoKind.Probe ? reverse.Winner.Votes > forward.Winner.Votes : oligo.Kind == OligoKind.Reverse;
        var (chosen, other) = isReverse ? (reverse.Winner, forward.Winner) : (forward.Winner, reverse.Winner);
        return new OligoSurvey(oligo, isReverse, chosen.Site, other.Votes > chosen.Votes, new RowMatch[rows]);
    }

    /// <summary>A match need only overlap the site: a base that is aligned one column off does not stop a primer from binding.</summary>
    private static RowMatch Judge(ScannedRow row, OligoScanner scanner, Site? canonical)
    {
        if (canonical is not { } site)
        {
            return new RowMatch(Outcome.NotMatched, default, 0);
        }

        OligoHit? best = null;
        var elsewhere = 0;
        foreach (var hit in row.Scan(scanner))
        {
            if (!row.SiteOf(hit, scanner).Overlaps(site))
            {
                elsewhere++;
            }
            else if (best is null || hit.Mismatches < best.Value.Mismatches)
            {
                best = hit;
            }
        }

        var outcome = best is not null ? Outcome.Matched : row.Spans(site) ? Outcome.NotMatched : Outcome.NotSequenced;
        return new RowMatch(outcome, best ?? default, elsewhere);
    }

    private sealed class ScannedRow(ReferenceIndex alignment)
    {
        private readonly byte[] masks = new byte[alignment.LongestRow + OligoScanner.Padding];
        private readonly int[] columns = new int[alignment.LongestRow + OligoScanner.Padding];
        private readonly List<OligoHit> hits = [];
        private int count;

        public void Load(int number) => count = alignment.ReadRow(number, masks, columns);

        /// <summary>The list is reused by the next scan.</summary>
        public List<OligoHit> Scan(OligoScanner scanner)
        {
            scanner.Scan(masks, count, hits);
            return hits;
        }

        public Site SiteOf(OligoHit hit, OligoScanner scanner) => new(columns[hit.Position], columns[hit.Position + scanner.Length - 1]);

        public bool Spans(Site site) => count > 0 && columns[0] <= site.First && columns[count - 1] >= site.Last;
    }

    private sealed class SiteVotes(OligoScanner scanner)
    {
        private readonly Dictionary<Site, int> votes = [];

        public OligoScanner Scanner => scanner;

        public (Site? Site, int Votes) Winner => votes
            .OrderByDescending(entry => entry.Value).ThenBy(entry => (entry.Key.First, entry.Key.Last))
            .Select(entry => ((Site?)entry.Key, entry.Value)).FirstOrDefault();

        public void Add(ScannedRow row)
        {
            var hits = row.Scan(scanner);
            var fewest = hits.Count == 0 ? 0 : hits.Min(hit => hit.Mismatches);
            foreach (var hit in hits)
            {
                if (hit.Mismatches == fewest)
                {
                    var site = row.SiteOf(hit, scanner);
                    votes[site] = votes.GetValueOrDefault(site) + 1;
                }
            }
        }
    }
}
