using System.IO.Compression;
using Ribomesh.IO;

namespace Ribomesh.Formats.Tables;

/// <summary>QIIME 2's .qza: a zip archive of one folder, with the files metadata.yaml and data/*.</summary>
internal static class QiimeArtifact
{
    /// <summary>The one data file of an artifact, under the artifact's name; or else the same content. It takes over the file.</summary>
    public static InputFile Unwrap(InputFile file)
    {
        if (file.Stream.Peek(4) is not [(byte)'P', (byte)'K', 3, 4])
        {
            return file;
        }

        using var archived = file;
        var bytes = WholeFile.Read(file);
        try
        {
            using var archive = new ZipArchive(bytes, ZipArchiveMode.Read, leaveOpen: true);
            if (!archive.Entries.Any(entry => entry.FullName.Split('/') is [_, "metadata.yaml"]))
            {
                return InputFile.Open(new MemoryStream(bytes.GetBuffer(), 0, (int)bytes.Length), file.Name);
            }

            if (archive.Entries.Where(entry => entry.FullName.Split('/') is [_, "data", not ""]).ToList() is not [var data])
            {
                throw new RibomeshException($"{file.Name}: this QIIME file does not hold one table; export it with `qiime tools export`");
            }

            using var content = InputFile.Open(data.Open(), file.Name);
            return InputFile.Open(WholeFile.Read(content), file.Name);
        }
        catch (InvalidDataException error)
        {
            throw new RibomeshException($"{file.Name}: this zip archive is truncated or damaged; copy or save it again", error);
        }
    }
}
