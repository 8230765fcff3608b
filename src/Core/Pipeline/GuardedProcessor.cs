using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Pipeline;

/// <summary>
/// Lets a bug that throws cost one record, which is reported as <see cref="RecordStatus.Crashed"/>, instead of the run. What would fail
/// for every record, such as a damaged index or a lack of memory, still ends the run. One for each thread.
/// </summary>
/// <param name="create">Makes a processor. One that has thrown is replaced, since its scratch memory may be in any state.</param>
internal sealed class GuardedProcessor(Func<Func<SequenceRecord, RecordResult>> create)
{
    private Func<SequenceRecord, RecordResult> process = create();

    public RecordResult[] Process(IReadOnlyList<SequenceRecord> batch)
    {
        var results = new RecordResult[batch.Count];
        for (var i = 0; i < results.Length; i++)
        {
            results[i] = Process(batch[i]);
        }

        return results;
    }

    public RecordResult Process(SequenceRecord record)
    {
        try
        {
            return process(record);
        }
        catch (Exception error) when (error is not (RibomeshException or IOException or OutOfMemoryException))
        {
            process = create();
            return RecordResult.Refused(
                record, RecordStatus.Crashed, $"internal error, please report it: {error.GetType().Name}: {error.Message}");
        }
    }
}
