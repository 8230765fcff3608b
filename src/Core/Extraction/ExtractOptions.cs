using Ribomesh.Aligners.Locating;
using Ribomesh.Formats;
using Ribomesh.Sequences;

namespace Ribomesh.Extraction;

/// <summary>What decides the genes that are taken out of records. Jobs store it as JSON, so members may be added but not renamed.</summary>
internal sealed record ExtractOptions
{
    public const double DefaultMaxEValue = 1e-5;

    /// <summary>Each gene goes on through the aligner and its stages.</summary>
    public bool Aligned { get; init; }

    /// <summary>Every record is a circle, whether it says so or not.</summary>
    public bool Circular { get; init; }

    /// <summary>A gene's bases are given without its introns.</summary>
    public bool Splice { get; init; }

    /// <summary>For each <see cref="GeneFinder.EValueBases"/> bases.</summary>
    public double MaxEValue { get; init; } = DefaultMaxEValue;

    /// <summary>Introns not counted.</summary>
    public int MinBases { get; init; } = GeneDetector.FewestBases;

    public FilePrefix FilePrefix { get; init; }

    /// <summary>Throws <see cref="RibomeshException"/> for a value out of range.</summary>
    public void Validate()
    {
        if (MaxEValue is not (> 0 and <= 1) || MinBases < GeneDetector.FewestBases)
        {
            throw new RibomeshException(
                $"--max-e-value must be above 0 and at most 1, and --min-bases at least {GeneDetector.FewestBases}");
        }
    }

    /// <summary>Cuts records that are read with <see cref="PieceCutter.Reading"/> into the pieces that are scanned.</summary>
    /// <param name="records">Those of one input, or of several.</param>
    /// <param name="files">All inputs of the run, as their records' origins name them.</param>
    public IEnumerable<SequenceRecord> Pieces(IEnumerable<SequenceRecord> records, IReadOnlyList<string> files) =>
        new PieceCutter(Circular, new FileLabels(files, FilePrefix).PrefixOf).Cut(records);
}
