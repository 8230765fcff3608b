using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Tools.Evaluation;

/// <summary>What makes the queries of an evaluation harder than whole rows among all their relatives.</summary>
internal sealed record QueryConditions
{
    /// <summary>A row with fewer bases in the region is not evaluated.</summary>
    public const int ShortestFragment = 20;

    /// <summary>References that the trusted alignment makes more identical to the query are not used.</summary>
    public double MaxIdentity { get; init; } = 1;

    /// <summary>Cuts each query to these columns, from 0 and inclusive.</summary>
    public (int First, int Last)? Region { get; init; }
}

/// <summary>Takes the gaps out of trusted rows, aligns them through the ordinary pipeline, and scores what comes back.</summary>
internal sealed class Evaluator(ReferenceIndex trusted, QueryConditions conditions, int threads)
{
    private const int NearestCandidates = 64;

    private readonly Lazy<int[]> basesInColumn = new(() => CountBases(trusted));
    private long rowsDone;

    /// <summary>Leaves out what tuning does not need: the Q score and the nearest row.</summary>
    public bool AccuracyOnly { get; init; }

    public Calibration Calibration { get; } = new();

    /// <summary>Rows taken up so far. Any thread may read it.</summary>
    public long RowsDone => Interlocked.Read(ref rowsDone);

    private QueryConditions Conditions => conditions;

    private ReferenceIndex Trusted => trusted;

    /// <summary>The outcomes in the order of the trial's rows, without the rows that lie outside the region.</summary>
    public RowOutcome[] Run(Trial trial, AlignOptions options)
    {
        if (conditions.Region?.Last >= trusted.Width)
        {
            throw new RibomeshException(
                $"the region ends at column {conditions.Region.Value.Last + 1}, but the alignment has {trusted.Width}");
        }

        options = options with
        {
            KeepConfidence = !AccuracyOnly,
            Analysis = new() { Classification = new() { Method = Analysis.Classifier.None } },
        };
        using var pipeline = new AlignPipeline(trial.Reference, options);
        var outcomes = new RowOutcome?[trial.Rows.Length];
        var next = -1;
        var workers = Math.Clamp(outcomes.Length, 1, threads);
        Parallel.For(0, workers, new ParallelOptions { MaxDegreeOfParallelism = workers }, _ =>
        {
            var worker = new Worker(this, trial, pipeline.CreateProcessor());
            for (int i; (i = Interlocked.Increment(ref next)) < outcomes.Length;)
            {
                outcomes[i] = worker.Evaluate(trial.Rows[i]);
                Interlocked.Increment(ref rowsDone);
            }

            lock (Calibration)
            {
                Calibration.Add(worker.Calibration);
            }
        });
        return [.. outcomes.OfType<RowOutcome>()];
    }

    private static int[] CountBases(ReferenceIndex index)
    {
        var (counts, masks, columns) = (new int[index.Width], new byte[index.LongestRow], new int[index.LongestRow]);
        for (var row = 0; row < index.RowCount; row++)
        {
            foreach (var column in columns.AsSpan(0, index.ReadRow(row, masks, columns)))
            {
                counts[column]++;
            }
        }

        return counts;
    }

    private sealed class Worker(Evaluator owner, Trial trial, RecordProcessor processor)
    {
        private readonly RowComparer comparer = new(trial.Reference);
        private readonly KmerSearch search = new(trial.Reference);

        public Calibration Calibration { get; } = new();

        public RowOutcome? Evaluate(int row)
        {
            var truth = owner.Trusted.Record(row);
            var (letters, columns) = (truth.Residues, truth.Columns!);
            if (owner.Conditions.Region is var (first, last))
            {
                var inside = columns.Count(column => column < first)..columns.Count(column => column <= last);
                (letters, columns) = (letters[inside], columns[inside]);
                if (letters.Length < QueryConditions.ShortestFragment)
                {
                    return null;
                }
            }

            var masks = Nucleotide.Encode(letters);
            comparer.Load(masks, columns);
            var exclude = Exclusion(row);
            var result = processor.Process(new SequenceRecord { Header = truth.Header, Residues = letters }, exclude);
            var isRight = Judge(result.Placement, columns);
            var outcome =
                new RowOutcome { Row = row, Status = result.Status, Bases = letters.Length, Right = isRight.AsSpan().Count(true) };
            if (owner.AccuracyOnly)
            {
                return outcome;
            }

            var (nearest, identity) = Nearest(masks, exclude);
            return outcome with
            {
                Q = PairShare(columns, isRight) ?? outcome.Accuracy,
                Nearest = nearest < 0 ? null : trial.Reference.Name(nearest),
                NearestIdentity = nearest < 0 ? null : identity,
                ExpectedAccuracy = result.Placement?.ExpectedAccuracy,
                WorstStretch = LongestWrongRun(columns, isRight),
            };
        }

        private static (int First, int Last)? LongestWrongRun(int[] columns, bool[] isRight)
        {
            int longest = 0, end = 0;
            for (int i = 0, run = 0; i < columns.Length; i++)
            {
                run = isRight[i] ? 0 : run + 1;
                (longest, end) = run > longest ? (run, i) : (longest, end);
            }

            return longest == 0 ? null : (columns[end - longest + 1], columns[end]);
        }

        private RowExclusion? Exclusion(int row)
        {
            var own = trial.HoldsRows ? row : -1;
            var limit = (float)owner.Conditions.MaxIdentity;
            return limit < 1 ? other => other == own || comparer.Compare(other).Identity > limit
                : trial.HoldsRows ? other => other == own
                : null;
        }

        /// <summary>A removed base is wrong, and so is every base of a row that was refused or turned.</summary>
        private bool[] Judge(Placement? placement, int[] trustedColumns)
        {
            var isRight = new bool[trustedColumns.Length];
            if (placement is null)
            {
                return isRight;
            }

            for (int residue = 0, position = 0, gap = 0; residue < placement.Columns.Length; residue++, position++)
            {
                while (gap < placement.Removed.Length && placement.Removed[gap].Position == position)
                {
                    position += placement.Removed[gap++].Letters.Length;
                }

                isRight[position] = placement.Strand == Strand.Forward && placement.Columns[residue] == trustedColumns[position];
                if (placement.Confidence is { } confidence)
                {
                    Calibration.Add(confidence[residue], isRight[position]);
                }
            }

            return isRight;
        }

        private double? PairShare(int[] columns, bool[] isRight)
        {
            var counts = owner.basesInColumn.Value;
            long pairs = 0, found = 0;
            for (var i = 0; i < columns.Length; i++)
            {
                pairs += counts[columns[i]] - 1;
                found += isRight[i] ? counts[columns[i]] - 1 : 0;
            }

            return pairs == 0 ? null : (double)found / pairs;
        }

        /// <summary>By the trusted columns, so that the figure does not depend on the method that is being judged.</summary>
        private (int Row, float Identity) Nearest(byte[] masks, RowExclusion? exclude)
        {
            var best = (Row: -1, Identity: -1f);
            foreach (var hit in search.Nearest(masks, NearestCandidates, exclude))
            {
                var identity = comparer.Compare(hit.Row).Identity;
                best = identity > best.Identity ? (hit.Row, identity) : best;
            }

            return best;
        }
    }
}
