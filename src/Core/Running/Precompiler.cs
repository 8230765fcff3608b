using System.Reflection;
using System.Runtime.CompilerServices;
using Ribomesh.Aligners.Locating;
using Ribomesh.Aligners.Posterior;
using Ribomesh.Formats;
using Ribomesh.Numerics;
using Ribomesh.Pipeline;
using Ribomesh.Reference;

namespace Ribomesh.Running;

/// <summary>
/// Compiles the aligner's inner loops on a spare core while a run is still being set up. They are built for the processor at hand, so
/// never ahead of time, and every thread would otherwise wait for them at its first query.
/// </summary>
internal static class Precompiler
{
    private const BindingFlags AllMethods =
        BindingFlags.DeclaredOnly | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static;

    public static void Start()
    {
        if (Environment.ProcessorCount > 1)
        {
            new Thread(Compile) { IsBackground = true, Name = "precompile" }.Start();
        }
    }

    private static void Compile()
    {
        var kernel = ForwardBackward.Create(Lanes.VectorBits).GetType();

        // In the order in which a query meets them.
        Type[] stages =
        [
            typeof(GeneDetector), typeof(Kmer), typeof(KmerSearch), typeof(LeaderCounter), typeof(BestHits), typeof(FamilyChooser),
            typeof(FamilyGraph), typeof(FamilyProfile), typeof(Backbone), typeof(AnchorChain), typeof(GeneEnds),
            typeof(PoaAligner), typeof(Posteriors),
            typeof(WindowGraphBuilder), typeof(ForwardBackward), kernel, typeof(ColumnDecoder), typeof(Insertions),
            typeof(LocalScorer), typeof(ConfidenceEstimator), typeof(PlacementBuilder), typeof(RowComparer), typeof(RowText),
        ];
        foreach (var stage in stages)
        {
            var arguments = Array.ConvertAll(stage.GenericTypeArguments, type => type.TypeHandle);
            foreach (var method in stage.GetMethods(AllMethods))
            {
                if (method.MethodImplementationFlags.HasFlag(MethodImplAttributes.AggressiveOptimization) && !method.IsGenericMethod)
                {
                    RuntimeHelpers.PrepareMethod(method.MethodHandle, arguments);
                }
            }
        }
    }
}
