using System.Buffers;
using System.Net;
using System.Net.Http.Headers;
using System.Text.Json;
using Ribomesh.Shared.Batches;

namespace Ribomesh.Shared.Api;

/// <summary>One request of the API. Every one may be repeated without harm.</summary>
internal sealed record ApiRequest(HttpMethod Method, string Path)
{
    /// <summary>Opens the body afresh for each attempt.</summary>
    public Func<Stream>? Body { get; init; }

    public string BodyType { get; init; } = "application/octet-stream";

    /// <summary>Takes the response's body. It is emptied before each attempt.</summary>
    public Stream? Answer { get; init; }

    /// <summary>Throws <see cref="DamagedDataException"/> to have the request repeated.</summary>
    public Action? CheckAnswer { get; init; }

    /// <summary>How long nothing may move before the attempt is given up.</summary>
    public TimeSpan StallLimit { get; init; } = TimeSpan.FromSeconds(20);
}

/// <summary>Decides where requests go, and how long to go on after failures that may pass.</summary>
internal interface IRetryPolicy
{
    ValueTask<Uri> ServerAsync(CancellationToken token);

    /// <summary>An attempt got a final answer, good or bad.</summary>
    void Answered();

    /// <summary>Whether to try again.</summary>
    /// <param name="server">Where the attempt went.</param>
    /// <param name="problem">What went wrong. It is an <see cref="ApiException"/> if the server itself said so.</param>
    /// <param name="failingFor">The time since the request first failed.</param>
    bool Retry(Uri server, Exception problem, TimeSpan failingFor);
}

/// <summary>Sends requests, and repeats them while a coordinator restarts, moves a job, or waits for its database or disk.</summary>
internal sealed class ApiTransport(HttpClient http, IRetryPolicy policy)
{
    public const string Prefix = "api/v1/";

    private const int BufferSize = 128 * 1024;

    /// <summary>Returns the status of a success.</summary>
    /// <exception cref="ApiException">The request was refused, or the policy gave up.</exception>
    public async Task<HttpStatusCode> SendAsync(ApiRequest request, CancellationToken token)
    {
        long? firstFailure = null;
        for (var pause = 100; ; pause = Math.Min(2 * pause, 1000))
        {
            var server = await policy.ServerAsync(token);
            Exception problem;
            try
            {
                var status = await AttemptAsync(server, request, token);
                policy.Answered();
                return status;
            }
            catch (ApiException error) when (!error.IsTransient)
            {
                policy.Answered();
                throw;
            }
            catch (Exception error) when (error is ApiException or HttpRequestException or DamagedDataException)
            {
                problem = error;
            }
            catch (OperationCanceledException) when (!token.IsCancellationRequested)
            {
                problem = new TimeoutException("no answer");
            }

            firstFailure ??= Environment.TickCount64;
            if (!policy.Retry(server, problem, TimeSpan.FromMilliseconds(Environment.TickCount64 - firstFailure.Value)))
            {
                throw problem as ApiException ?? new ApiException(HttpStatusCode.ServiceUnavailable, Describe(server, problem));
            }

            await Task.Delay(pause, token);
        }
    }

    public static string Describe(Uri server, Exception problem) => problem is RibomeshException
        ? problem.Message
        : $"cannot reach the coordinator at {server.GetLeftPart(UriPartial.Authority)} ({problem.GetBaseException().Message.TrimEnd('.')})";

    private static async Task CopyAsync(Stream source, Stream target, Action moved, CancellationToken token)
    {
        var buffer = ArrayPool<byte>.Shared.Rent(BufferSize);
        try
        {
            while (await ReadAsync() is > 0 and var count)
            {
                await target.WriteAsync(buffer.AsMemory(0, count), token);
                moved();
            }
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }

        // A failure to read is the connection's, and may pass. A failure to write is the local disk's, and is left as it is.
        async ValueTask<int> ReadAsync()
        {
            try
            {
                return await source.ReadAsync(buffer, token);
            }
            catch (IOException error)
            {
                throw new HttpRequestException(error.Message, error);
            }
        }
    }

    private static string DetailOf(HttpResponseMessage response, MemoryStream body)
    {
        try
        {
            if (JsonSerializer.Deserialize<ApiProblem>(body.ToArray(), ApiJson.Options) is { Detail.Length: > 0 } problem)
            {
                return problem.Detail;
            }
        }
        catch (JsonException)
        {
            // The answer is not a coordinator's: a proxy, or another program on that port.
        }

        var server = response.RequestMessage?.RequestUri?.GetLeftPart(UriPartial.Authority);
        return $"{server} answered {(int)response.StatusCode} {response.ReasonPhrase}; check that it is a ribomesh coordinator";
    }

    private async Task<HttpStatusCode> AttemptAsync(Uri server, ApiRequest request, CancellationToken token)
    {
        using var stall = CancellationTokenSource.CreateLinkedTokenSource(token);
        void Moved() => stall.CancelAfter(request.StallLimit);
        Moved();

        using var message = new HttpRequestMessage(request.Method, new Uri(server, Prefix + request.Path));
        await using var body = request.Body?.Invoke();
        if (body is not null)
        {
            message.Content = new WatchedContent(body, Moved) { Headers = { ContentType = new MediaTypeHeaderValue(request.BodyType) } };

            // A server that refuses a large body says why before it is sent, instead of closing the connection on it.
            message.Headers.ExpectContinue = body.Length > 16 << 20;
        }

        using var response = await http.SendAsync(message, HttpCompletionOption.ResponseHeadersRead, stall.Token);
        await using var answer = await response.Content.ReadAsStreamAsync(stall.Token);
        if (!response.IsSuccessStatusCode)
        {
            var error = new MemoryStream();
            await CopyAsync(answer, error, Moved, stall.Token);
            throw new ApiException(response.StatusCode, DetailOf(response, error));
        }

        if (request.Answer is { } target)
        {
            target.SetLength(0);
            if (target is MemoryStream memory
                && response.Content.Headers.ContentLength is > 0 and <= FrameHeader.LengthLimit and long length)
            {
                memory.Capacity = (int)length;
            }

            await CopyAsync(answer, target, Moved, stall.Token);
        }

        if (response.StatusCode == HttpStatusCode.OK)
        {
            request.CheckAnswer?.Invoke();
        }

        return response.StatusCode;
    }

    private sealed class WatchedContent(Stream body, Action moved) : HttpContent
    {
        protected override Task SerializeToStreamAsync(Stream stream, TransportContext? context) =>
            SerializeToStreamAsync(stream, context, CancellationToken.None);

        protected override Task SerializeToStreamAsync(Stream stream, TransportContext? context, CancellationToken cancellationToken)
        {
            body.Position = 0;
            return CopyAsync(body, stream, moved, cancellationToken);
        }

        protected override bool TryComputeLength(out long length)
        {
            length = body.Length;
            return true;
        }
    }
}
