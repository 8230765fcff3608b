using System.Globalization;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Aligners.Codons;

/// <summary>The reference does not code for a protein under the genetic code that was asked for.</summary>
internal sealed class NotCodingException(string message) : RibomeshException(message);

/// <summary>
/// Chooses among a reference's six frames, or refuses it. A coding frame has no stops, but so may others in a short gene that is rich in
/// G and C. Only in the coding one do most differences between the rows leave the amino acid as it is.
/// </summary>
internal sealed class FrameChoice
{
    /// <summary>The share of the rows that must be free of stops. The others may be pseudogenes, or have another code.</summary>
    private const double LeastOpen = 2.0 / 3;

    /// <summary>About a quarter of random changes are synonymous, and over half of those in a marker gene.</summary>
    private const double Neutral = 0.25, LeastSynonymous = 0.4;

    /// <summary>Fewer differences between the rows than this say nothing.</summary>
    private const int LeastDifferences = 50;

    /// <summary>
    /// If a row's other frames have this many stops, chance leaves a frame open once in a thousand times, and that is proof.
    /// </summary>
    private const double ProvingStops = 7;

    /// <summary>A stop among this many codons at a row's end is the gene's own.</summary>
    private const int EndCodons = 3;

    private const int FewestCodons = 20;

    private readonly Frame[] frames =
        [.. Enumerable.Range(0, 2 * Codon.Length).Select(i => new Frame(i % Codon.Length, i >= Codon.Length))];

    /// <summary>The phase that has the first row's first base.</summary>
    private readonly int firstPhase;

    public FrameChoice(ReferenceIndex index, IReadOnlyList<RowBases> rows, ColumnPhases phases)
    {
        if (rows.Max(row => row.Masks.Length) < FewestCodons * Codon.Length)
        {
            throw new NotCodingException(
                $"the reference's rows have under {FewestCodons} codons, too few to find a reading frame; leave out --genetic-code");
        }

        // What a few rows have beyond the core's ends need not be coding.
        var (first, last) = index.Columns.CoreColumns is [var start, ..] cores ? (start, cores[^1]) : (0, index.Width);
        firstPhase = phases.Offsets(rows[0])[0];
        foreach (var row in rows)
        {
            var offsets = phases.Offsets(row);
            foreach (var frame in frames)
            {
                var starts = ColumnPhases.CodonStarts(offsets, frame.Phase);
                frame.Add(row, starts.FindAll(j => row.Columns[j] >= first && row.Columns[j] <= last));
            }
        }
    }

    /// <summary>The phase that starts a codon, and a warning if the reference leaves it in doubt.</summary>
    /// <exception cref="NotCodingException">No forward frame is coding.</exception>
    public (int Phase, string? Warning) Choose(GeneticCode code)
    {
        if (Coding(code) is not [var best, .. var others])
        {
            throw new NotCodingException(WhyNotCoding(code));
        }

        if (best.IsReverse)
        {
            throw new NotCodingException(
                "the reference codes on its other strand; --genetic-code needs rows that read from the protein's start to its end, "
                + "so reverse and complement the reference");
        }

        var firstBase = (best.Phase - firstPhase + Codon.Length) % Codon.Length + 1;
        var isInDoubt = best.Synonymous(code) is null && (others.Exists(frame => !frame.IsReverse) || !StopsAreProof(code, best));
        var doubt = $"the reference is too short and its rows too alike to be sure of its reading frame; codons are taken to start at base "
            + $"{firstBase} of its first row. Check the translation, or add more diverse rows";
        return (best.Phase, isInDoubt ? doubt : null);
    }

    private static string Percent(double share) => (100 * share).ToString("F0", CultureInfo.InvariantCulture) + "%";

    /// <summary>The frames that may be coding, the likeliest first. Of equals, that is the one which the first row starts in.</summary>
    private List<Frame> Coding(GeneticCode code) =>
    [
        .. from frame in frames
           let synonymous = frame.Synonymous(code)
           where frame.Open(code) >= LeastOpen && (synonymous is null or >= LeastSynonymous || StopsAreProof(code, frame))
           orderby frame.Open(code) + (synonymous ?? Neutral) descending, frame.IsReverse, frame.Phase == firstPhase descending
           select frame,
    ];

    private bool StopsAreProof(GeneticCode code, Frame open) =>
        frames.Where(frame => frame != open).Average(frame => frame.StopsPerRow(code)) >= ProvingStops;

    private string WhyNotCoding(GeneticCode code)
    {
        var best = frames.MaxBy(frame => frame.Open(code))!;
        var cause = best.Open(code) < LeastOpen
            ? $"in its best frame {Percent(1 - best.Open(code))} of the rows have a stop codon"
            : $"in its frame without stops only {Percent(best.Synonymous(code) ?? 0)} of the differences between rows are synonymous";
        var fitting = GeneticCode.All.Where(other => other.Stops != 0 && Coding(other) is [{ IsReverse: false } frame, ..]
            && frame.Synonymous(other) is null or >= LeastSynonymous).Select(other => other.Number).ToList();
        var remedy = fitting.Count > 0
            ? $"it would be under {(fitting.Count > 1 ? "codes" : "code")} {string.Join(", ", fitting)}, so check --genetic-code"
            : "leave out --genetic-code, or cut the reference to its coding part with `ribomesh convert --region`";
        return $"the reference is not a coding gene under genetic code {code}: {cause}; {remedy}";
    }

    /// <summary>What the rows look like in one frame, counted so that it can be judged under any code.</summary>
    private sealed class Frame(int phase, bool isReverse)
    {
        /// <summary>For each row, a bit for each codon that it has before its end.</summary>
        private readonly List<ulong> codonSets = [];
        private readonly int[] codonCounts = new int[Codon.Count];

        /// <summary>By both codons: how often one differed in a single base from the last that started in its column.</summary>
        private readonly int[] differences = new int[Codon.Count * Codon.Count];
        private readonly Dictionary<int, int> lastInColumn = [];

        public int Phase => phase;

        public bool IsReverse => isReverse;

        public void Add(RowBases row, List<int> starts)
        {
            var set = 0UL;
            for (var i = 0; i < starts.Count; i++)
            {
                var codon = Codon.Of(row.Masks.AsSpan(starts[i]));
                if (codon == Codon.Ambiguous || (isReverse ? i : starts.Count - 1 - i) < EndCodons)
                {
                    continue;
                }

                codon = isReverse ? Codon.ReverseComplement(codon) : codon;
                set |= 1UL << codon;
                codonCounts[codon]++;
                if (lastInColumn.TryGetValue(row.Columns[starts[i]], out var last) && Codon.Distance(last, codon) == 1)
                {
                    differences[last * Codon.Count + codon]++;
                }

                lastInColumn[row.Columns[starts[i]]] = codon;
            }

            codonSets.Add(set);
        }

        /// <summary>The share of the rows without a stop.</summary>
        public double Open(GeneticCode code) => (double)codonSets.Count(set => (set & code.Stops) == 0) / codonSets.Count;

        public double StopsPerRow(GeneticCode code) => (double)codonCounts.Where((_, codon) => code.IsStop(codon)).Sum() / codonSets.Count;

        /// <summary>The share of the differences that keep the amino acid. Null if there are too few.</summary>
        public double? Synonymous(GeneticCode code)
        {
            var (all, kept) = (0, 0);
            for (var pair = 0; pair < differences.Length; pair++)
            {
                all += differences[pair];
                kept += code[pair / Codon.Count] == code[pair % Codon.Count] ? differences[pair] : 0;
            }

            return all < LeastDifferences ? null : (double)kept / all;
        }
    }
}
