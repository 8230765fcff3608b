using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Ribomesh.Numerics;
using Ribomesh.Reference;
using Ribomesh.Results;

namespace Ribomesh.Aligners.Posterior;

/// <summary>Weighs a query's nearest rows by closeness, and drops those that could change nothing. One for each thread.</summary>
internal sealed class FamilyChooser(ReferenceIndex index, ScoringSettings settings)
{
    /// <summary>A row that weighs less than this, against the nearest, is kept only where it reaches further than the others.</summary>
    private const double Negligible = 0.01;

    /// <summary>The number of members wanted at each end.</summary>
    private const int EndCover = 4;

    private readonly List<Member> members = [];
    private readonly List<KmerHit> hits = [];

    // By k-mers counted, then shared; filled as needed. One chooser sees one k.
    private readonly double[]?[] closeness = new double[512][];
    private double[] weights = [];

    public ReadOnlySpan<Member> Members => CollectionsMarshal.AsSpan(members);

    /// <summary>All the rows considered, nearest first.</summary>
    public ReadOnlySpan<KmerHit> Hits => CollectionsMarshal.AsSpan(hits);

    /// <summary>The number of k-mers that a row containing the query shares with it.</summary>
    public int Counted { get; private set; }

    public int K { get; private set; }

    /// <summary>As the k-mers estimate it.</summary>
    public double NearestIdentity => Identity(Math.Min(hits[0].Shared, Counted));

    public void Choose(ReadOnlySpan<KmerHit> nearest, int counted, int k)
    {
        hits.Clear();
        (Counted, K) = (counted, k);
        Add(nearest);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(ReadOnlySpan<KmerHit> further)
    {
        hits.AddRange(further);
        Buffers.Reserve(ref weights, hits.Count);
        var known = Counted < closeness.Length ? closeness[Counted] ??= new double[Counted + 1] : null;
        double sum = 0, nearest = 0;
        for (var i = 0; i < hits.Count; i++)
        {
            var shared = Math.Min(hits[i].Shared, Counted);
            sum += weights[i] = known is null ? Closeness(shared) : known[shared] > 0 ? known[shared] : known[shared] = Closeness(shared);
            nearest = double.MaxNative(nearest, weights[i]);
        }

        members.Clear();
        Span<int> firsts = stackalloc int[EndCover], lasts = stackalloc int[EndCover];
        firsts.Fill(int.MaxValue);
        lasts.Fill(int.MaxValue);
        var unit = (ushort.MaxValue - hits.Count) / sum;
        for (var i = 0; i < hits.Count; i++)
        {
            var row = hits[i].Row;
            if (Improves(firsts, index.FirstColumn(row)) | Improves(lasts, -index.LastColumn(row)) || weights[i] >= Negligible * nearest)
            {
                members.Add(new Member(row, 1 + (int)(weights[i] * unit)));
            }
        }
    }

    public bool Contains(int row) => hits.Exists(hit => hit.Row == row);

    /// <summary>Every row considered, with its share of the weight.</summary>
    public Relative[] Relatives()
    {
        var relatives = new Relative[hits.Count];
        var sum = 0.0;
        foreach (var weight in weights.AsSpan(0, hits.Count))
        {
            sum += weight;
        }

        for (var i = 0; i < relatives.Length; i++)
        {
            relatives[i] = new Relative(hits[i].Row, hits[i].Shared, (float)(weights[i] / sum));
        }

        return relatives;
    }

    /// <summary>A k-mer survives with the identity to the power of k.</summary>
    private double Identity(int shared) => PortableMath.Pow((double)shared / Counted, 1.0 / K);

    private double Closeness(int shared) => PortableMath.Pow(1 + settings.DistanceFloor - Identity(shared), -settings.Closeness);

    /// <summary>Keeps the least values seen, in order, and says whether this is one of them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Improves(Span<int> least, int value)
    {
        var i = least.Length - 1;
        if (value >= least[i])
        {
            return false;
        }

        for (; i > 0 && least[i - 1] > value; i--)
        {
            least[i] = least[i - 1];
        }

        least[i] = value;
        return true;
    }
}
