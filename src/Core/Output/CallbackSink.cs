using Ribomesh.Results;

namespace Ribomesh.Output;

/// <summary>Hands each result to a function.</summary>
internal sealed class CallbackSink(Action<RecordResult> take) : IResultSink
{
    public void Write(RecordResult result) => take(result);

    public void Complete()
    {
    }

    public void Dispose()
    {
    }
}
