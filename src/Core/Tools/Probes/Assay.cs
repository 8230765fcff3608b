namespace Ribomesh.Tools.Probes;

/// <summary>What coverage is given for: one oligo, or a pair of primers.</summary>
/// <param name="Parts">The oligo, or the forward and the reverse primer.</param>
/// <param name="Site">A pair's includes both primers, and is null unless the forward one lies first.</param>
/// <param name="Outcomes">One for each row.</param>
internal sealed record Assay(OligoSurvey[] Parts, Site? Site, Outcome[] Outcomes)
{
    public string Name { get; } = string.Join('+', Parts.Select(part => part.Oligo.Name));

    public string Strand => Parts is [var single] ? (single.Reverse ? "reverse" : "forward") : "pair";

    public static Assay Of(OligoSurvey survey) => new([survey], survey.Site, Array.ConvertAll(survey.Rows, row => row.Outcome));

    public static Assay OfPair(OligoSurvey forward, OligoSurvey reverse)
    {
        Site? site = forward.Site is { } left && reverse.Site is { } right && left.Last < right.First ? new(left.First, right.Last) : null;
        var outcomes = forward.Rows.Zip(reverse.Rows, (first, second) => Combine(first, second, forward.Oligo.Masks.Length));
        return new Assay([forward, reverse], site, [.. outcomes]);
    }

    /// <summary>
    /// A row that lacks either site is left out whatever the other shows. To count it when the other fails, but not when the other
    /// matches, would bias coverage downwards.
    /// </summary>
    private static Outcome Combine(RowMatch forward, RowMatch reverse, int forwardLength) => (forward.Outcome, reverse.Outcome) switch
    {
        (Outcome.NotSequenced, _) or (_, Outcome.NotSequenced) => Outcome.NotSequenced,
        (Outcome.Matched, Outcome.Matched) when forward.Hit.Position + forwardLength <= reverse.Hit.Position => Outcome.Matched,
        _ => Outcome.NotMatched,
    };
}

/// <summary>The outcomes of a set of rows.</summary>
internal readonly record struct Tally(int Matched, int NotMatched, int NotSequenced)
{
    public int Rows => Matched + NotMatched + NotSequenced;

    /// <summary>The matched fraction of the rows that span the site. Null if none does.</summary>
    public double? Coverage => Matched + NotMatched > 0 ? Matched / (double)(Matched + NotMatched) : null;

    public static Tally Of(IEnumerable<Outcome> outcomes) => outcomes.Aggregate(default(Tally), (tally, outcome) => tally.With(outcome));

    public Tally With(Outcome outcome) => outcome switch
    {
        Outcome.Matched => this with { Matched = Matched + 1 },
        Outcome.NotMatched => this with { NotMatched = NotMatched + 1 },
        _ => this with { NotSequenced = NotSequenced + 1 },
    };

    public Tally Without(Tally part) => new(Matched - part.Matched, NotMatched - part.NotMatched, NotSequenced - part.NotSequenced);
}
