using System.Net;
using System.Text.Json;
using System.Text.RegularExpressions;
using Ribomesh.Shared.Api;

namespace Ribomesh.Shared.Storage;

/// <summary>The store gave no answer. Unlike a refusal, that may be this machine's own trouble.</summary>
internal sealed class StoreUnreachableException(string message) : RibomeshException(message);

/// <summary>
/// The attempts of one transfer by a signed URL. It waits out throttling and outages for as long as the policy allows, and renews a URL
/// that is refused.
/// </summary>
internal sealed partial class StoreTransport(HttpClient coordinators, IRetryPolicy policy, StoreLink link)
{
    /// <summary>How long nothing may move before an attempt is given up.</summary>
    public static readonly TimeSpan StallLimit = TimeSpan.FromSeconds(30);

    private const int FirstPauseMilliseconds = 100, LongestPauseMilliseconds = 4000;
    private const int MostRenewalsInARow = 2;

    /// <summary>S3 must never see the cluster's token, and is trusted by the system's roots, not by the cluster's CA.</summary>
    private static readonly Lazy<HttpClient> S3 = new(() => new HttpClient(new SocketsHttpHandler
    {
        AllowAutoRedirect = false,
        UseCookies = false,
        ConnectTimeout = TimeSpan.FromSeconds(5),
        PooledConnectionLifetime = TimeSpan.FromMinutes(2),
    })
    { Timeout = Timeout.InfiniteTimeSpan });

    private Uri? server;
    private long? firstFailure;
    private int pause = FirstPauseMilliseconds;
    private int renewals;

    /// <summary>Whether an attempt that ended so may succeed if it is repeated.</summary>
    public static bool MayPass(Exception error, CancellationToken token) => error switch
    {
        ApiException refusal => refusal.IsTransient,
        OperationCanceledException => !token.IsCancellationRequested,
        _ => error is HttpRequestException,
    };

    /// <summary>Repeats an attempt until it succeeds. Its token ends it after <see cref="StallLimit"/>, unless it puts that off.</summary>
    public async Task<T> RepeatAsync<T>(Func<CancellationTokenSource, Task<T>> attempt, CancellationToken token)
    {
        while (true)
        {
            server = link.IsOnCoordinator ? await policy.ServerAsync(token) : new Uri(link.Url);
            using var stall = CancellationTokenSource.CreateLinkedTokenSource(token);
            stall.CancelAfter(StallLimit);
            try
            {
                return await attempt(stall);
            }
            catch (ApiException error) when (error.Status == HttpStatusCode.Forbidden && renewals < MostRenewalsInARow)
            {
                renewals++;
                await link.RenewAsync(token);
            }
            catch (Exception error) when (MayPass(error, token))
            {
                await PauseAfterAsync(error, token);
            }
        }
    }

    /// <summary>One request, within an attempt. The body of the answer is left to be read.</summary>
    /// <exception cref="ApiException">It was refused; with 403 if a new URL may help.</exception>
    public async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken token)
    {
        request.RequestUri = link.IsOnCoordinator ? new Uri(server!, ApiTransport.Prefix + link.Url) : server;
        var http = link.IsOnCoordinator ? coordinators : S3.Value;
        var response = await http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, token);
        if (response.IsSuccessStatusCode)
        {
            return response;
        }

        using (response)
        {
            throw Refusal(response.StatusCode, await response.Content.ReadAsStringAsync(token));
        }
    }

    /// <summary>The transfer has got further, so earlier failures no longer count against it.</summary>
    public void Progressed()
    {
        (firstFailure, pause, renewals) = (null, FirstPauseMilliseconds, 0);
        policy.Answered();
    }

    /// <exception cref="ApiException">The policy gives up.</exception>
    public async Task PauseAfterAsync(Exception error, CancellationToken token)
    {
        var problem = error is OperationCanceledException ? new TimeoutException("no answer") : error;
        if (problem is not ApiException && !link.IsOnCoordinator)
        {
            var cause = problem.GetBaseException().Message.TrimEnd('.');
            problem = new StoreUnreachableException($"cannot reach the store at {Host} ({cause})");
        }

        renewals = 0;
        firstFailure ??= Environment.TickCount64;
        if (!policy.Retry(server!, problem, TimeSpan.FromMilliseconds(Environment.TickCount64 - firstFailure.Value)))
        {
            throw problem as ApiException ?? new ApiException(HttpStatusCode.ServiceUnavailable, ApiTransport.Describe(server!, problem));
        }

        // At random, so that a thousand workers that were throttled together do not come back together.
        await Task.Delay(Random.Shared.Next(pause / 2, pause), token);
        pause = Math.Min(2 * pause, LongestPauseMilliseconds);
    }

    private string Host => server!.GetLeftPart(UriPartial.Authority);

    private static string? DetailOf(string body)
    {
        try
        {
            return JsonSerializer.Deserialize<ApiProblem>(body, ApiJson.Options)?.Detail;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    /// <summary>The message never holds the URL's query, which is a credential while it lasts.</summary>
    private ApiException Refusal(HttpStatusCode status, string body)
    {
        var s3 = S3Error().Match(body);
        var code = s3.Groups["code"].Value;
        var meaning = (status, code) switch
        {
            // The temporary credentials that signed the URL ended before the URL did.
            (HttpStatusCode.BadRequest, "ExpiredToken" or "TokenRefreshRequired") => HttpStatusCode.Forbidden,
            (HttpStatusCode.BadRequest, "RequestTimeout" or "IncompleteBody") => HttpStatusCode.RequestTimeout,
            (HttpStatusCode.TooManyRequests or HttpStatusCode.InternalServerError, _) or (_, "OperationAborted") =>
                HttpStatusCode.ServiceUnavailable,
            _ => status,
        };
        var what = link.IsOnCoordinator ? link.Url.Split('?')[0] : server!.AbsolutePath;
        var said = $"{(int)status} {code} {WebUtility.HtmlDecode(s3.Groups["message"].Value)}".TrimEnd(' ', '.');
        var detail = link.IsOnCoordinator ? DetailOf(body) : null;
        return new ApiException(meaning, detail ?? $"the store at {Host} answered {said}, for {what}");
    }

    [GeneratedRegex(@"<Code>(?<code>[^<]*)</Code>(\s*<Message>(?<message>[^<\r\n]*))?")]
    private static partial Regex S3Error();
}
