namespace Ribomesh.Shared.Hosting;

/// <summary>
/// Connects to a name whose address may be stale. The old address of a pod is silent, so an attempt there lasts the whole timeout, and a
/// shorter timeout would also end handshakes that are merely slow. So the attempt goes on, and another joins it when the name has moved.
/// </summary>
internal static class MovingName
{
    public static readonly TimeSpan LookInterval = TimeSpan.FromMilliseconds(500);

    /// <param name="lookUp">The name's addresses in a form that can be compared, or null if it has none now.</param>
    /// <param name="connect">Makes one attempt, to whichever address the name has at that moment.</param>
    /// <param name="close">Called for each connection that comes about after the first.</param>
    /// <param name="time">Paces the look-ups.</param>
    /// <returns>The first connection. It fails as the newest attempt does.</returns>
    public static async Task<T> ConnectAsync<T>(Func<Task<string?>> lookUp, Func<Task<T>> connect, Action<T> close, TimeProvider time)
    {
        var address = await lookUp();
        List<Task<T>> attempts = [connect()];
        while (true)
        {
            await Task.WhenAny([.. attempts, Task.Delay(LookInterval, time)]);
            var newest = attempts[^1];
            var outcome = attempts.Find(attempt => attempt.IsCompletedSuccessfully) ?? (newest.IsCompleted ? newest : null);
            if (outcome is not null)
            {
                foreach (var other in attempts.Where(attempt => attempt != outcome))
                {
                    _ = other.ContinueWith(
                        late => close(late.Result),
                        CancellationToken.None,
                        TaskContinuationOptions.OnlyOnRanToCompletion,
                        TaskScheduler.Default);
                }

                return await outcome;
            }

            attempts.RemoveAll(attempt => attempt != newest && (attempt.IsFaulted || attempt.IsCanceled));
            if (await lookUp() is { } current && current != address)
            {
                address = current;
                attempts.Add(connect());
            }
        }
    }
}
