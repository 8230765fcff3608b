using System.Text;
using Ribomesh.Formats;
using Ribomesh.IO;

namespace Ribomesh.Testing;

/// <summary>Seeded reads cut from the example queries, with some that must be refused, and what a local run makes of them.</summary>
internal static class Workload
{
    public const int Records = 1500;

    private static readonly string[] OutputNames = ["aligned.fasta", "report.tsv", "rejects.fasta"];

    private static readonly Lazy<string> Text = new(Generate);
    private static readonly Lazy<byte[][]> Expected = new(RunLocally);

    /// <summary>Writes the reads into a scratch folder, and returns the flags that name them and the reference.</summary>
    public static string[] InputFlags(Scratch scratch)
    {
        if (!File.Exists(scratch["reads.fasta"]))
        {
            scratch.Write("reads.fasta", Text.Value);
        }

        return ["-r", Checkout.ExampleReference, "-i", "reads.fasta"];
    }

    /// <summary>Submits the reads in about 60 batches of one frame, and returns the job's id.</summary>
    public static async Task<string> SubmitAsync(TestCluster cluster, params string[] more)
    {
        string[] size = more.Contains("--batch-bases") ? [] : ["--batch-bases", "5000"];
        return (await cluster.RunAsync(["submit", .. InputFlags(cluster.Scratch), .. size, .. more])).Succeeded().Output.TrimEnd('\n');
    }

    /// <summary>Waits for the job, and requires its alignment, report and rejects to be those of a local run, byte for byte.</summary>
    public static async Task AssertFetchesLikeLocalRunAsync(TestCluster cluster, string job)
    {
        (await cluster.RunAsync(["job", "fetch", job, "--wait", .. OutputFlags(job)])).Succeeded();
        for (var i = 0; i < OutputNames.Length; i++)
        {
            Assert.Equal(Expected.Value[i], await File.ReadAllBytesAsync(cluster.Scratch[job + OutputNames[i]]));
        }
    }

    /// <summary>A file's bytes, after decompression.</summary>
    public static byte[] ContentOf(string path)
    {
        using var file = InputFile.Open(path);
        using var content = new MemoryStream();
        file.Stream.CopyTo(content);
        return content.ToArray();
    }

    private static string[] OutputFlags(string prefix) =>
        ["-o", prefix + OutputNames[0], "--report", prefix + OutputNames[1], "--rejects", prefix + OutputNames[2]];

    private static byte[][] RunLocally()
    {
        using var scratch = new Scratch();
        Tool.Run(scratch, ["align", .. InputFlags(scratch), .. OutputFlags("")]).Succeeded();
        return [.. OutputNames.Select(name => File.ReadAllBytes(scratch[name]))];
    }

    private static string Generate()
    {
        using var reader = SequenceReader.Open(Checkout.ExampleQueries);
        var sources = reader.Records().Select(record => record.Residues).Where(residues => residues.Length >= 200).ToArray();
        var random = new Random(3);
        var text = new StringBuilder();
        for (var i = 0; i < Records; i++)
        {
            var source = sources[random.Next(sources.Length)];
            var read = Encoding.ASCII.GetChars(source, random.Next(source.Length - 199), 200);
            read[random.Next(read.Length)] = "ACGT"[random.Next(4)];
            var letters = (i % 250) switch
            {
                7 => "",
                8 => "ACGT!" + new string(read),
                9 => random.GetString("ACGT", 200),
                10 => $"{new string(read, 0, 100)}\r\n{new string(read, 100, 100)}",
                _ => new string(read),
            };
            text.Append(FormattableString.Invariant($">read{i} sample=é{i % 7}\n{letters}\n"));
        }

        return text.ToString();
    }
}
