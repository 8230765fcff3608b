using System.Globalization;
using System.Text.RegularExpressions;

namespace Ribomesh.Analysis.Trees;

/// <summary>The parameters of the general time-reversible model with four gamma rates.</summary>
/// <param name="Exchanges">The relative rates of A-C, A-G, A-T, C-G, C-T and G-T.</param>
/// <param name="Frequencies">Of A, C, G and T.</param>
/// <param name="Shape">Of the gamma distribution. A small one means that sites differ much in rate.</param>
internal sealed partial record TreeModel(double[] Exchanges, double[] Frequencies, double Shape)
{
    public const double LeastShape = 0.02, MostShape = 100;

    private const string Example = "GTR{1/2.5/1/1/4/1}+FU{0.25/0.23/0.31/0.21}+G4{0.4}";

    /// <summary>Reads the notation of <see cref="ToString"/>.</summary>
    public static TreeModel Parse(string text)
    {
        var match = Notation().Match(text.Trim());
        var (exchanges, frequencies) = (Numbers(match.Groups["exchanges"]), Numbers(match.Groups["frequencies"]));
        if (exchanges.Length != 6 || frequencies.Length != 4 || Numbers(match.Groups["shape"]) is not [var shape])
        {
            throw new RibomeshException($"the tree's model must be written as {Example}, with positive numbers");
        }

        var total = frequencies.Sum();
        return shape is >= LeastShape and <= MostShape
            ? new TreeModel(exchanges, Array.ConvertAll(frequencies, frequency => frequency / total), shape)
            : throw new RibomeshException($"the gamma shape of the tree's model must lie between {LeastShape} and {MostShape}");
    }

    public override string ToString() => $"GTR{Braced(Exchanges)}+FU{Braced(Frequencies)}+G4{Braced(Shape)}";

    private static string Braced(params double[] values) =>
        $"{{{string.Join('/', Array.ConvertAll(values, value => value.ToString("G6", CultureInfo.InvariantCulture)))}}}";

    /// <summary>None if any is not a positive number of a sane size.</summary>
    private static double[] Numbers(Group group)
    {
        var numbers = Array.ConvertAll(
            group.Value.Split('/'), word =>
                double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) ? value : 0);
        return Array.TrueForAll(numbers, number => number is > 1e-15 and < 1e15) ? numbers : [];
    }

    [GeneratedRegex(@"^GTR\{(?<exchanges>[^}]*)\}\+F[UO]?\{(?<frequencies>[^}]*)\}\+G(4m?)?\{(?<shape>[^}]*)\}$")]
    private static partial Regex Notation();
}
