using Ribomesh.Output;
using Ribomesh.Results;
using Ribomesh.Running;
using Ribomesh.Sequences;

namespace Ribomesh.Core.Tests.Running;

public sealed class LocalRunTests
{
    [Theory]
    [InlineData(1, 0)]
    [InlineData(1, 3000)]
    [InlineData(2, 1)]
    [InlineData(7, 50_000)]
    public void Results_arrive_in_order_and_reading_never_runs_far_ahead(int threads, int count)
    {
        var (read, written, farthest) = (0, 0, 0);
        var records = Records(count, _ => farthest = Math.Max(farthest, ++read - Volatile.Read(ref written)));
        using var sink = new CallbackSink(result => Assert.Equal($"{written++}", result.Query.Name));

        // The first batch is slow, so that the other threads get as far ahead as they may.
        LocalRun.Run(records, () => batch => Process(batch, number => Thread.Sleep(number == 0 ? 100 : 0)), sink, threads, Cancellation);

        Assert.Equal(count, written);
        Assert.InRange(farthest, 0, 256 * (8 * threads + 1));
    }

    [Theory]
    [InlineData("read")]
    [InlineData("process")]
    [InlineData("write")]
    public void A_failure_in_any_stage_stops_all_threads_and_reaches_the_caller(string failing)
    {
        var written = 0;
        void Pass(string stage, int number)
        {
            if (stage == failing && number == 5000)
            {
                throw new RibomeshException(stage);
            }
        }

        using var sink = new CallbackSink(_ => Pass("write", written++));
        var endless = Records(int.MaxValue, number => Pass("read", number));

        var error = Assert.Throws<RibomeshException>(
            () => LocalRun.Run(endless, () => batch => Process(batch, number => Pass("process", number)), sink, 4, Cancellation));

        Assert.Equal(failing, error.Message);
        Assert.InRange(written, 0, 5001);
    }

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    private static IEnumerable<SequenceRecord> Records(int count, Action<int> reading)
    {
        for (var number = 0; number < count; number++)
        {
            reading(number);
            yield return SequenceRecord.FromText($"{number}", "ACGT") with { Origin = new RecordOrigin("test", 0, number) };
        }
    }

    private static RecordResult[] Process(IReadOnlyList<SequenceRecord> batch, Action<int> processing)
    {
        foreach (var record in batch)
        {
            processing((int)record.Origin.Number);
        }

        return [.. batch.Select(record => RecordResult.Refused(record, RecordStatus.TooShort, "test"))];
    }
}
