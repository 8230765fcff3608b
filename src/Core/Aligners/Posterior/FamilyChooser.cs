using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Ribomesh.Numerics;
using Ribomesh.Reference;
using Ribomesh.Results;

namespace Ribomesh.Aligners.Posterior;

/// <summary>Weighs a query's nearest rows by closeness, and drops those that could change nothing. One for each thread.</summary>
internal sealed class FamilyChooser(ReferenceIndex index, ScoringSettings settings, Shortcuts shortcuts)
{
    /// <summary>The number of members wanted at each end.</summary>
    private const int EndCover = 4;

    /// <summary>Weights are remembered for queries with fewer counted k-mers than this.</summary>
    private const int MostRemembered = 512;

    private readonly List<Member> members = [];
    private readonly List<KmerHit> hits = [];

    // The weights computed so far, by k-mers counted and then by k-mers shared; 0 if not yet known. One chooser sees one k.
    private readonly double[]?[] knownWeights = new double[MostRemembered][];
    private readonly double nearWeight = PortableMath.Pow(1 + settings.DistanceFloor - Shortcuts.NearIdentity, -settings.Closeness);
    private double[] weights = [];

    public ReadOnlySpan<Member> Members => CollectionsMarshal.AsSpan(members);

    /// <summary>All the rows considered, nearest first.</summary>
    public ReadOnlySpan<KmerHit> Hits => CollectionsMarshal.AsSpan(hits);

    /// <summary>The number of k-mers that a row containing the query shares with it.</summary>
    public int Counted { get; private set; }

    public int K { get; private set; }

    /// <summary>Whether the nearest row has every k-mer that was counted, as one that contains the query does.</summary>
    public bool HasAllKmers => hits[0].Shared >= Counted;

    /// <summary>Whether the nearest row has <see cref="Shortcuts.NearIdentity"/>. Its weight tells, without taking a root.</summary>
    public bool IsNear => weights[0] >= nearWeight;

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
        var known = Counted < MostRemembered ? knownWeights[Counted] ??= new double[Counted + 1] : null;
        double sum = 0, nearest = 0;
        for (var i = 0; i < hits.Count; i++)
        {
            weights[i] = WeightOf(Math.Min(hits[i].Shared, Counted), known);
            sum += weights[i];
            nearest = double.MaxNative(nearest, weights[i]);
        }

        var limits = IsNear ? shortcuts : Shortcuts.None;
        members.Clear();
        Span<int> firsts = stackalloc int[EndCover], lasts = stackalloc int[EndCover];
        firsts.Fill(int.MaxValue);
        lasts.Fill(int.MaxValue);

        // Every member gets at least 1, and the sum must fit 16 bits.
        var unit = (ushort.MaxValue - hits.Count) / sum;
        for (var i = 0; i < hits.Count; i++)
        {
            var row = hits[i].Row;
            var startsEarlier = Improves(firsts, index.FirstColumn(row));
            var endsLater = Improves(lasts, -index.LastColumn(row));
            if (startsEarlier || endsLater || (i < limits.MostMembers && weights[i] >= limits.LeastWeight * nearest))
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double WeightOf(int shared, double[]? known)
    {
        if (known is null)
        {
            return Closeness(shared);
        }

        if (known[shared] == 0)
        {
            known[shared] = Closeness(shared);
        }

        return known[shared];
    }

    /// <summary>A k-mer is shared only if all its bases match, so the share of such k-mers is the identity to the power of k.</summary>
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
