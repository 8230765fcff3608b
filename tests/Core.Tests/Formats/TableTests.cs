using System.Globalization;
using System.Text;
using Ribomesh.Formats;
using Ribomesh.Formats.Tables;
using Ribomesh.Testing;

namespace Ribomesh.Core.Tests.Formats;

public sealed class TableTests
{
    [Theory]
    [InlineData("Tsv", "name\tn\tx\tok\n'=1+1\t-3\t-0.50\ttrue\na,b c\t\t\t\n")]
    [InlineData("Csv", "name,n,x,ok\n'=1+1,-3,-0.50,true\n\"a,b\tc\",,,\n")]
    [InlineData(
        "JsonLines", "{\"name\":\"=1+1\",\"n\":-3,\"x\":-0.50,\"ok\":true}\n{\"name\":\"a,b\\tc\",\"n\":null,\"x\":null,\"ok\":null}\n")]
    public void Cells_are_typed_and_formulas_are_neutralised_except_in_json(string format, string expected) => Assert.Equal(
        expected,
        Written(format, ["name", "n", "x", "ok"], table =>
        {
            table.Text("=1+1").Integer(-3).Number(-0.5, 2).Boolean(true).EndRow();
            table.Text("a,b\tc").Integer(null).Number(double.NaN, 2).EndRow();
        }));

    [Theory]
    [InlineData("Tsv")]
    [InlineData("Csv")]
    [InlineData("JsonLines")]
    public void Awkward_text_comes_back_and_no_cell_can_run(string format)
    {
        string[] names =
            ["=cmd|' /C calc'!A0", "+1", "-2+3", "@SUM(A1)", "\"=1\"", "-", "say \"hi\"", "Müller; x,y", "'quoted'", "'=own", "''-own"];
        var text = Written(format, ["name", "n"], table => Array.ForEach(names, name => table.Text(name).Integer(1).EndRow()));

        Assert.Equal(["name", .. names], Read(Encoding.UTF8.GetBytes(text)).Select(row => row.Cells[0]));
        Assert.DoesNotMatch("(?m)^\"?([=+@]|-[^\t,])", text);
    }

    [Fact]
    public void Numbers_are_spelled_as_the_runtime_spells_them()
    {
        var random = new Random(1);
        var numbers = Enumerable.Range(0, 2000).Select(i => (Value: (random.NextDouble() + 1) * Math.Pow(-10, i % 5), Decimals: i % 7))
            .Concat([(0, 0), (0.004, 3), (0.99999, 2), (1e20, 1)]).ToList();
        var text = Written("Tsv", ["x"], table => numbers.ForEach(number => table.Number(number.Item1, number.Item2).EndRow()));

        Assert.Equal(
            numbers.Select(number => number.Item1.ToString($"F{number.Item2}", CultureInfo.InvariantCulture)), text.Split('\n')[1..^1]);
        Assert.Equal("x\n0.00\n", Written("Tsv", ["x"], table => table.Number(-0.001, 2).EndRow()));
    }

    [Theory]
    [InlineData("in", "utf-8", "é\tA;B, C\n\nb\tD;E\n")]
    [InlineData("in", "utf-16", "\uFEFF\"é\"\t\"A;B, C\"\r\n\t\r\nb \t D;E")]
    [InlineData("in", "latin1", "é,\"A;B, C\"\r,\rb,D;E\r")]
    [InlineData("in.csv", "utf-8", "\uFEFFé;\"A;B, C\"\n\nb;\"D;E\"\n")]
    public void Tables_are_read_as_spreadsheets_save_them(string name, string encoding, string text) => Assert.Equal(
        ["1:é|A;B, C", "3:b|D;E"],
        Read(Encoding.GetEncoding(encoding).GetBytes(text), name).Select(row => $"{row.Line}:{string.Join('|', row.Cells)}"));

    [Fact]
    public void An_open_quote_does_not_swallow_rows() =>
        Assert.StartsWith(
            "in, line 3: a quote", Assert.Throws<RibomeshException>(() => Read("a,1\nb,2\nc,\"3\nd,4\n"u8.ToArray())).Message);

    [Theory]
    [InlineData("a\nb\n")]
    [InlineData("# blocked\r\n>a chimera, says X\r\nb\tshort\r\n")]
    [InlineData("a,chimera\nb,short\n")]
    [InlineData("\"a\"\n\"b\"\n")]
    [InlineData("Blocked in May;\nreason;Name\nchimera;a\nshort;b\n")]
    [InlineData("name\na\nb\n")]
    [InlineData("\"\",\"x\"\n\"1\",\"a\"\n\"2\",\"b\"\n")]
    [InlineData("\"x\"\n\"1\" \"a\"\n\"2\" \"b\"\n")]
    [InlineData(",0\n0,a\n1,b\n")]
    public void A_list_of_names_is_read_however_it_was_saved(string text)
    {
        using var scratch = new Scratch();
        var list = new NameList(scratch.Write("list", text));
        Assert.Equal([true, true, false, false], "a b chimera 1".Split(' ').Select(list.Contains));
        list.MarkSeen("a");
        Assert.EndsWith("no record has 1 of its 2 names, such as 'b'", list.UnseenWarning());
    }

    [Theory]
    [InlineData("u1;size=3;")]
    [InlineData("X;tax=d:A,p:B;")]
    [InlineData("A;B;C")]
    public void A_listed_name_may_hold_separators(string name)
    {
        using var scratch = new Scratch();
        Assert.True(new NameList(scratch.Write("list", name + "\n")).Contains(name));
    }

    [Theory]
    [InlineData("12", 12.0, 12L)]
    [InlineData("12,0", 12.0, 12L)]
    [InlineData("1e+05", 1e5, 100_000L)]
    [InlineData("0,998", 0.998, null)]
    [InlineData("1.000", 1.0, null)]
    [InlineData("1,234", null, null)]
    [InlineData("-3", -3.0, null)]
    public void A_number_is_read_only_where_it_can_mean_one_thing(string cell, double? number, long? count) =>
        Assert.Equal((number, count), (TableNumber.Parse(cell), TableNumber.ParseCount(cell)));

    private static string Written(string format, string[] columns, Action<TableWriter> fill)
    {
        var stream = new MemoryStream();
        var table = TableWriter.Create(stream, Enum.Parse<TableFormat>(format), columns);
        fill(table);
        table.Flush();
        return Encoding.UTF8.GetString(stream.ToArray());
    }

    private static List<TableRow> Read(byte[] bytes, string name = "in")
    {
        using var reader = TableReader.Open(new MemoryStream(bytes), name);
        return [.. reader.Rows()];
    }
}
