using System.Net;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;

namespace Ribomesh.Output.Html;

/// <summary>
/// Writes a page that needs no other file. Users' text enters it only as JSON with HTML's characters escaped, the scripts add it only
/// as text nodes, and the page's policy forbids every other script and every request.
/// </summary>
internal static class HtmlPage
{
    /// <summary>The most characters of a name or message that a page shows.</summary>
    public const int TextLimit = 200;

    private static readonly string[] SharedScripts = ["page.js", "viewer.js", "viewer-cursor.js", "tree-view.js"];

    /// <param name="output">Left open.</param>
    /// <param name="title">Any text.</param>
    /// <param name="script">The embedded script that builds the page from the data. The shared scripts come before it.</param>
    /// <param name="writeData">Writes one JSON value.</param>
    public static void Write(Stream output, string title, string script, Action<Utf8JsonWriter> writeData)
    {
        var style = Resource("page.css");
        var code = string.Join('\n', SharedScripts.Append(script).Select(Resource).Prepend("'use strict';"));
        output.Write(Encoding.UTF8.GetBytes($"""
            <!doctype html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src '{Hash(style)}'; script-src '{Hash(code)}'">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <title>{WebUtility.HtmlEncode(Clip(title))}</title>
            <style>{style}</style>
            </head>
            <body>
            <main><noscript>This page needs JavaScript. It loads nothing from the network.</noscript></main>
            <script type="application/json" id="data">
            """.ReplaceLineEndings("\n")));
        using (var json = new Utf8JsonWriter(output))
        {
            writeData(json);
        }

        output.Write(Encoding.UTF8.GetBytes($"</script>\n<script>{code}</script>\n</body>\n</html>\n"));
    }

    public static string Clip(string text, int limit = TextLimit) =>
        text.Length <= limit ? text : $"{text.AsSpan(0, char.IsHighSurrogate(text[limit - 1]) ? limit - 1 : limit)}…";

    /// <summary>Browsers hash a script after turning its line ends into line feeds.</summary>
    private static string Resource(string name)
    {
        using var reader = new StreamReader(typeof(HtmlPage).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd().ReplaceLineEndings("\n");
    }

    private static string Hash(string text) => "sha256-" + Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(text)));
}
