using Ribomesh.Output;
using Ribomesh.Pipeline;
using Ribomesh.Results;
using Ribomesh.Running;
using Ribomesh.Shared.Api;
using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Kinds;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Worker.Align;

/// <summary>
/// One job's writers on this worker. Few outputs show reference rows, so most need no reference, and none is opened for them.
/// </summary>
/// <param name="spec">The job.</param>
/// <param name="options">Its options.</param>
/// <param name="description">What its results have in common.</param>
/// <param name="pipeline">Waits until the reference is open.</param>
/// <param name="threads">The worker's threads.</param>
internal sealed class JobRenderers(JobSpec spec, AlignOptions options, RunDescription description, Func<JobPipeline> pipeline, int threads)
    : IDisposable
{
    private readonly Dictionary<(int Id, bool HasConfidence), Renderer> renderers = [];
    private readonly FrameReader?[] readers = new FrameReader[threads];

    /// <summary>The renderers that a lease asks for, but for those of which <paramref name="failed"/> is told.</summary>
    public List<Renderer> For(Lease lease, Action<int, Exception> failed)
    {
        var ready = new List<Renderer>();
        foreach (var (id, rendering) in lease.Renderings)
        {
            try
            {
                ready.Add(For(id, rendering, lease));
            }
            catch (RibomeshException error)
            {
                failed(id, error);
            }
        }

        return ready;
    }

    /// <exception cref="RibomeshException">The job has not computed what the output shows.</exception>
    public Renderer For(int id, Rendering rendering, Lease lease)
    {
        var computed = AlignKind.Computed(options, spec, lease.JobBases);
        lock (renderers)
        {
            if (!renderers.TryGetValue((id, computed.KeepConfidence), out var renderer))
            {
                var wanted = rendering.ToOutput();
                var (outputs, output) = AlignKind.Resolve(wanted);
                var shown = description with { ConfidenceAsked = description.ConfidenceAsked || wanted.KeepConfidence };
                var run = Run.OfStored(computed, shown, outputs, role => pipeline().IndexOf(role), wanted.Reference);
                renderers[(id, computed.KeepConfidence)] = renderer = new Renderer(id, rendering, run.Context, output, threads);
            }

            return renderer;
        }
    }

    /// <summary>The text in each output of a frame whose results are stored.</summary>
    public FrameText[] Render(int thread, StoredBatch frame, IReadOnlyList<Renderer> outputs)
    {
        FaultHooks.BeforeFrame();
        using var pages = new Pages(thread, outputs);
        foreach (var result in frame.Decode(readers[thread] ??= new FrameReader()))
        {
            pages.Write(result);
        }

        return pages.End();
    }

    public void Dispose()
    {
        Array.ForEach(readers, reader => reader?.Dispose());
        foreach (var renderer in renderers.Values)
        {
            renderer.Dispose();
        }
    }
}

/// <summary>One frame's page in each output.</summary>
internal sealed class Pages(int thread, IReadOnlyList<Renderer> outputs) : IDisposable
{
    private readonly Renderer.Page[] pages = [.. outputs.Select(output => output.Begin(thread))];

    public void Write(RecordResult result)
    {
        foreach (var page in pages)
        {
            page.Write(result);
        }
    }

    public FrameText[] End() => Array.ConvertAll(pages, page => page.End());

    public void Dispose() => Array.ForEach(pages, page => page.Dispose());
}
