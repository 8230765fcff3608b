using Ribomesh.Results;

namespace Ribomesh.Output;

/// <summary>An output of a run. Calls come one at a time, though not always from the same thread.</summary>
internal interface IResultSink : IDisposable
{
    /// <summary>Takes the result of the next input record, whether aligned or refused.</summary>
    void Write(RecordResult result);

    /// <summary>Writes all that remains. The sink of an output that streams may then be given more results.</summary>
    void Complete();
}
