using Ribomesh.Formats;
using Ribomesh.Reference;

namespace Ribomesh.Cli.Terminal;

/// <summary>Shows the building of an index.</summary>
internal static class Indexing
{
    public static IndexingObserver Observer { get; } = new(Watch, Messages.Notice);

    public static IndexingObserver ObserverFor(bool isQuiet) => isQuiet ? Observer with { Watch = null } : Observer;

    public static IDisposable? Watch(SequenceInput input) =>
        ProgressDisplay.Start("Indexing", "rows", () => new ProgressReading(input.Count, input.Fraction));
}
