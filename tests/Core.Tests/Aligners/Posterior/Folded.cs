using Ribomesh.Formats;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Core.Tests.Aligners.Posterior;

/// <summary>Seeded families of an RNA that folds: helices keep their pairs, and are shortened on both sides at once.</summary>
internal static class Folded
{
    private static readonly string[] PairsOfBases = ["AT", "TA", "CG", "GC", "CG", "GC", "GT"];

    /// <summary>Every row descends from one ancestor. Each pair or unpaired base changes, or is lost, at these rates.</summary>
    public static List<string> Family(Random random, string structure, int rows, double changes, double losses)
    {
        var partners = SecondaryStructure.FromWuss(structure)!;
        var ancestor = Evolve(random, new string('A', structure.Length), partners, changes: 1, losses: 0);
        return [.. Enumerable.Range(0, rows).Select(_ => Evolve(random, ancestor, partners, changes, losses))];
    }

    public static ReferenceIndex Index(IEnumerable<string> rows, string structure) => ReferenceIndex.FromRecords(
        Simulated.Records(rows), AlignmentAnnotations.None with { PairedColumn = SecondaryStructure.FromWuss(structure) });

    private static string Evolve(Random random, string row, int[] partners, double changes, double losses)
    {
        var letters = row.ToCharArray();
        for (var column = 0; column < letters.Length; column++)
        {
            var (partner, dice) = (partners[column], random.NextDouble());
            if (partner > column && dice < changes + losses)
            {
                var pair = dice < changes ? random.GetItems(PairsOfBases, 1)[0] : "--";
                (letters[column], letters[partner]) = (pair[0], pair[1]);
            }
            else if (partner < 0 && dice < changes / 2 + losses)
            {
                letters[column] = dice < losses ? '-' : "ACGT"[random.Next(4)];
            }
        }

        return new string(letters);
    }
}
