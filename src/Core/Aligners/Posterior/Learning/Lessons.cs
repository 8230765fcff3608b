using Ribomesh.Reference;

namespace Ribomesh.Aligners.Posterior.Learning;

/// <summary>One model of a curator: an outlook, the costs learnt under it, and its share in the mean of all models' posteriors.</summary>
internal sealed record Opinion(Outlook Outlook, LearntCosts? Costs = null, float Share = 1);

/// <summary>What <see cref="Rehearsal"/> learnt from one reference for one effort. docs/index-format.md gives its bytes.</summary>
/// <param name="Opinions">At least one; that with the greatest share is first.</param>
/// <param name="Confidence">For the mean of their posteriors.</param>
internal sealed record Lessons(Opinion[] Opinions, ConfidenceCurve Confidence)
{
    private static readonly IndexExtra Normal = Declare("lessons-normal-2", Effort.Normal);
    private static readonly IndexExtra Thorough = Declare("lessons-thorough-3", Effort.Thorough);

    /// <summary>Changes nothing.</summary>
    public static Lessons None { get; } = Only(new Opinion(Outlook.Usual));

    public static Lessons Only(Opinion opinion) => new([opinion], ConfidenceCurve.Identity);

    /// <summary>The fast effort has the normal one's lessons.</summary>
    public static IndexExtra ExtraFor(Effort effort) => effort == Effort.Thorough ? Thorough : Normal;

    /// <summary>As the index stores them. If it does not, they are learnt now.</summary>
    public static Lessons Of(ReferenceIndex index, Effort effort)
    {
        var bytes = index.Extra(ExtraFor(effort));
        try
        {
            return FromBytes(bytes, index.Columns);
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
        foreach (var value in Confidence.Values)
        {
            writer.Write(value);
        }

        foreach (var (outlook, costs, share) in Opinions)
        {
            writer.Write(share);
            writer.Write(outlook.Closeness);
            writer.Write(outlook.Pairing);
            writer.Write(outlook.Breadth);
            writer.Write(outlook.FollowsRelatives);
            var weights = costs?.Weights ?? [];
            writer.Write(weights.Length - weights.AsSpan().Count(0));
            for (var place = 0; place < weights.Length; place++)
            {
                if (weights[place] != 0)
                {
                    writer.Write(place);
                    writer.Write(weights[place]);
                }
            }
        }

        return stream.ToArray();
    }

    private static Lessons FromBytes(byte[] bytes, ColumnLayout layout)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes));
        var curve = new float[ConfidenceCurve.Knots.Length];
        foreach (ref var value in curve.AsSpan())
        {
            value = reader.ReadSingle();
        }

        var opinions = new List<Opinion>();
        do
        {
            var share = reader.ReadSingle();
            var outlook = new Outlook(reader.ReadSingle(), reader.ReadSingle(), reader.ReadSingle(), reader.ReadBoolean());
            var costs = new LearntCosts(layout);
            for (var left = reader.ReadInt32(); left > 0; left--)
            {
                var place = reader.ReadInt32();
                costs.Weights[(uint)place < costs.Weights.Length ? place : throw new FormatException()] = reader.ReadSingle();
            }

            opinions.Add(new Opinion(outlook, costs, share));
        }
        while (reader.BaseStream.Position < bytes.Length);

        return new Lessons([.. opinions], new ConfidenceCurve(curve));
    }

    private static IndexExtra Declare(string name, Effort effort) => new(name, index => new Rehearsal(index, effort).Learn().ToBytes());
}
