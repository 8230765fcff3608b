namespace Ribomesh.Pipeline;

/// <summary>The options of a run with named references. They hold each one's own, and else only what concerns the whole run.</summary>
internal sealed partial record AlignOptions
{
    /// <summary>The JSON of options that state nothing.</summary>
    private const string Unstated = "{}";

    /// <summary>In the ordinal order of their names. Null for a run with one reference that has no name.</summary>
    public IReadOnlyList<ReferenceOptions>? References { get; init; }

    /// <summary>The options of a run with these references, in whatever order they are given.</summary>
    public static AlignOptions Mixing(IEnumerable<(string Name, AlignOptions Options)> references) => FromJson(Unstated) with
    {
        KeepConfidence = references.Any(reference => reference.Options.KeepConfidence),
        References =
        [
            .. references.OrderBy(reference => reference.Name, StringComparer.Ordinal).Select(reference => new ReferenceOptions
            {
                Name = reference.Name,
                Options = reference.Options with { KeepConfidence = false, Extract = null },
            }),
        ],
    };

    /// <summary>Empty for a run with one reference that has no name.</summary>
    public IReadOnlyList<string> ReferenceNames() => References is null ? [] : [.. References.Select(reference => reference.Name)];

    /// <summary>The options of one reference. The confidence is kept for all or none, as a job's size can decide that.</summary>
    public AlignOptions Of(string name) => References?.FirstOrDefault(reference => reference.Name == name) is { } found
        ? found.Options with { KeepConfidence = KeepConfidence, Extract = Extract }
        : throw new RibomeshException(References is null
            ? $"the run has one reference, without a name; leave out '{name}'"
            : $"the run has no reference '{name}'; it has {string.Join(", ", ReferenceNames())}");

    /// <summary>The same run with other options for one reference.</summary>
    public AlignOptions With(string name, AlignOptions own)
    {
        var mixed = Mixing(ReferenceNames().Select(other => (other, other == name ? own : Of(other))));
        return this with { KeepConfidence = mixed.KeepConfidence, References = mixed.References };
    }

    /// <summary>Refuses what no command line gives but a request to a cluster may, and what cannot work with several references.</summary>
    public void ValidateReferences()
    {
        if (References is null)
        {
            return;
        }

        if (References is { Count: 0 or > ReferenceOptions.MostReferences } || References.Any(reference => reference is null))
        {
            throw new RibomeshException($"a run has from 1 to {ReferenceOptions.MostReferences} references");
        }

        var names = ReferenceNames();
        var rest = this with { References = null, KeepConfidence = false, Extract = null };
        var problem = !names.All(ReferenceOptions.IsValidName) ? ReferenceOptions.NameRule
            : !names.SequenceEqual(names.Distinct(StringComparer.OrdinalIgnoreCase).Order(StringComparer.Ordinal))
                ? "the references must have different names, and be in their ordinal order"
            : rest.ToJson() != Unstated ? "with several references, options but keepConfidence and extract go into each"
            : References.Select(reference => ProblemInMix(reference.Options)).FirstOrDefault(found => found is not null);
        if (problem is not null)
        {
            throw new RibomeshException(problem);
        }
    }

    private static string? ProblemInMix(AlignOptions own) => own switch
    {
        { References: not null } or { KeepConfidence: true } or { Extract: not null } =>
            "references, keepConfidence and extract are options of the whole run",
        { Prealigned: true } => "--prealigned rows are in the columns of one reference; give only that one, without a name",
        { MaxIdentity: < 1 } => "--max-identity cannot apply to the choice of a reference, which comes before any identity is known; "
            + "use --leave-query-out, or give one reference without a name",
        _ => null,
    };
}
