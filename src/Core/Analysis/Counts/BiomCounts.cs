using System.Text.Json;
using PureHDF;
using Ribomesh.Formats.Tables;
using Ribomesh.IO;
using Ribomesh.Results;
using Ribomesh.Sequences;

namespace Ribomesh.Analysis.Counts;

/// <summary>
/// Reads a feature table in the BIOM format: 1.0, which is JSON, or 2, which is HDF5 and what QIIME 2 keeps in its artifacts.
/// </summary>
internal static class BiomCounts
{
    public static bool IsBiom(InputFile file)
    {
        // JSON Lines begins with a brace too, but has none of these keys.
        string[] keys = ["\"matrix_type\"", "\"format_url\"", "\"rows\"", "\"columns\""];
        var start = file.Stream.Peek(4096);
        var text = SequenceRecord.Text(start).TrimStart();
        return IsHdf5(start) || (text.StartsWith('{') && keys.Any(text.Contains));
    }

    public static void Read(InputFile file, CountTable counts)
    {
        var isHdf5 = IsHdf5(file.Stream.Peek(4));
        var bytes = WholeFile.Read(file);
        Matrix matrix;
        try
        {
            matrix = isHdf5 ? FromHdf5(bytes) : FromJson(bytes);
        }
        catch (Exception error) when (error is not (OutOfMemoryException or FileNotFoundException))
        {
            // The HDF5 library throws plain exceptions.
            throw new RibomeshException(
                $"{file.Name} is damaged, or is no BIOM table; export its counts with `biom convert --to-tsv`", error);
        }

        Array.ForEach(matrix.Samples, sample => counts.AddSample(sample));
        var byFeature = matrix.Cells.ToLookup(cell => cell.Feature);
        foreach (var (number, feature) in matrix.Features.Index())
        {
            counts.Add(feature, byFeature[number].Select(cell =>
                cell.Value is >= 0 and < 1e15 && double.IsInteger(cell.Value) && (uint)cell.Sample < matrix.Samples.Length
                    ? new SampleCount(cell.Sample, (long)cell.Value)
                    : throw new RibomeshException(
                        $"{file.Name} has {cell.Value} for '{feature}', which is no count of reads; give whole numbers, not shares")));
        }
    }

    private static bool IsHdf5(ReadOnlySpan<byte> start) => start is [0x89, (byte)'H', (byte)'D', (byte)'F', ..];

    private static Matrix FromHdf5(MemoryStream bytes)
    {
        using var file = H5File.Open(bytes);
        var values = file.Dataset("observation/matrix/data").Read<double[]>();
        var samples = file.Dataset("observation/matrix/indices").Read<int[]>();
        var starts = file.Dataset("observation/matrix/indptr").Read<int[]>();
        var features = file.Dataset("observation/ids").Read<string[]>();
        var cells = Enumerable.Range(0, features.Length).SelectMany(
            feature => Enumerable.Range(starts[feature], starts[feature + 1] - starts[feature]),
                (feature, at) => (feature, samples[at], values[at]));
        return new Matrix(features, file.Dataset("sample/ids").Read<string[]>(), [.. cells]);
    }

    private static Matrix FromJson(MemoryStream bytes)
    {
        using var document = JsonDocument.Parse(bytes);
        var root = document.RootElement;
        string[] Names(string axis) => [.. root.GetProperty(axis).EnumerateArray().Select(entry => entry.GetProperty("id").ToString())];

        var data = root.GetProperty("data").EnumerateArray();
        var cells = root.GetProperty("matrix_type").GetString() == "dense"
            ? data.SelectMany((row, feature) => row.EnumerateArray().Select((value, sample) => (feature, sample, value.GetDouble())))
            : data.Select(cell => (cell[0].GetInt32(), cell[1].GetInt32(), cell[2].GetDouble()));
        return new Matrix(Names("rows"), Names("columns"), [.. cells]);
    }

    private sealed record Matrix(string[] Features, string[] Samples, List<(int Feature, int Sample, double Value)> Cells);
}
