using Ribomesh.Reference;

namespace Ribomesh.Tools.Evaluation;

internal enum EvaluationScheme
{
    /// <summary>Each row against all the others.</summary>
    LeaveQueryOut,

    /// <summary>Each fold against a new index of the other folds.</summary>
    CrossValidation,

    /// <summary>Random rows against a new index of other random rows, several times.</summary>
    Sampling,
}

/// <summary>How a trusted alignment is split into queries and references.</summary>
internal sealed record EvaluationPlan
{
    public EvaluationScheme Scheme { get; init; }

    /// <summary>
    /// The most rows to align: in all, or in each repeat of sampling. Null is all rows, or as many as a sampled reference has.
    /// </summary>
    public int? Queries { get; init; }

    public int Folds { get; init; } = 5;

    /// <summary>The rows of a sampled reference. Null is half of all.</summary>
    public int? ReferenceSize { get; init; }

    public int Repeats { get; init; } = 10;

    public int Seed { get; init; } = 1;

    /// <summary>The rows that have bases, in an order that depends on the generator alone.</summary>
    public static int[] Shuffled(ReferenceIndex trusted, Random random)
    {
        int[] rows = [.. Enumerable.Range(0, trusted.RowCount).Where(row => trusted.Length(row) > 0)];
        random.Shuffle(rows);
        return rows;
    }

    /// <summary>How many alignments the trials ask for.</summary>
    public long Size(ReferenceIndex trusted)
    {
        var rows = Shuffled(trusted, new Random(Seed)).Length;
        return Scheme == EvaluationScheme.Sampling ? (long)Repeats * SampleSizes(rows).Queries : Math.Min(rows, Queries ?? rows);
    }

    /// <summary>The caller disposes each trial, and need hold only one at a time.</summary>
    public IEnumerable<Trial> Trials(ReferenceIndex trusted)
    {
        var random = new Random(Seed);
        var rows = Shuffled(trusted, random);
        if (rows.Length < 2)
        {
            throw new RibomeshException("an evaluation needs an alignment of at least two rows: one to align, and one to align it to");
        }

        return Scheme switch
        {
            EvaluationScheme.LeaveQueryOut => [Trial.LeaveQueryOut(trusted, rows.Take(Queries ?? rows.Length))],
            EvaluationScheme.CrossValidation => CrossValidation(trusted, rows),
            _ => Samples(trusted, rows, random, SampleSizes(rows.Length)),
        };
    }

    private IEnumerable<Trial> CrossValidation(ReferenceIndex trusted, int[] rows)
    {
        // A sample of the queries must not make the references larger than the folds say.
        var queries = rows[..Math.Min(rows.Length, Queries ?? rows.Length)];
        for (var fold = 0; fold < Math.Min(Folds, queries.Length); fold++)
        {
            yield return Trial.HeldOut(trusted, queries.Where((_, i) => i % Folds == fold), rows.Where((_, i) => i % Folds != fold));
        }
    }

    private IEnumerable<Trial> Samples(ReferenceIndex trusted, int[] rows, Random random, (int Reference, int Queries) sizes)
    {
        for (var repeat = 0; repeat < Repeats; repeat++)
        {
            yield return Trial.HeldOut(trusted, rows.Skip(sizes.Reference).Take(sizes.Queries), rows.Take(sizes.Reference));
            random.Shuffle(rows);
        }
    }

    private (int Reference, int Queries) SampleSizes(int rows)
    {
        var reference = ReferenceSize ?? rows / 2;
        return reference < rows
            ? (reference, Math.Min(Queries ?? reference, rows - reference))
            : throw new RibomeshException(
                $"a reference of {reference} rows leaves none of the alignment's {rows} to align; choose a smaller size");
    }
}
