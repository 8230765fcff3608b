using System.Buffers;
using System.IO.Pipelines;
using System.Net;
using System.Runtime.CompilerServices;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Net.Http.Headers;
using Ribomesh.Formats;
using Ribomesh.Shared.Api;

namespace Ribomesh.Coordinator.Http;

/// <summary>The files in the body of a request: the body itself, or the parts of a form.</summary>
internal static class PostedInputs
{
    /// <summary>A file's format is judged by this much of it, which is several times what the reader looks at.</summary>
    private const int HeadLength = 1 << 20;

    private const int BufferSize = 64 << 10;

    public static bool IsForm(HttpRequest request) =>
        request.ContentType?.StartsWith("multipart/", StringComparison.OrdinalIgnoreCase) == true;

    /// <summary>Each file must be read to its end before the next is asked for.</summary>
    /// <param name="request">Its body is read.</param>
    /// <param name="bodyName">The name of a body that is no form.</param>
    /// <param name="token">Ends the reading.</param>
    public static async IAsyncEnumerable<(string Name, Stream Content)> ReadAsync(
        HttpRequest request, string bodyName, [EnumeratorCancellation] CancellationToken token)
    {
        var files = IsForm(request) ? PartsAsync(request, token) : new[] { (bodyName, request.Body) }.ToAsyncEnumerable();
        await foreach (var (name, content) in files)
        {
            var reader = PipeReader.Create(content, new StreamPipeReaderOptions(bufferSize: BufferSize, leaveOpen: true));
            await using var whole = reader.AsStream();
            var head = await reader.ReadAtLeastAsync(HeadLength, token);
            var bytes = head.Buffer.ToArray();
            reader.AdvanceTo(head.Buffer.Start);
            RequireSequences(name, bytes, head.IsCompleted);
            yield return (name, whole);
        }
    }

    /// <summary>Whether reading has failed because the form is malformed or cut short, and not because of the store.</summary>
    public static bool IsFaultOfForm(Exception error) =>
        error is IOException or InvalidDataException && error.Source == typeof(MultipartReader).Assembly.GetName().Name;

    private static async IAsyncEnumerable<(string Name, Stream Content)> PartsAsync(
        HttpRequest request, [EnumeratorCancellation] CancellationToken token)
    {
        const int LongestBoundary = 70;
        var boundary = MediaTypeHeaderValue.TryParse(request.ContentType, out var type) ? HeaderUtilities.RemoveQuotes(type.Boundary) : "";
        var form = boundary.Length is > 0 and <= LongestBoundary
            ? new MultipartReader(boundary.ToString(), request.Body, BufferSize)
            : throw Invalid("the form's Content-Type has no boundary; with curl, use -F input=@FILE");
        while (await form.ReadNextSectionAsync(token) is { } part)
        {
            var name = part.AsFileSection()?.FileName
                ?? throw Invalid("every part of the form must be a file, as in curl -F input=@FILE; options go in the query");
            yield return name.Length <= SourceSpec.NameLimit
                ? (name, part.Body)
                : throw Invalid($"an input's name has up to {SourceSpec.NameLimit} characters");
        }
    }

    /// <summary>Refuses, in the words of `align`, a file that is not of sequences. What lies further in it is for the workers.</summary>
    private static void RequireSequences(string name, byte[] head, bool isWhole)
    {
        using var stream = new Head(head);
        try
        {
            SequenceReader.Open(stream, name).Dispose();
        }
        catch (RibomeshException error) when (isWhole || !stream.IsExhausted)
        {
            throw new ApiException(HttpStatusCode.UnprocessableContent, error.Message);
        }
        catch (RibomeshException)
        {
            // The reader wanted more than the head, so the fault may be only that the head ends.
        }
    }

    private static ApiException Invalid(string problem) => new(HttpStatusCode.BadRequest, problem);

    /// <summary>The start of a file. It remembers, also when it is closed, whether a reader has asked for more.</summary>
    private sealed class Head(byte[] bytes) : MemoryStream(bytes, writable: false)
    {
        public bool IsExhausted { get; private set; }

        // In a derived class, every other way of reading comes here.
        public override int Read(byte[] buffer, int offset, int count)
        {
            var length = base.Read(buffer, offset, count);
            IsExhausted |= length == 0 && count > 0;
            return length;
        }
    }
}
