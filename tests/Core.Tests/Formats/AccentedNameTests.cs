using System.Text;
using Ribomesh.Formats;
using Ribomesh.Sequences;
using static Ribomesh.Core.Tests.Formats.Samples;

namespace Ribomesh.Core.Tests.Formats;

public sealed class AccentedNameTests
{
    [Theory]
    [InlineData(nameof(AlignmentFormat.Clustal))]
    [InlineData(nameof(AlignmentFormat.Phylip))]
    [InlineData(nameof(AlignmentFormat.Stockholm))]
    public void Rows_begin_at_the_same_character_whatever_the_bytes_of_their_names(string format)
    {
        string[] names = ["abc", "Müller", "Ångströmså", "大腸菌", "x\U0001F9A0"];
        var rows = Array.ConvertAll(names, name => SequenceRecord.FromText(name, "AC-GT"));

        var written = Write(Enum.Parse<AlignmentFormat>(format), rows);

        var lines = Encoding.UTF8.GetString(written).Split('\n').Where(line => line.EndsWith("AC-GT", StringComparison.Ordinal)).ToList();
        Assert.Equal(names.Length, lines.Count);
        Assert.Single(lines.DistinctBy(line => line.EnumerateRunes().Count()));
        Assert.Equal(Show(rows), Show(Read(written)));
    }
}
