using System.Buffers;
using System.Buffers.Binary;
using System.Text;
using Microsoft.Win32.SafeHandles;
using Ribomesh.Sequences;

namespace Ribomesh.Tools.Releases;

/// <summary>Aligned rows in a temporary file, at about two bytes a base, so that memory does not grow with their bases.</summary>
internal sealed class RowSpool : IDisposable
{
    /// <summary>A step between columns is one byte. This value announces a longer one, in four more.</summary>
    private const byte LongStep = 0;

    private readonly FileStream file;
    private readonly SafeFileHandle handle;
    private readonly List<long> starts = [0];
    private readonly ArrayBufferWriter<byte> entry = new();
    private byte[] buffer = [];
    private bool unflushed;

    public RowSpool(string path)
    {
        file = new FileStream(path, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.Delete, 1 << 20);
        handle = file.SafeFileHandle;

        // Without a name, the file goes with the process, however that ends.
        File.Delete(path);
    }

    /// <summary>Returns the row's number.</summary>
    public int Add(SequenceRecord row)
    {
        entry.ResetWrittenCount();
        WriteBytes(row.Residues);
        var steps = entry.GetSpan(5 * row.Residues.Length + 1);
        var used = 0;
        for (int i = 0, previous = -1; i < row.Residues.Length; previous = row.ColumnOf(i++))
        {
            var step = row.ColumnOf(i) - previous;
            steps[used++] = step <= byte.MaxValue ? (byte)step : LongStep;
            if (step > byte.MaxValue)
            {
                BinaryPrimitives.WriteInt32LittleEndian(steps[used..], step);
                used += sizeof(int);
            }
        }

        entry.Advance(used);
        WriteBytes(row.Header);
        foreach (var (key, value) in row.Fields)
        {
            WriteBytes(Encoding.UTF8.GetBytes(key));
            WriteBytes(Encoding.UTF8.GetBytes(value));
        }

        file.Write(entry.WrittenSpan);
        unflushed = true;
        starts.Add(starts[^1] + entry.WrittenCount);
        return starts.Count - 2;
    }

    /// <summary>Reads a row's letters and columns without allocating, and returns their number.</summary>
    public int Read(int row, Span<byte> letters, Span<int> columns)
    {
        var rest = Load(row);
        var residues = TakeBytes(ref rest);
        residues.CopyTo(letters);
        TakeColumns(ref rest, columns[..residues.Length]);
        return residues.Length;
    }

    public SequenceRecord Record(int row, int width)
    {
        var rest = Load(row);
        var residues = TakeBytes(ref rest).ToArray();
        var columns = new int[residues.Length];
        TakeColumns(ref rest, columns);
        var header = TakeBytes(ref rest).ToArray();
        var fields = new List<Field>();
        while (!rest.IsEmpty)
        {
            fields.Add(new Field(Encoding.UTF8.GetString(TakeBytes(ref rest)), Encoding.UTF8.GetString(TakeBytes(ref rest))));
        }

        return new SequenceRecord { Header = header, Residues = residues, Columns = columns, Width = width, Fields = fields };
    }

    public void Dispose() => file.Dispose();

    private static ReadOnlySpan<byte> TakeBytes(scoped ref ReadOnlySpan<byte> rest)
    {
        var bytes = rest.Slice(sizeof(int), BinaryPrimitives.ReadInt32LittleEndian(rest));
        rest = rest[(sizeof(int) + bytes.Length)..];
        return bytes;
    }

    private static void TakeColumns(ref ReadOnlySpan<byte> rest, Span<int> columns)
    {
        var steps = rest;
        var (used, column) = (0, -1);
        for (var i = 0; i < columns.Length; i++)
        {
            int step = steps[used++];
            if (step == LongStep)
            {
                step = BinaryPrimitives.ReadInt32LittleEndian(steps[used..]);
                used += sizeof(int);
            }

            columns[i] = column += step;
        }

        rest = steps[used..];
    }

    private void WriteBytes(ReadOnlySpan<byte> bytes)
    {
        BinaryPrimitives.WriteInt32LittleEndian(entry.GetSpan(sizeof(int)), bytes.Length);
        entry.Advance(sizeof(int));
        entry.Write(bytes);
    }

    private ReadOnlySpan<byte> Load(int row)
    {
        if (unflushed)
        {
            file.Flush();
            unflushed = false;
        }

        var size = (int)(starts[row + 1] - starts[row]);
        if (buffer.Length < size)
        {
            buffer = new byte[2 * size];
        }

        for (var done = 0; done < size;)
        {
            var read = RandomAccess.Read(handle, buffer.AsSpan(done, size - done), starts[row] + done);
            done += read > 0 ? read : throw new IOException($"{file.Name} was cut short while in use");
        }

        return buffer.AsSpan(0, size);
    }
}
