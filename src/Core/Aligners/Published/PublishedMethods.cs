using Ribomesh.Reference;

namespace Ribomesh.Aligners.Published;

/// <summary>The options of a run that concern a published method.</summary>
internal sealed record PublishedRequest(MethodOptions Method, bool Realign, bool ExhaustiveFamilySearch);

/// <summary>Sets up SINA's and mothur's algorithms, with their defaults for 16S rRNA scaled to the reference's gene.</summary>
internal static class PublishedMethods
{
    private const int SinaFamilySize = 40;
    private const int SinaMinLength = 150;
    private const int SinaMinGaps = 10;

    /// <summary>An aligner for one thread. Throws if the options do not suit the reference.</summary>
    public static IAligner CreateAligner(ReferenceIndex index, PublishedRequest options)
    {
        options.Method.Validate();
        var recipe = options.Method.Kind switch
        {
            AlignmentMethod.Sina => Sina(index, options),
            AlignmentMethod.Nast => Nast(index, options),
            _ => throw new ArgumentException("The default method is not a published one.", nameof(options)),
        };
        return new PublishedAligner(index, recipe, options.ExhaustiveFamilySearch);
    }

    private static PublishedRecipe Sina(ReferenceIndex index, PublishedRequest options)
    {
        var sina = options.Method.Sina;
        var rules = options.Method.Family ?? new FamilyRules();
        rules = rules with
        {
            FullLengthCount = rules.FullLengthCount ?? 1,
            MinLength = rules.MinLength ?? Math.Min(SinaMinLength, index.FullLength / 2),

            // A row with hardly any gaps is suspect only in an alignment that is mostly gaps.
            MinGaps = rules.MinGaps ?? (index.Width > 2L * index.LongestRow + SinaMinGaps ? SinaMinGaps : 0),
            SkipContaining = rules.SkipContaining || options.Realign,
        };
        var fitter = new ColumnFitter(index.Width, packsRight: true, options.Method.Insertion, InsertionBudget.Of(index));
        return new PublishedRecipe(rules, SinaFamilySize, ScoringScheme.Of(sina), TiePreference.Gaps, fitter)
        {
            ColumnWeights = new VariabilityWeights(index, sina),
            CopiesContained = !options.Realign,
            Profile = sina.Profile,
            ForbidOverflow = options.Method.Insertion == InsertionPolicy.Forbid,
        };
    }

    private static PublishedRecipe Nast(ReferenceIndex index, PublishedRequest options)
    {
        var rules = options.Method.Family ?? new FamilyRules();
        if (rules with { KmerLength = null, MinLength = null, MinGaps = null } != new FamilyRules())
        {
            throw new RibomeshException(
                "the nast method has one template; of the family's rules it takes only k, least length and least gaps");
        }

        rules = rules with { KmerLength = rules.KmerLength ?? NastOptions.DefaultKmerLength };
        var fitter = new ColumnFitter(index.Width, packsRight: false, InsertionPolicy.Shift);
        return new PublishedRecipe(rules, FamilySize: 1, ScoringScheme.Of(options.Method.Nast), TiePreference.Matches, fitter);
    }
}
