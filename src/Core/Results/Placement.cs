using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Results;

/// <summary>What was done to the query to bring it onto the reference's strand.</summary>
internal enum Strand
{
    Forward,

    /// <summary>Reversed and complemented.</summary>
    Reverse,
    ReversedOnly,
    ComplementedOnly,
}

/// <summary>Consecutive bases left out of a row. <c>Position</c> counts from 0 in the query as turned to the reference's strand.</summary>
internal readonly record struct RemovedBases(int Position, string Letters) : ITagged<RemovedBases>
{
    public static RemovedBases Read(TaggedFields fields) => new(fields.Int(1) ?? 0, fields.Text(2) ?? "");

    public void Write(TaggedWriter fields)
    {
        fields.Number(1, Position);
        fields.Text(2, Letters);
    }
}

/// <summary>Where the gene lies in a record.</summary>
/// <param name="Start">Its first base, counted from 0 in the record as it came, whatever the strand.</param>
/// <param name="End">The position after its last.</param>
/// <param name="LogEValue">The natural logarithm of the number of such genes that random DNA of the record's length would have.</param>
/// <param name="FurtherCopies">Other copies, whole or partial, that the record holds.</param>
internal sealed record GeneLocation(int Start, int End, float LogEValue, int FurtherCopies) : ITagged<GeneLocation>
{
    public static GeneLocation Read(TaggedFields fields) =>
        new(fields.Int(1) ?? 0, fields.Int(2) ?? 0, fields.Float(3) ?? 0, fields.Int(4) ?? 0);

    public void Write(TaggedWriter fields)
    {
        fields.Number(1, Start);
        fields.Number(2, End);
        fields.Float(3, LogEValue);
        fields.Number(4, FurtherCopies);
    }
}

/// <summary>A query in the reference's columns, which count from 0. It can be written without the index.</summary>
internal sealed record Placement : ITagged<Placement>
{
    public required Strand Strand { get; init; }

    /// <summary>Null in a result that an earlier release stored, and for a prealigned row in which no gene was found.</summary>
    public GeneLocation? Gene { get; init; }

    /// <summary>The letters to write: on the reference's strand, in the chosen case, without the removed ones. Never empty.</summary>
    public required byte[] Residues { get; init; }

    public required int[] Columns { get; init; }

    /// <summary>For each residue, the probability that its column is right. Null unless the run keeps the confidence.</summary>
    public float[]? Confidence { get; init; }

    public RemovedBases[] Removed { get; init; } = [];

    public required int NearestRow { get; init; }

    public required string NearestName { get; init; }

    /// <summary>The number of bases of the nearest row.</summary>
    public int NearestLength { get; init; }

    /// <summary>To the nearest row: the fraction of matches among the columns of their overlap where either has a base.</summary>
    public float Identity { get; init; }

    /// <summary>The score as a percentage of what a perfect match along the same path would get.</summary>
    public float Quality { get; init; }

    /// <summary>The expected fraction of residues in the right column. Null if the method has no posteriors.</summary>
    public float? ExpectedAccuracy { get; init; }

    /// <summary>Unaligned bases before the aligned part, whether written or removed.</summary>
    public int Head { get; init; }

    /// <summary>Unaligned bases after the aligned part, whether written or removed.</summary>
    public int Tail { get; init; }

    /// <summary>The range of <see cref="Residues"/> that lies between head and tail.</summary>
    public required Range AlignedPart { get; init; }

    /// <summary>Bases between head and tail that match no base of the family.</summary>
    public int Insertions { get; init; }

    public int LongestInsertion { get; init; }

    /// <summary>Bases that were pushed out of the column they match, to make room for others.</summary>
    public int Shifted { get; init; }

    /// <summary>The rows used, nearest by k-mers first.</summary>
    public Relative[] Family { get; init; } = [];

    /// <summary>Null unless the run cuts records at their primers.</summary>
    public PrimersFound? Primers { get; init; }

    /// <summary>Null unless the run has a genetic code, and the gene could be read.</summary>
    public Translation? Translation { get; init; }

    /// <summary>Whether the row reads the record from its last base to its first.</summary>
    public bool IsBackwards => Strand is Strand.Reverse or Strand.ReversedOnly;

    /// <summary>
    /// The gene's bases in the query, of this length, as turned to the reference's strand. All of them if it was not located.
    /// </summary>
    public Range GeneIn(int length)
    {
        var (start, end) = (Gene?.Start ?? 0, Gene?.End ?? length);
        return IsBackwards ? (length - end)..(length - start) : start..end;
    }

    /// <summary>The removed bases, by their place among <see cref="Residues"/>.</summary>
    public Insert[] Inserts()
    {
        var inserts = new Insert[Removed.Length];
        for (int i = 0, earlier = 0; i < inserts.Length; i++)
        {
            inserts[i] = new Insert(Removed[i].Position - earlier, Removed[i].Letters);
            earlier += Removed[i].Letters.Length;
        }

        return inserts;
    }

    public static Placement Read(TaggedFields fields) => new()
    {
        Strand = (Strand)(fields.Int(1) ?? 0),
        Residues = fields.Bytes(2) ?? [],
        Columns = fields.Custom(3) is { } columns ? columns.Columns(columns.Count()) : [],
        Confidence = fields.Floats(4),
        Removed = fields.Items<RemovedBases>(5) ?? [],
        NearestRow = fields.Int(6) ?? 0,
        NearestName = fields.Text(7) ?? "",
        NearestLength = fields.Int(8) ?? 0,
        Identity = fields.Float(9) ?? 0,
        Quality = fields.Float(10) ?? 0,
        ExpectedAccuracy = fields.Float(11),
        Head = fields.Int(12) ?? 0,
        Tail = fields.Int(13) ?? 0,
        AlignedPart = (fields.Int(14) ?? 0)..(fields.Int(15) ?? 0),
        Insertions = fields.Int(16) ?? 0,
        LongestInsertion = fields.Int(17) ?? 0,
        Shifted = fields.Int(18) ?? 0,
        Family = fields.Custom(19)?.Many(Relative.Read) ?? [],
        Gene = fields.Item<GeneLocation>(20),
        Primers = (PrimersFound?)fields.Int(30),
        Translation = fields.Item<Translation>(40),
    };

    public void Write(TaggedWriter fields)
    {
        fields.Number(1, (int)Strand);
        fields.Bytes(2, Residues);
        fields.Custom(3, Columns, static (bytes, columns) =>
        {
            bytes.Number(columns.Length);
            bytes.Columns(columns);
        });
        fields.Floats(4, Confidence);
        fields.Items(5, Removed);
        fields.Number(6, NearestRow);
        fields.Text(7, NearestName);
        fields.Number(8, NearestLength);
        fields.Float(9, Identity);
        fields.Float(10, Quality);
        fields.Float(11, ExpectedAccuracy);
        fields.Number(12, Head);
        fields.Number(13, Tail);
        fields.Number(14, AlignedPart.Start.GetOffset(Columns.Length));
        fields.Number(15, AlignedPart.End.GetOffset(Columns.Length));
        fields.Number(16, Insertions);
        fields.Number(17, LongestInsertion);
        fields.Number(18, Shifted);
        fields.Custom(19, Family, Relative.WriteAll);
        fields.Item(20, Gene);
        fields.Number(30, (int?)Primers);
        fields.Item(40, Translation);
    }
}
