using Ribomesh.Results;

namespace Ribomesh.Output;

/// <summary>Gives a sink what went to one of several references, as if that were the whole run.</summary>
internal sealed class OneReferenceSink(string reference, IResultSink sink) : IResultSink
{
    public void Write(RecordResult result)
    {
        if (result.Choice?.Reference == reference)
        {
            sink.Write(result);
        }
        else if (Array.FindIndex(result.OtherReferences, other => other.Choice?.Reference == reference) is >= 0 and var place)
        {
            sink.Write(result.OtherReference(place));
        }
    }

    public void Complete() => sink.Complete();

    public void Dispose() => sink.Dispose();
}
