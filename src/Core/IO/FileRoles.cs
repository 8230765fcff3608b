namespace Ribomesh.IO;

/// <summary>Checks the files of a command before it does any work, so that it can destroy none of them.</summary>
internal static class FileRoles
{
    /// <summary>
    /// Refuses a missing input, a pipe that is read twice, and an output that is an input, is named twice or has no folder.
    /// "-" is the standard stream, and null stands for a file that was not asked for.
    /// </summary>
    public static void Check(IEnumerable<string?> inputs, IEnumerable<string?> outputs)
    {
        var read = new Dictionary<string, string>();
        var readsStandardInput = false;
        foreach (var input in inputs)
        {
            if (input is null)
            {
                continue;
            }

            var facts = FileFacts.OfInput(input);
            var name = input == "-" ? "standard input" : input;
            RequireReadable(input, facts);
            if ((!read.TryAdd(facts.Identity, name) && facts.Kind == PathKind.Pipe) || (input == "-" && readsStandardInput))
            {
                throw new RibomeshException($"{name} is named as two inputs, but can be read only once; give one of them as a file");
            }

            readsStandardInput |= input == "-";
        }

        var written = new Dictionary<string, string>();
        foreach (var output in outputs)
        {
            if (output is null)
            {
                continue;
            }

            var facts = FileFacts.OfOutput(output);
            var name = output == "-" ? "standard output" : output;
            RequireWritable(output, facts);
            if (facts.Kind == PathKind.Regular && read.TryGetValue(facts.Identity, out var input))
            {
                throw new RibomeshException($"{name} is both an output and an input{Alias(name, input)}; give the output another name");
            }

            if (!written.TryAdd(facts.Identity, name) && (facts.Kind != PathKind.Device || output == "-"))
            {
                var other = written[facts.Identity];
                throw new RibomeshException($"{name} is named as two outputs{Alias(name, other)}; give each its own file");
            }
        }
    }

    private static string Alias(string name, string other) => name == other ? "" : $" (it is the same file as {other})";

    private static void RequireReadable(string path, FileFacts facts)
    {
        if (facts.Kind is PathKind.Missing or PathKind.Folder)
        {
            var cause = facts.Kind == PathKind.Folder ? "it is a folder; name the files in it" : "no such file";
            throw new RibomeshException($"cannot read {path}: {cause}");
        }
    }

    private static void RequireWritable(string path, FileFacts facts)
    {
        if (facts.Kind == PathKind.Folder || Path.EndsInDirectorySeparator(path))
        {
            throw new RibomeshException($"cannot write {path}: it is a folder; name a file in it");
        }

        if (facts.Kind == PathKind.Missing && Path.GetDirectoryName(path) is { Length: > 0 } folder && !Directory.Exists(folder))
        {
            throw new RibomeshException($"cannot write {path}: there is no folder {folder}; create it first");
        }
    }
}
