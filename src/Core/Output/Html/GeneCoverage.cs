using System.Text.Json;
using Ribomesh.Reference;
using Ribomesh.Results;

namespace Ribomesh.Output.Html;

/// <summary>How many sequences span each part of the gene, and how confidently their bases are placed there.</summary>
internal sealed class GeneCoverage(int width)
{
    private const int MostPoints = 400;
    private const int SampledRows = 200;

    private readonly long[] depthChange = new long[width + 1];
    private readonly double[] confidenceSum = new double[width];
    private readonly long[] confidenceCount = new long[width];

    public void Add(Placement placement)
    {
        var columns = placement.Columns.AsSpan(placement.AlignedPart);
        if (columns.IsEmpty)
        {
            return;
        }

        depthChange[columns[0]]++;
        depthChange[columns[^1] + 1]--;
        ReadOnlySpan<float> confidence = placement.Confidence is { } all ? all.AsSpan(placement.AlignedPart) : [];
        for (var i = 0; i < confidence.Length; i++)
        {
            confidenceSum[columns[i]] += confidence[i];
            confidenceCount[columns[i]]++;
        }
    }

    public void Write(Utf8JsonWriter json, ReferenceIndex reference)
    {
        var gene = GeneColumns(reference);
        var depths = new long[width];
        for (var column = 0; column < width; column++)
        {
            depths[column] = (column == 0 ? 0 : depths[column - 1]) + depthChange[column];
        }

        var step = (gene.Length + MostPoints - 1) / MostPoints;
        json.WriteStartObject("coverage");
        json.WriteNumber("positions", gene.Length);
        json.WriteNumber("step", step);
        json.WriteStartArray("points");
        foreach (var stretch in gene.Chunk(step))
        {
            var (sum, count) = (0.0, 0L);
            for (var column = stretch[0]; column <= stretch[^1]; column++)
            {
                (sum, count) = (sum + confidenceSum[column], count + confidenceCount[column]);
            }

            json.WriteStartObject();
            json.WriteNumber("column", stretch[0] + 1);
            json.WriteNumber("depth", stretch.Max(column => depths[column]));
            if (count > 0)
            {
                json.WriteNumber("confidence", Math.Round(sum / count, 3));
            }

            json.WriteEndObject();
        }

        json.WriteEndArray();
        json.WriteEndObject();
    }

    /// <summary>The columns that at least half of the sampled rows across them fill. Most columns of a wide alignment are not.</summary>
    private int[] GeneColumns(ReferenceIndex reference)
    {
        var (filled, spanning) = (new int[width], new int[width]);
        var samples = Math.Min(SampledRows, reference.RowCount);
        for (var sample = 0; sample < samples; sample++)
        {
            var number = (int)((long)sample * reference.RowCount / samples);
            var row = reference.Record(number);
            for (var i = 0; i < row.Residues.Length; i++)
            {
                filled[row.ColumnOf(i)]++;
            }

            for (var column = reference.FirstColumn(number); column <= reference.LastColumn(number); column++)
            {
                spanning[column]++;
            }
        }

        var usual = Enumerable.Range(0, width).Where(column => filled[column] > 0 && 2 * filled[column] >= spanning[column]);
        return [.. usual.DefaultIfEmpty()];
    }
}
