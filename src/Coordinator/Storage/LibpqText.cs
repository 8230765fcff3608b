using System.Text.RegularExpressions;

namespace Ribomesh.Coordinator.Storage;

/// <summary>Splits the two forms in which libpq, and so psql, takes a connection into their keywords and values.</summary>
internal static partial class LibpqText
{
    /// <summary>Null if the text is in neither form. A keyword that recurs has its last value.</summary>
    public static Dictionary<string, string>? Parse(string text) =>
        Url().Match(text) is { Success: true } url ? FromUrl(url)
        : Pairs().Match(text) is { Success: true } pairs && !IsNpgsqlForm(text) ? FromPairs(pairs)
        : null;

    /// <summary>"host=a;port=1" is also one pair of libpq's, but nobody means it so.</summary>
    private static bool IsNpgsqlForm(string text) => FirstValueWithSemicolon().IsMatch(text);

    // .NET's Uri takes neither several hosts nor none, and a form's '+' is no blank here.
    private static Dictionary<string, string> FromUrl(Match url)
    {
        var servers = url.Groups["servers"].Value.Split(',').Select(server => Server().Match(server)).ToList();
        if (!servers.TrueForAll(server => server.Success))
        {
            throw new FormatException();
        }

        var values = new Dictionary<string, string>
        {
            ["user"] = Decode(url, "user"),
            ["password"] = Decode(url, "password"),
            ["dbname"] = Decode(url, "dbname"),
            ["host"] = string.Join(',', servers.Select(server => Decode(server, "host"))),
            ["port"] = string.Join(',', servers.Select(server => Decode(server, "port"))),
        };
        foreach (var parameter in url.Groups["query"].Value.Split('&', StringSplitOptions.RemoveEmptyEntries))
        {
            if (parameter.Split('=', 2).Select(Uri.UnescapeDataString).ToArray() is not [var keyword, var value])
            {
                throw new FormatException();
            }

            // As in a JDBC URL.
            (keyword, value) = (keyword, value) is ("ssl", "true") ? ("sslmode", "require") : (keyword, value);
            values[keyword] = value;
        }

        return values;
    }

    private static Dictionary<string, string> FromPairs(Match pairs)
    {
        var values = new Dictionary<string, string>();
        foreach (var (keyword, value) in pairs.Groups["keyword"].Captures.Zip(pairs.Groups["value"].Captures))
        {
            values[keyword.Value] = Escape().Replace(value.Value, "$1");
        }

        return values;
    }

    private static string Decode(Match match, string group) => Uri.UnescapeDataString(match.Groups[group].Value);

    [GeneratedRegex(
        @"^postgres(ql)?://((?<user>[^:@/]*)(:(?<password>[^@/]*))?@)?(?<servers>[^/?]*)(/(?<dbname>[^?]*))?(\?(?<query>.*))?$",
        RegexOptions.IgnoreCase)]
    private static partial Regex Url();

    [GeneratedRegex(@"^(\[(?<host>[^\]]+)\]|(?<host>[^:\[@]*))(:(?<port>[0-9]*))?$")]
    private static partial Regex Server();

    [GeneratedRegex(@"^(?>(?<keyword>[a-z_]+)\s*=\s*('(?<value>([^'\\]|\\.)*)'|(?<value>([^\s\\]|\\.)+))\s*)+$")]
    private static partial Regex Pairs();

    [GeneratedRegex(@"^[a-z_]+\s*=\s*[^\s']*\s*;")]
    private static partial Regex FirstValueWithSemicolon();

    [GeneratedRegex(@"\\(.)")]
    private static partial Regex Escape();
}
