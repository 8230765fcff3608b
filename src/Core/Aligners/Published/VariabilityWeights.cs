using Ribomesh.Numerics;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Published;

/// <summary>Column weights from a reference's positional variability (SINA paper, section 2.4). It belongs to one thread.</summary>
internal sealed class VariabilityWeights
{
    public const double Largest = 20;

    /// <summary>95% of saturation, which keeps the Jukes-Cantor correction finite.</summary>
    private const double HighestRate = 0.7125;

    private readonly ReferenceIndex index;
    private readonly SinaOptions options;
    private readonly PositionalVariability? standard;
    private readonly (PositionalVariability Variability, string Taxon)[] byTaxon = [];
    private readonly Dictionary<string, double[]> weights = [];

    public VariabilityWeights(ReferenceIndex index, SinaOptions options)
    {
        (this.index, this.options) = (index, options);
        var all = index.Annotations.Variability;
        var name = options.Variability;
        standard = name is null
            ? null
            : all.FirstOrDefault(one => one.Name == name || one.Name == $"{name}:ALL" || one.Name == $"{name}:all");
        if (options.VariabilityField is { } field)
        {
            if (!index.FieldKeys.Contains(field))
            {
                throw new RibomeshException($"the reference has no field '{field}' to choose a positional variability by; check its name");
            }

            byTaxon =
            [
                .. from one in all
                   let parts = one.Name.Split(':', 2)
                   where parts.Length == 2 && (name is null || parts[0] == name)
                   orderby parts[1].Length descending
                   select (one, parts[1]),
            ];
        }

        if ((name ?? options.VariabilityField) is not null && standard is null && byTaxon.Length == 0)
        {
            var choice = all.Count == 0
                ? "use an ARB database that has one"
                : $"it has {string.Join(", ", all.Select(one => $"'{one.Name}'"))}";
            throw new RibomeshException($"the reference has no positional variability named '{name ?? "NAME:TAXON"}'; {choice}");
        }
    }

    public static double Weight(int taxa, int bases, int mutations)
    {
        if (5L * bases <= taxa || bases <= 0)
        {
            return 1;
        }

        var observed = Math.Min((double)mutations / bases, HighestRate);
        var rate = Math.Min(1, -0.75 * PortableMath.Log(1 - observed * 4 / 3));
        return Math.Min(Largest, 0.5 - PortableMath.Log(rate));
    }

    /// <summary>The variability of the most specific taxon that enough of the family belongs to, or else the named one.</summary>
    public PositionalVariability? Choose(Relative[] family)
    {
        if (byTaxon.Length == 0)
        {
            return standard;
        }

        var paths = Array.ConvertAll(
            family, member => index.Fields(member.Row).FirstOrDefault(one => one.Key == options.VariabilityField).Value);
        foreach (var (variability, taxon) in byTaxon)
        {
            var votes = paths.Count(path => path?.StartsWith(taxon, StringComparison.OrdinalIgnoreCase) == true);
            if (votes > (decimal)options.VariabilityThreshold * family.Length)
            {
                return variability;
            }
        }

        return standard;
    }

    /// <summary>A weight for each column, or nothing if no variability applies.</summary>
    public ReadOnlySpan<double> For(Relative[] family)
    {
        if (Choose(family) is not { } chosen)
        {
            return [];
        }

        if (!weights.TryGetValue(chosen.Name, out var known))
        {
            weights[chosen.Name] = known = new double[index.Width];
            var described = Math.Min(chosen.Bases.Length, chosen.Mutations.Length);
            for (var column = 0; column < known.Length; column++)
            {
                known[column] = column < described ? Weight(chosen.Taxa, chosen.Bases[column], chosen.Mutations[column]) : 1;
            }
        }

        return known;
    }
}
