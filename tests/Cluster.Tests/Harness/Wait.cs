namespace Ribomesh.Testing;

/// <summary>Waits for conditions. The deadline only ends a test that would hang; it measures nothing.</summary>
internal static class Wait
{
    /// <summary>RIBOMESH_TEST_DEADLINE gives other seconds, so that a test which hangs shows its logs sooner.</summary>
    public static readonly TimeSpan Deadline =
        TimeSpan.FromSeconds(int.TryParse(Environment.GetEnvironmentVariable("RIBOMESH_TEST_DEADLINE"), out var seconds) ? seconds : 300);

    public static async Task<T> ForAsync<T>(string what, Func<Task<T>> read, Func<T, bool> holds)
    {
        var end = DateTime.UtcNow + Deadline;
        while (true)
        {
            var value = await read();
            if (holds(value))
            {
                return value;
            }

            Assert.True(DateTime.UtcNow < end, $"gave up waiting for {what}; last seen: {value}");
            await Task.Delay(100, TestContext.Current.CancellationToken);
        }
    }

    public static Task ForAsync(string what, Func<bool> holds) => ForAsync(what, () => Task.FromResult(holds()), held => held);
}
