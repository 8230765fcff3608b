using Ribomesh.Aligners.Published;
using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Pipeline;
using Ribomesh.Reference;
using Ribomesh.Results;

namespace Ribomesh.Output;

/// <summary>The files that a run writes. "-" is standard output, and null is an output that is not wanted.</summary>
internal sealed record OutputOptions
{
    public string? Alignment { get; init; }

    /// <summary>Null goes by the name of <see cref="Alignment"/>.</summary>
    public AlignmentFormat? Format { get; init; }

    public string? Report { get; init; }

    public string? Rejects { get; init; }

    public string? Confidence { get; init; }

    public string? Html { get; init; }

    public FindingsOutputs Findings { get; init; } = new();

    /// <summary>Writes <see cref="Alignment"/> as mothur's align.seqs does, with that command's other two files beside it.</summary>
    public bool Mothur { get; init; }

    /// <summary>Threads that compress.</summary>
    public int Threads { get; init; } = 1;

    /// <summary>Takes one-line remarks on what was written, such as names that a format had to change.</summary>
    public Action<string>? Warn { get; init; }

    public AlignmentFormat AlignmentFormat => Format ?? (Alignment is null ? AlignmentFormat.Fasta : AlignmentFormats.FromPath(Alignment));

    /// <summary>Every file that may be written, and nulls.</summary>
    public List<string?> Paths() =>
    [
        Alignment,
        Report,
        Rejects,
        Confidence,
        Html,
        Mothur ? MothurSink.ReportPath(Alignment!) : null,
        Mothur ? MothurSink.FlipListPath(Alignment!) : null,
        .. Findings.Paths,
    ];

    /// <summary>Switches on what these outputs need from the pipeline.</summary>
    public AlignOptions Require(AlignOptions options)
    {
        var showsConfidence = Confidence is not null || Html is not null || AlignmentFormat == AlignmentFormat.Stockholm;
        return Findings.Require(showsConfidence ? options with { KeepConfidence = true } : options);
    }

    /// <summary>Refuses an output that results made with these options cannot fill.</summary>
    public void RequireFits(AlignOptions options)
    {
        if (Confidence is not null && (options.Prealigned || options.Method.Kind != AlignmentMethod.Poa))
        {
            throw new RibomeshException("--confidence needs the default method, the only one that has probabilities, and not --prealigned");
        }

        if (Confidence is not null && !options.KeepConfidence)
        {
            throw new RibomeshException("--confidence needs results that were made with --keep-confidence");
        }

        if (Mothur && options.Style.Alphabet == Alphabet.Rna)
        {
            throw new RibomeshException("--mothur writes T, because mothur reads U as N; leave out --alphabet rna");
        }
    }

    /// <summary>A notice for each choice of style that none of these outputs has a use for.</summary>
    public IEnumerable<string> Idle(RowStyle style) =>
        Findings.Neighbours is not null ? []
        : Alignment is not null ? style.IdleIn(AlignmentFormat)
        : style != new RowStyle() ? ["--alphabet, --terminal-gaps and --line-length have no effect without -o"]
        : [];

    /// <summary>The journal lies beside the first output that is a file. Null if there is none.</summary>
    public string? JournalPath() => Paths().Find(IsFile) is { } first ? first + ".resume" : null;

    /// <summary>Deletes the partial files that a killed run left beside these outputs.</summary>
    public void RemoveAbandoned()
    {
        foreach (var path in Paths().FindAll(IsFile))
        {
            Housekeeping.Attempt(() => OutputFile.RemoveAbandoned(path!));
        }
    }

    private static bool IsFile(string? path) => path is not (null or "-" or "/dev/stdout" or "/dev/stderr")
        && Path.GetDirectoryName(path) is not ("/dev/fd" or "/proc/self/fd")
        && FileFacts.OfOutput(path).Kind is PathKind.Regular or PathKind.Missing;
}
