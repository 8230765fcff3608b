using Ribomesh.Formats;
using Ribomesh.IO;
using Ribomesh.Results;

namespace Ribomesh.Output;

/// <summary>Writes a table with one row for each base of the alignment: the probability that its column is right.</summary>
internal sealed class ConfidenceSink(OutputFile file) : IResultSink
{
    private static readonly string[] Letters = [.. Enumerable.Range(0, 256).Select(letter => ((char)letter).ToString())];

    private readonly TableWriter table = TableWriter.Create(file, ["name", "position", "base", "column", "confidence"]);

    public void Write(RecordResult result)
    {
        if (result.Placement is not { } placement)
        {
            return;
        }

        var name = result.Query.Name;
        var (position, removal) = (0, 0);
        for (var i = 0; i < placement.Residues.Length; i++)
        {
            // Positions count the removed bases too, as the report's do.
            while (removal < placement.Removed.Length && placement.Removed[removal].Position == position)
            {
                position += placement.Removed[removal++].Letters.Length;
            }

            table.Text(name).Integer(++position).Text(Letters[placement.Residues[i]]).Integer(placement.Columns[i] + 1);
            table.Number(placement.Confidence?[i], 3).EndRow();
        }
    }

    public void Complete() => table.Flush();

    public void Dispose()
    {
    }
}
