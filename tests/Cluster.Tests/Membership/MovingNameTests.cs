using Microsoft.Extensions.Time.Testing;
using Ribomesh.Shared.Hosting;
using Ribomesh.Testing;

namespace Ribomesh.Cluster.Tests.Membership;

public class MovingNameTests
{
    private readonly FakeTimeProvider time = new();
    private readonly List<TaskCompletionSource<string>> attempts = [];
    private readonly TaskCompletionSource<string> closed = new();
    private volatile string address = "old";
    private int lookUps;

    [Fact]
    public async Task A_slow_handshake_is_left_alone_while_the_name_stays()
    {
        var connection = ConnectAsync();
        await LookAgainAsync(times: 3);
        Assert.Single(attempts).SetResult("slow");

        Assert.Equal("slow", await connection);
    }

    [Fact]
    public async Task A_silent_address_is_overtaken_when_the_name_moves_and_its_late_connection_is_closed()
    {
        var connection = ConnectAsync();
        address = "new";
        await LookAgainAsync(times: 3);
        Assert.Equal(2, attempts.Count);
        attempts[1].SetResult("to the new");
        Assert.Equal("to the new", await connection);

        attempts[0].SetResult("to the old");

        Assert.Equal("to the old", await closed.Task.WaitAsync(Wait.Deadline, TestContext.Current.CancellationToken));
    }

    [Fact]
    public async Task Only_the_failure_of_the_newest_attempt_counts()
    {
        var connection = ConnectAsync();
        address = "new";
        await LookAgainAsync(times: 2);
        attempts[0].SetException(new TimeoutException());
        await LookAgainAsync(times: 2);

        attempts[1].SetException(new IOException());

        await Assert.ThrowsAsync<IOException>(() => connection);
    }

    private Task<string> ConnectAsync() => MovingName.ConnectAsync(
        () =>
        {
            Interlocked.Increment(ref lookUps);
            return Task.FromResult<string?>(address);
        },
        () =>
        {
            attempts.Add(new TaskCompletionSource<string>());
            return attempts[^1].Task;
        },
        closed.SetResult,
        time);

    private Task LookAgainAsync(int times)
    {
        var goal = Volatile.Read(ref lookUps) + times;
        return Wait.ForAsync("more look-ups", () =>
        {
            time.Advance(MovingName.LookInterval);
            return Volatile.Read(ref lookUps) >= goal;
        });
    }
}
