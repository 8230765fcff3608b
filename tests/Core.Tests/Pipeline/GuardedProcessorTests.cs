using Ribomesh.Output;
using Ribomesh.Pipeline;
using Ribomesh.Results;
using Ribomesh.Running;
using Ribomesh.Sequences;

namespace Ribomesh.Core.Tests.Pipeline;

public sealed class GuardedProcessorTests
{
    private static readonly SequenceRecord[] Records = [.. Enumerable.Range(0, 200).Select(i => SequenceRecord.FromText($"{i}", "ACGT"))];

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void A_record_that_throws_costs_only_itself_and_its_processor(int threads)
    {
        List<RecordResult> results = [];
        using var sink = new CallbackSink(results.Add);

        LocalRun.Run(Records, CreateProcessor, sink, threads, TestContext.Current.CancellationToken);

        Assert.Equal(Records, results.Select(result => result.Query));
        var crashed = Assert.Single(results, result => result.Status != RecordStatus.TooShort);
        Assert.Equal(("77", RecordStatus.Crashed), (crashed.Query.Name, crashed.Status));
        Assert.Contains("a bug", crashed.Detail);

        static BatchProcessor CreateProcessor() => new GuardedProcessor(() => Throwing(new InvalidOperationException("a bug"))).Process;
    }

    [Fact]
    public void A_fault_of_the_run_itself_ends_it() => Assert.Throws<RibomeshException>(
        () => new GuardedProcessor(() => Throwing(new RibomeshException("the index is damaged"))).Process(Records));

    /// <summary>Throws for one record, and is broken from then on.</summary>
    private static Func<SequenceRecord, RecordResult> Throwing(Exception error)
    {
        var isBroken = false;
        return record =>
        {
            isBroken |= record.Name == "77";
            return isBroken ? throw error : RecordResult.Refused(record, RecordStatus.TooShort, "");
        };
    }
}
