using System.IO.Hashing;
using Ribomesh.Sequences;

namespace Ribomesh.Formats;

/// <summary>Notices names that recur in a file for a program that needs unique ones. Only a hash of each is kept.</summary>
/// <param name="program">The program that would refuse or misread the file.</param>
/// <param name="warn">Takes the notice.</param>
internal sealed class RepeatedNames(string program, Action<string>? warn)
{
    private readonly HashSet<ulong> seen = [];
    private long repeats;
    private string? first;

    /// <param name="name">As it is written.</param>
    /// <param name="query">The record that has it.</param>
    public void Add(ReadOnlySpan<byte> name, SequenceRecord query)
    {
        if (!seen.Add(XxHash3.HashToUInt64(name)))
        {
            repeats++;
            first ??= $"'{SequenceRecord.Text(name)}'" + (string.IsNullOrEmpty(query.Origin.File) ? "" : $" ({query.Origin})");
        }
    }

    public void Report()
    {
        if (repeats > 0)
        {
            var subject = repeats == 1 ? "1 record repeats" : $"{repeats:N0} records repeat";
            warn?.Invoke($"{program} needs unique names, and {subject} an earlier one, first {first}; give each record a name of its own");
        }
    }
}
