using System.Collections;
using Ribomesh.Aligners.Posterior;
using Ribomesh.IO;
using Ribomesh.Output;
using Ribomesh.Results;
using Ribomesh.Running;
using Ribomesh.Sequences;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.Running;

public sealed class RunJournalTests : IDisposable
{
    private static readonly Dictionary<string, string> Settings = new() { ["--strand"] = "both" };

    private static readonly RecordResult Full = new(SequenceRecord.FromText("query", "TTACGT"), RecordStatus.Aligned, null, new Placement
    {
        Strand = Strand.Reverse,
        Residues = "ACGT"u8.ToArray(),
        Columns = [0, 255, 256, 49_999],
        Confidence = [0.25f, 0.5f, 0.75f, 1],
        Removed = [new RemovedBases(4, "AA")],
        NearestRow = 1,
        NearestName = "nächste",
        NearestLength = 2,
        Identity = 0.3f,
        Quality = 4,
        ExpectedAccuracy = 0.5f,
        Head = 6,
        Tail = 7,
        AlignedPart = 1..3,
        Insertions = 8,
        LongestInsertion = 9,
        Shifted = 10,
        Gene = new GeneLocation(3, 40, -12.5f, 2),
        Primers = PrimersFound.Both,
        Translation = new Translation
        {
            Residues = "Mk*"u8.ToArray(),
            Columns = [0, 2, 300],
            Removed = [new RemovedBases(1, "W")],
            Frameshifts = [new Frameshift(4, -2), new Frameshift(9, 1)],
            Stops = [0, 12],
            Introns = 3,
        },
        Family = [new Relative(11, 12, 0.13f)],
    }, null);

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Every_member_of_a_placement_survives_the_codec()
    {
        var bytes = new ByteWriter();
        ResultCodec.Write(bytes, Full);

        var decoded = ResultCodec.Read(new ByteReader(bytes.Written.ToArray()), Full.Query).Placement;

        foreach (var member in typeof(Placement).GetProperties())
        {
            var value = member.GetValue(Full.Placement);
            var isUnset = value is null or ICollection { Count: 0 }
                || (value is ValueType && value.Equals(Activator.CreateInstance(value.GetType())));
            Assert.False(isUnset, $"give {member.Name} a value in this test, and a tag in Placement");
            if (value is Translation)
            {
                // A record compares its arrays by reference.
                Assert.Equivalent(value, member.GetValue(decoded), strict: true);
            }
            else
            {
                Assert.Equal(value, member.GetValue(decoded));
            }
        }
    }

    [Fact]
    public void A_journal_of_version_1_is_still_read()
    {
        File.Copy(Checkout.PathOf("tests/Core.Tests/Running/version-1.resume"), scratch["journal"]);

        var result = Assert.Single(Replay([Full.Query]));

        Assert.Equivalent(Full.Placement! with { Gene = null, Primers = null, Translation = null }, result.Placement);
    }

    [Fact]
    public void A_journal_of_version_1_can_be_continued()
    {
        File.Copy(Checkout.PathOf("tests/Core.Tests/Running/version-1.resume"), scratch["journal"]);
        var later = RecordResult.Refused(SequenceRecord.FromText("later", "AC"), RecordStatus.TooShort, new string('x', 70_000));
        using (var journal = RunJournal.Open(scratch["journal"], Settings, resume: true, withFamily: true))
        {
            using var source = new List<SequenceRecord> { Full.Query }.GetEnumerator();
            using var sink = new CallbackSink(_ => { });
            journal.Replay(source, sink);
            journal.Append(later);
        }

        Assert.Equal([RecordStatus.Aligned, RecordStatus.TooShort], Replay([Full.Query, later.Query]).Select(result => result.Status));
    }

    [Fact]
    public void A_journal_cut_or_damaged_anywhere_gives_only_right_results()
    {
        var results = WriteJournal();
        var whole = File.ReadAllBytes(scratch["journal"]);
        var dice = new Random(1);
        var counts = new HashSet<int>();
        for (var trial = 0; trial < 60; trial++)
        {
            var bytes = whole[..(trial < 30 ? 3 * trial : dice.Next(100, whole.Length))];
            if (trial >= 45)
            {
                bytes[dice.Next(20, bytes.Length)] ^= 4;
            }

            scratch.Write("journal", bytes);

            var replayed = Replay(results.Select(result => result.Query));

            Assert.Equal(results[..replayed.Count], replayed);
            counts.Add(replayed.Count);
        }

        Assert.True(counts.Count > 3);
    }

    [Fact]
    public void Other_records_than_the_journal_was_made_from_are_refused()
    {
        var queries = WriteJournal().ConvertAll(result => result.Query);

        Assert.Contains("input differs", Assert.Throws<RibomeshException>(() => Replay(queries[..50])).Message);
        queries[70] = SequenceRecord.FromText("70", "ACGA");
        Assert.Contains("input differs", Assert.Throws<RibomeshException>(() => Replay(queries)).Message);
    }

    [Fact]
    public void A_file_that_is_no_journal_is_left_alone()
    {
        scratch.Write("journal", "my notes");

        Assert.Throws<RibomeshException>(() => RunJournal.Open(scratch["journal"], Settings, resume: false, withFamily: true));

        Assert.Equal("my notes", File.ReadAllText(scratch["journal"]));
    }

    private List<RecordResult> WriteJournal()
    {
        var results = Enumerable.Range(0, 100)
            .Select(i => RecordResult.Refused(SequenceRecord.FromText($"{i}", "ACGT"), RecordStatus.TooShort, new string('x', 7000 + i)))
            .ToList();
        using var journal = RunJournal.Open(scratch["journal"], Settings, resume: false, withFamily: true);
        results.ForEach(journal.Append);
        return results;
    }

    private List<RecordResult> Replay(IEnumerable<SequenceRecord> queries)
    {
        List<RecordResult> results = [];
        using var journal = RunJournal.Open(scratch["journal"], Settings, resume: true, withFamily: true);
        using var source = queries.GetEnumerator();
        using var sink = new CallbackSink(results.Add);
        journal.Replay(source, sink);
        return results;
    }
}
