using Ribomesh.Reference;

namespace Ribomesh.Aligners.Posterior.Learning;

/// <summary>What <see cref="Rehearsal"/> learnt from one reference for one effort. docs/index-format.md gives its bytes.</summary>
internal sealed record Lessons
{
    private static readonly IndexExtra Normal = Declare("lessons-normal-1", Effort.Normal);
    private static readonly IndexExtra Thorough = Declare("lessons-thorough-1", Effort.Thorough);

    /// <summary>Changes nothing.</summary>
    public static Lessons None { get; } = new();

    /// <summary>Multiplies <see cref="ScoringSettings.Closeness"/>.</summary>
    public float Closeness { get; init; } = 1;

    /// <summary>Multiplies <see cref="ScoringSettings.Pairing"/> and <see cref="ScoringSettings.PairedGaps"/>.</summary>
    public float Pairing { get; init; } = 1;

    /// <summary>False if following single relatives did harm.</summary>
    public bool FollowsRelatives { get; init; } = true;

    public LearntCosts? Costs { get; init; }

    public ConfidenceCurve Confidence { get; init; } = ConfidenceCurve.Identity;

    /// <summary>The fast effort has the normal one's lessons.</summary>
    public static IndexExtra ExtraFor(Effort effort) => effort == Effort.Thorough ? Thorough : Normal;

    /// <summary>As the index stores them. If it does not, they are learnt now.</summary>
    public static Lessons Of(ReferenceIndex index, Effort effort)
    {
        try
        {
            return FromBytes(index.Extra(ExtraFor(effort)), index.Columns);
        }
        catch (Exception error) when (error is EndOfStreamException or FormatException)
        {
            throw index.File.Damaged("what it has learnt does not fit its columns");
        }
    }

    public byte[] ToBytes()
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        writer.Write(Closeness);
        writer.Write(Pairing);
        writer.Write(FollowsRelatives);
        foreach (var value in Confidence.Values)
        {
            writer.Write(value);
        }

        var weights = Costs?.Weights ?? [];
        for (var place = 0; place < weights.Length; place++)
        {
            if (weights[place] != 0)
            {
                writer.Write(place);
                writer.Write(weights[place]);
            }
        }

        return stream.ToArray();
    }

    public static Lessons FromBytes(byte[] bytes, ColumnLayout layout)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes));
        var (closeness, pairing, followsRelatives) = (reader.ReadSingle(), reader.ReadSingle(), reader.ReadBoolean());
        var curve = new float[ConfidenceCurve.Knots.Length];
        foreach (ref var value in curve.AsSpan())
        {
            value = reader.ReadSingle();
        }

        var costs = new LearntCosts(layout);
        while (reader.BaseStream.Position < bytes.Length)
        {
            var place = reader.ReadInt32();
            costs.Weights[(uint)place < costs.Weights.Length ? place : throw new FormatException()] = reader.ReadSingle();
        }

        return new()
        {
            Closeness = closeness,
            Pairing = pairing,
            FollowsRelatives = followsRelatives,
            Costs = costs,
            Confidence = new ConfidenceCurve(curve),
        };
    }

    private static IndexExtra Declare(string name, Effort effort) => new(name, index => new Rehearsal(index, effort).Learn().ToBytes());
}
