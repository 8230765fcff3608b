using Ribomesh.IO;

namespace Ribomesh.Formats.Tables;

/// <summary>Holds a file in memory, for the formats that cannot be read from front to back: zip archives and HDF5.</summary>
internal static class WholeFile
{
    private const int Limit = 1 << 30;

    public static MemoryStream Read(InputFile file)
    {
        var (bytes, buffer) = (new MemoryStream(), new byte[1 << 16]);
        while (file.Stream.Read(buffer) is > 0 and var count)
        {
            if (bytes.Length + count > Limit || file.TotalBytes > Limit)
            {
                throw new RibomeshException(
                    $"{file.Name} is larger than the limit of 1 GiB for its format; export it as tab-separated text");
            }

            bytes.Write(buffer, 0, count);
        }

        bytes.Position = 0;
        return bytes;
    }
}
