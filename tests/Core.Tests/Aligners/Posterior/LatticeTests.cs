using Ribomesh.Aligners;
using Ribomesh.Aligners.Posterior;
using Ribomesh.Aligners.Posterior.Refining;
using Ribomesh.Numerics;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Core.Tests.Aligners.Posterior;

public sealed class LatticeTests
{
    [Fact]
    public void A_lattice_has_the_probabilities_of_the_first_pass()
    {
        var compared = 0;
        for (var seed = 0; seed < 60; seed++)
        {
            var random = new Random(seed);
            var rows = Simulated.Family(random, 12, random.Next(60, 400), 0.12);
            using var index = Simulated.Index(rows[1..]);
            var whole = Simulated.Ungap(rows[0]);
            var query = Simulated.Masks(seed % 3 == 0 ? whole[10..^5] : whole.Insert(whole.Length / 2, seed % 3 == 1 ? "NGTCA" : ""));
            var (lattice, firstPass) = Build(index, query, floor: 1e-6f);

            foreach (var cell in lattice.Cells[1..^1].ToArray().Where(cell => cell.Probability > 0.02))
            {
                var expected = firstPass.ProbabilityOf(cell.Base, index.Columns.Slots[cell.Slot].Column);
                Assert.True(Math.Abs(cell.Probability - expected) < 0.01, $"seed {seed}: {cell.Probability}, not {expected}");
                compared += expected < 0.9 ? 1 : 0;
            }
        }

        Assert.InRange(compared, 300, int.MaxValue);
    }

    [Theory]
    [InlineData("<<<<<....>>>>>..")]
    [InlineData("<<.<<...>><<...>>>>")]
    [InlineData(".<<<...>>>.<<.<...>>>")]
    public void Inside_outside_gives_what_scoring_every_path_does(string structure)
    {
        var moved = 0;
        for (var seed = 0; seed < 25; seed++)
        {
            // The head gives every query a k-mer to find its relatives by.
            const string Head = "GATCCAGT";
            var rows = Folded.Family(new Random(seed), structure, 30, changes: 0.4, losses: 0.1).ConvertAll(row => Head + row);
            using var index = Folded.Index(rows[1..], new string('.', Head.Length) + structure);
            var query = Simulated.Masks(Simulated.Ungap(rows[0]));
            var model = new HelixModel(index, new ScoringSettings(), null);
            if (!Array.TrueForAll(model.Pairs, pair => pair.IsNested))
            {
                continue;
            }

            var (lattice, _) = Build(index, query, floor: 0.03f);
            var before = lattice.Cells.ToArray();
            var expected = ScoreEveryPath(lattice, query, model);

            Assert.True(new InsideOutside(model).Apply(lattice, query, floor: 1e-9f));
            for (var i = 1; i < before.Length - 1; i++)
            {
                var actual = lattice.Cells[i].Probability;
                Assert.True(Math.Abs(actual - expected[i]) < 1e-3, $"seed {seed}, cell {i}: {actual}, not {expected[i]}");
                moved += Math.Abs(actual - before[i].Probability) > 0.1 ? 1 : 0;
            }
        }

        Assert.InRange(moved, 20, int.MaxValue);
    }

    [Fact]
    public void A_gap_goes_where_the_relative_with_the_same_bases_nearby_has_it()
    {
        const string Head = "GCTTGACGGTCATCGATGCAGTCC", Tail = "GGACTCGTAGCATTGCCGATCAGT";
        string[] loops = ["CTGCTCTC-AAAACGTGTGTC", "TGTGCGTCAAAA-CTCTCGCC"];
        using var index = Simulated.Index(loops.Select(loop => Head + loop + Tail));
        for (var own = 0; own < loops.Length; own++)
        {
            var query = Simulated.Masks(Simulated.Ungap(Head + loops[own] + Tail));
            var (lattice, _) = Build(index, query, floor: 1e-4f, new ScoringSettings { Closeness = 0 });
            var position = Head.Length + loops[own].Replace("-", "", StringComparison.Ordinal).IndexOf('A');
            var slot = index.Columns.SlotOfColumn[Head.Length + loops[own].IndexOf('A')];
            var cell = Array.FindIndex(lattice.Cells.ToArray(), cell => cell.Base == position && cell.Slot == slot);
            Assert.InRange(lattice.Cells[cell].Probability, 0.4, 0.6);

            new RelativeMosaic(index).Apply(lattice, query, [new Relative(0, 1, 0.5f), new Relative(1, 1, 0.5f)]);

            Assert.InRange(lattice.Cells[cell].Probability, 0.8, 1);
        }
    }

    private static (PathLattice, Posteriors) Build(ReferenceIndex index, byte[] query, float floor, ScoringSettings? settings = null)
    {
        var model = new ScoringModel(index, settings ?? new ScoringSettings());
        var aligner = new PoaAligner(index, model, new NearestRelatives(index, exhaustive: false), InsertionPolicy.Shift);
        aligner.Align(query, null);
        var builder = new LatticeBuilder(index.Columns, new WindowSolver(index.Columns, model, Lanes.VectorBits), floor);
        var lattice = new PathLattice();
        List<WindowGraph> graphs = [.. aligner.Windows.Select((_, i) => aligner.GraphOf(i))];
        Assert.True(builder.Build(lattice, query, [.. aligner.Windows], graphs, aligner.Posteriors));
        return (lattice, aligner.Posteriors);
    }

    /// <summary>The definition: a path's probability in the lattice, times the odds of what it has in each pair of slots.</summary>
    private static double[] ScoreEveryPath(PathLattice lattice, byte[] query, HelixModel model)
    {
        var cells = lattice.Cells.ToArray();
        var (sums, path) = (new double[cells.Length], new Stack<int>());
        Visit(cells.Length - 1, 1);
        return Array.ConvertAll(sums, sum => sum / sums[0]);

        void Visit(int cell, double odds)
        {
            path.Push(cell);
            if (cell == 0)
            {
                var matches = path.ToArray()[1..^1].ToDictionary(i => cells[i].Slot, i => Nucleotide.CodeOfMask[query[cells[i].Base]]);
                var (first, last) = (matches.Keys.Min(), matches.Keys.Max());
                int SymbolAt(int slot) => slot < first || slot > last ? Symbol.Unknown : matches.GetValueOrDefault(slot, Symbol.Gap);
                foreach (var pair in model.Pairs.Where(pair => cells.Any(other => other.Slot == pair.Left || other.Slot == pair.Right)))
                {
                    odds *= pair.Odds[SymbolAt(pair.Left) * Symbol.Count + SymbolAt(pair.Right)];
                }

                path.ToList().ForEach(i => sums[i] += odds);
            }

            foreach (var arc in cell == 0 ? [] : lattice.ArcsInto(cell).ToArray())
            {
                Visit(arc.From, odds * arc.Share);
            }

            path.Pop();
        }
    }
}
