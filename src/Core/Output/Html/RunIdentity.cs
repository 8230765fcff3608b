using System.Buffers.Binary;
using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text.Json;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Sequences;

namespace Ribomesh.Output.Html;

/// <summary>What tells one run's page from another's: its input, its reference, its options and its version.</summary>
/// <param name="options">Those of the run.</param>
/// <param name="provenance">Null for a job of version 0.1, which did not record it.</param>
internal sealed class RunIdentity(AlignOptions options, Provenance? provenance)
{
    private const int InputsListed = 20;

    private readonly XxHash3 queries = new();
    private readonly List<string> inputs = [];
    private string? lastInput;
    private long inputCount;

    public void Add(SequenceRecord query)
    {
        if (query.Origin.File is { } input && input != lastInput)
        {
            lastInput = input;
            if (inputCount++ < InputsListed)
            {
                inputs.Add(Provenance.NameOf(input));
            }
        }

        Append(queries, query.Header);
        Append(queries, query.Residues);
    }

    public void Write(Utf8JsonWriter json, ReferenceIndex reference)
    {
        json.WriteStartObject("run");
        json.WriteString("version", provenance?.Version);
        json.WriteStartArray("inputs");
        inputs.ForEach(input => json.WriteStringValue(HtmlPage.Clip(input)));
        json.WriteEndArray();
        json.WriteNumber("inputCount", inputCount);
        json.WriteString("inputChecksum", Convert.ToHexStringLower(queries.GetCurrentHash()));
        json.WriteString("referenceChecksum", ChecksumOfRows(reference));
        json.WriteStartObject("files");
        foreach (var (role, name) in provenance?.Files ?? new Dictionary<string, string>())
        {
            json.WriteString(role, HtmlPage.Clip(name));
        }

        json.WriteEndObject();
        json.WriteStartArray("options");

        // The page itself switches the confidence on, so that says nothing of the run.
        foreach (var option in OptionWords.Of(options with { KeepConfidence = false }))
        {
            json.WriteStringValue(HtmlPage.Clip(option));
        }

        json.WriteEndArray();
        json.WriteEndObject();
    }

    /// <summary>The index's own id will not do: it also covers what has been learnt and stored, which differs from use to use.</summary>
    private static string ChecksumOfRows(ReferenceIndex reference)
    {
        var hash = new XxHash3();
        for (var row = 0; row < reference.RowCount; row++)
        {
            Append(hash, reference.Header(row));
            Append(hash, reference.CoreBases(row));
            Append(hash, MemoryMarshal.AsBytes(reference.Jumps(row)));
        }

        return Convert.ToHexStringLower(hash.GetCurrentHash());
    }

    /// <summary>With its length, so that the border between two parts counts.</summary>
    private static void Append(XxHash3 hash, ReadOnlySpan<byte> part)
    {
        Span<byte> length = stackalloc byte[sizeof(int)];
        BinaryPrimitives.WriteInt32LittleEndian(length, part.Length);
        hash.Append(length);
        hash.Append(part);
    }
}
