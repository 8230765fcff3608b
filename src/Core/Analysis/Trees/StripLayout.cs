using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Ribomesh.Analysis.Trees;

/// <summary>Eight sites under one rate category.</summary>
/// <param name="Index">Its place in a partial likelihood, which is a <see cref="BaseVectors"/> for each strip.</param>
/// <param name="Block">Which eight sites. The strips of a block follow each other.</param>
internal readonly record struct Strip(int Index, int Block, int Category, bool EndsBlock);

/// <summary>
/// Which sites are computed under which rate categories. The rows of a large tree leave little doubt about a site's rate, and one more
/// query cannot change that, so most sites need one or two of the four. Sites that need the same ones share blocks.
/// </summary>
internal sealed class StripLayout
{
    private const int Categories = Substitutions.Categories;

    /// <summary>A category with a lower posterior at a site is left out.</summary>
    private const double LeastPosterior = 1e-5;

    private readonly TreeSites sites;

    // The site in each lane of each block. A spare lane has the site after the last, where every row has N.
    private readonly int[] siteOfLane;
    private readonly int[] laneOfSite;

    /// <param name="posteriors">At 4 * site + category. Null keeps all categories, and the sites in their order.</param>
    public StripLayout(TreeSites sites, double[]? posteriors)
    {
        this.sites = sites;
        laneOfSite = new int[sites.Count];
        var groups = new List<int>?[Categories * Categories];
        for (var site = 0; site < sites.Count; site++)
        {
            var slowest = posteriors is null ? 0 : Array.FindIndex(posteriors, Categories * site, IsKept) % Categories;
            var fastest =
                posteriors is null ? Categories - 1 : Array.FindLastIndex(posteriors, Categories * (site + 1) - 1, IsKept) % Categories;
            (groups[Categories * slowest + fastest] ??= []).Add(site);
        }

        List<int> lanes = [];
        List<Strip> strips = [];
        for (var key = 0; key < groups.Length; key++)
        {
            var (slowest, fastest) = Math.DivRem(key, Categories);
            foreach (var members in (groups[key] ?? []).Chunk(BaseVectors.Sites))
            {
                for (var category = slowest; category <= fastest; category++)
                {
                    strips.Add(new Strip(strips.Count, lanes.Count / BaseVectors.Sites, category, category == fastest));
                }

                for (var i = 0; i < BaseVectors.Sites; i++)
                {
                    if (i < members.Length)
                    {
                        laneOfSite[members[i]] = lanes.Count;
                    }

                    lanes.Add(i < members.Length ? members[i] : sites.Count);
                }
            }
        }

        (siteOfLane, Strips) = ([.. lanes], [.. strips]);
        Weights = posteriors is null ? [] : Weigh(posteriors);

        static bool IsKept(double posterior) => posterior >= LeastPosterior;
    }

    public Strip[] Strips { get; }

    public int Blocks => siteOfLane.Length / BaseVectors.Sites;

    /// <summary>For each strip, the posterior of its category at its sites. Those of a block add up to 1.</summary>
    public Vector256<float>[] Weights { get; }

    /// <summary>Eight times the site's block, plus its place in that.</summary>
    public int LaneOf(int site) => laneOfSite[site];

    /// <summary>The site in a lane of a block; the number of sites for a spare lane.</summary>
    public int SiteAt(int block, int lane) => siteOfLane[BaseVectors.Sites * block + lane];

    public byte[] CreateRowBuffer() => new byte[sites.Count + 1];

    /// <summary>Makes the partial likelihood of a tip, in the given strips, which must be those of whole blocks.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void ReadTip(int row, byte[] rowBuffer, ReadOnlySpan<Strip> strips, BaseVectors[] target)
    {
        sites.Read(row, rowBuffer);
        for (var i = 0; i < strips.Length;)
        {
            var at = siteOfLane.AsSpan(BaseVectors.Sites * strips[i].Block, BaseVectors.Sites);
            var bases = BaseVectors.OfMasks(Vector256.Create(
                (int)rowBuffer[at[0]], rowBuffer[at[1]], rowBuffer[at[2]], rowBuffer[at[3]],
                rowBuffer[at[4]], rowBuffer[at[5]], rowBuffer[at[6]], rowBuffer[at[7]]));
            do
            {
                target[strips[i].Index] = bases;
            }
            while (!strips[i++].EndsBlock);
        }
    }

    private Vector256<float>[] Weigh(double[] posteriors)
    {
        var weights = new Vector256<float>[Strips.Length];
        var values = MemoryMarshal.Cast<Vector256<float>, float>(weights.AsSpan());
        var totals = new Vector256<float>[Blocks];
        foreach (var strip in Strips)
        {
            for (var i = 0; i < BaseVectors.Sites; i++)
            {
                var site = siteOfLane[BaseVectors.Sites * strip.Block + i];
                values[BaseVectors.Sites * strip.Index + i] =
                    site < sites.Count ? (float)posteriors[Categories * site + strip.Category] : 1;
            }

            totals[strip.Block] += weights[strip.Index];
        }

        foreach (var strip in Strips)
        {
            weights[strip.Index] /= totals[strip.Block];
        }

        return weights;
    }
}
