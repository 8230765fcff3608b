using System.Text.Json;
using Ribomesh.Aligners;
using Ribomesh.Aligners.Locating;
using Ribomesh.Aligners.Posterior;
using Ribomesh.Aligners.Published;
using Ribomesh.Analysis;
using Ribomesh.Extraction;
using Ribomesh.Formats;
using Ribomesh.Results;

namespace Ribomesh.Pipeline;

internal enum Lowercase
{
    None,
    Original,
    Unaligned,
}

/// <summary>
/// Everything but the record and the reference that decides a result, for a local run and a cluster job alike. Jobs store it as JSON:
/// a member may be added, with a default that keeps the old behaviour, but never renamed or removed.
/// </summary>
internal sealed partial record AlignOptions
{
    public StrandChoice Strand { get; init; }

    [WhenUnstated(Overhang.Attach)]
    public Overhang Overhang { get; init; }

    public Lowercase Lowercase { get; init; }

    /// <summary>Keeps the columns that the input has, and runs only the stages after alignment.</summary>
    public bool Prealigned { get; init; }

    /// <summary>Aligns a query even if a reference row contains it, instead of copying that row's columns.</summary>
    public bool Realign { get; init; }

    /// <summary>Does not use a reference row that has the query's name.</summary>
    public bool LeaveQueryOut { get; init; }

    /// <summary>Does not use reference rows that are more identical to the query than this fraction.</summary>
    public double MaxIdentity { get; init; } = 1;

    /// <summary>What the matches are divided by for <see cref="MaxIdentity"/>. SINA takes the query's length.</summary>
    public IdentityCover MaxIdentityCover { get; init; } = IdentityCover.Overlap;

    /// <summary>Refuses a query that is less identical to its nearest reference than this fraction.</summary>
    public double MinIdentity { get; init; }

    /// <summary>Counts shared k-mers with every row of a large reference, not only with the most promising groups.</summary>
    public bool ExhaustiveFamilySearch { get; init; }

    /// <summary>Keeps each base's confidence in the result.</summary>
    public bool KeepConfidence { get; init; }

    public Effort Effort { get; init; }

    /// <summary>Cuts each record at these primers before anything else looks at it. Null leaves it whole.</summary>
    public PrimerOptions? Primers { get; init; }

    /// <summary>Aligns by codons and translates, by the table of NCBI with this number. Null takes the gene as not coding.</summary>
    public int? GeneticCode { get; init; }

    public ScoringSettings Scoring { get; init; } = new();

    public MethodOptions Method { get; init; } = new();

    public AnalysisOptions Analysis { get; init; } = new();

    public RowStyle Style { get; init; } = new();

    /// <summary>The report names each record's input.</summary>
    public bool FileColumn { get; init; }

    /// <summary>Scans records of any length for genes, which then stand in their place. It is an option of the whole run.</summary>
    public ExtractOptions? Extract { get; init; }

    /// <summary>Throws <see cref="RibomeshException"/> for a value out of range.</summary>
    public void Validate()
    {
        MethodOptions.Require(MaxIdentity, 0, 1, "the greatest identity of a relative");
        MethodOptions.Require(MinIdentity, 0, 1, "the least identity to the nearest reference");
        MethodOptions.Require(Scoring.FamilySize, 1, 1000, "the family size");
        MethodOptions.Require(Scoring.AnchorMargin, 1, 200, "the anchor margin");
        foreach (var parameter in ScoringSettings.Parameters)
        {
            MethodOptions.Require(parameter.Get(Scoring), parameter.Least, parameter.Most, parameter.Name);
        }

        if (Prealigned && Primers is not null)
        {
            throw new RibomeshException("--prealigned keeps the rows as they are, so it excludes --primers");
        }

        if (Prealigned && Extract is not null)
        {
            throw new RibomeshException("genes that are extracted have no columns to keep; leave out --prealigned");
        }

        ValidateReferences();
        if (GeneticCode is { } number && Sequences.GeneticCode.Of(number) is var code && Method.Kind != AlignmentMethod.Poa)
        {
            throw new RibomeshException($"genetic code {code} needs the default method");
        }

        Extract?.Validate();
        Primers?.Validate();
        Method.Validate();
        Analysis.Validate();
    }

    public PublishedRequest ForPublishedMethod() => new(Method, Realign, ExhaustiveFamilySearch);

    /// <summary>Names only the options that are in use, so that an older node refuses only what it really lacks.</summary>
    public string ToJson() => JsonSerializer.Serialize(this, StoredJson.Sparse);

    /// <summary>Refuses a member it does not know: an older node must not silently ignore a newer client's option.</summary>
    public static AlignOptions FromJson(string json)
    {
        try
        {
            return JsonSerializer.Deserialize<AlignOptions>(json, StoredJson.Sparse) ?? throw new JsonException("They are null.");
        }
        catch (JsonException error)
        {
            throw new RibomeshException($"the options cannot be read; use one version of ribomesh on all machines. {error.Message}", error);
        }
    }
}
