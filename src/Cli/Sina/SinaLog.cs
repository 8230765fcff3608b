using System.Globalization;
using Ribomesh.Cli.Terminal;
using Ribomesh.IO;

namespace Ribomesh.Cli.Sina;

/// <summary>
/// Standard error at the chosen verbosity, and a file that gets everything. The file is kept when a run fails. Pipelines parse it, so its
/// lines have SINA's form: <c>[time] [logger] [level] text</c>.
/// </summary>
internal sealed class SinaLog(int verbosity, string? path) : IDisposable
{
    private readonly StreamWriter? file = path is null ? null : Open(path);
    private readonly Lock gate = new();

    public bool WantsDetail => verbosity > 0 || file is not null;

    /// <summary>SOURCE_DATE_EPOCH, the convention of reproducible builds, fixes the only thing that differs between two runs.</summary>
    public static DateTimeOffset Now() =>
        uint.TryParse(Environment.GetEnvironmentVariable("SOURCE_DATE_EPOCH"), CultureInfo.InvariantCulture, out var seconds)
            ? DateTimeOffset.FromUnixTimeSeconds(seconds)
            : DateTimeOffset.UtcNow;

    public void Warn(string text) => Write("[SINA] [warning]", $"ribomesh: {Tables.Printable(text)}", verbosity >= 0);

    public void Summary(string text) => Write("[SINA] [info]", Tables.Printable(text), verbosity >= 0);

    /// <summary>One fact about the current query.</summary>
    public void Detail(string key, string value) => Write("[log] [info]", Tables.Printable($"{key}: {value}"), verbosity > 0);

    /// <summary>Writes what an option has asked to see, whatever the verbosity. The text may hold colours.</summary>
    public void Show(string text) => Write("[log] [warning]", text, isShown: true);

    /// <summary>Copies the error that ends the run, which the program itself prints.</summary>
    public void Failed(string text) => Write("[SINA] [error]", $"ribomesh: {Tables.Printable(text)}", isShown: false);

    public void Dispose() => file?.Dispose();

    private static StreamWriter Open(string path)
    {
        try
        {
            return new StreamWriter(path) { NewLine = "\n" };
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotWrite(path, error);
        }
    }

    private void Write(string source, string text, bool isShown)
    {
        lock (gate)
        {
            file?.WriteLine(string.Create(CultureInfo.InvariantCulture, $"[{Now():yyyy-MM-dd HH:mm:ss.fff}] {source} {text}"));
            if (isShown)
            {
                Console.Error.WriteLine(text);
            }
        }
    }
}
