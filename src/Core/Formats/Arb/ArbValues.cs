using System.Buffers;
using System.Buffers.Binary;
using System.Globalization;
using Ribomesh.Sequences;

namespace Ribomesh.Formats.Arb;

/// <summary>Decodes the values of nodes, with the dictionaries and master sequences of the database's system container.</summary>
internal sealed class ArbValues(IReadOnlyDictionary<string, ArbNode> sections, int longest = ArbValues.LongestValue)
{
    /// <summary>In a compressed value's first byte: no further layer follows.</summary>
    public const int LastLayer = 0x80;
    public const int RunLengthCodec = 1;
    public const int LongestValue = 16 << 20;

    private const int HuffmanCodec = 2, DictionaryCodec = 4, DifferenceCodec = 8, BytePlanesCodec = 16;
    private const int MostLayers = 8;
    private const int LongestMasterChain = 200;
    private const long MasterCacheBytes = 128 << 20;

    private readonly Dictionary<string, byte[]> dictionaries = [];
    private readonly Dictionary<(string Alignment, int Number), byte[]> masters = [];
    private long cachedBytes;

    /// <summary>A string, number or bit array as text.</summary>
    public string Text(ArbNode node) => node.Type switch
    {
        ArbType.Byte => node.Stored[0].ToString(CultureInfo.InvariantCulture),
        ArbType.Integer => BinaryPrimitives.ReadInt32BigEndian(node.Stored).ToString(CultureInfo.InvariantCulture),
        ArbType.Float => BinaryPrimitives.ReadSingleBigEndian(node.Stored).ToString(CultureInfo.InvariantCulture),
        _ => SequenceRecord.Text(Bytes(node)),
    };

    public int[] Integers(ArbNode node)
    {
        var bytes = Bytes(node);
        return [.. Enumerable.Range(0, bytes.Length / 4).Select(i => BinaryPrimitives.ReadInt32BigEndian(bytes.AsSpan(4 * i)))];
    }

    /// <summary>The content of a string or array. A row needs the name of its <paramref name="alignment"/> to find its master.</summary>
    public byte[] Bytes(ArbNode node, string alignment = "") => Decode(node, alignment, depth: 0);

    private byte[] Decode(ArbNode node, string alignment, int depth)
    {
        var size = (node.Type is ArbType.Integers or ArbType.Floats ? 4L : 1L) * node.Count;
        var length = size <= longest ? (int)size : throw new InvalidDataException($"a value is longer than {longest >> 20} MiB");
        if (node.Type == ArbType.Bits)
        {
            var marks = new byte[length];
            ArbCodecs.Bits(node.Stored, marks);
            return marks;
        }

        if (!node.IsCompressed)
        {
            return node.Stored.Length == length ? node.Stored : Prefix(node.Stored, length, node);
        }

        // A layer in between can be a little longer than the value.
        var room = length + (length / 2) + 1024;
        var (source, target) = (ArrayPool<byte>.Shared.Rent(room), ArrayPool<byte>.Shared.Rent(room));
        ReadOnlySpan<byte> code = node.Stored;
        for (var layer = 0; layer < MostLayers && code is [var tag, .. var rest]; layer++)
        {
            var decoded = (tag & ~LastLayer) switch
            {
                RunLengthCodec => RunLength.Decode(rest, target),
                HuffmanCodec => ArbCodecs.Huffman(rest, target),
                DictionaryCodec => ArbCodecs.Dictionary(rest, DictionaryOf(node.Key), target),
                DifferenceCodec => DecodeDifference(rest.ToArray(), alignment, depth, target),
                BytePlanesCodec => ArbCodecs.BytePlanes(rest, length / 4, target),
                _ => throw new InvalidDataException("a value has an unknown compression"),
            };
            code = target.AsSpan(0, decoded);
            (source, target) = (target, source);
            if (tag >= LastLayer)
            {
                var value = Prefix(code, length, node);
                ArrayPool<byte>.Shared.Return(source);
                ArrayPool<byte>.Shared.Return(target);
                return value;
            }
        }

        throw new InvalidDataException("a compressed value is broken");
    }

    /// <summary>A string may have its closing zero after the stated length, and has none before.</summary>
    private static byte[] Prefix(ReadOnlySpan<byte> decoded, int length, ArbNode node) =>
        decoded.Length < length || (node.IsText && (decoded.Length > length + 1 || decoded[..length].Contains((byte)0)))
            ? throw new InvalidDataException($"a value of '{node.Key}' does not have its stated length")
            : decoded[..length].ToArray();

    private int DecodeDifference(byte[] code, string alignment, int depth, Span<byte> target)
    {
        var used = 0;
        int NextByte() => used < code.Length ? code[used++] : throw new InvalidDataException("a row's difference is broken");
        var number = ArbInput.Number(NextByte);

        // The number of the key under which the masters lie, which is '@' and the alignment's name.
        ArbInput.Number(NextByte);
        return ArbCodecs.Difference(code.AsSpan(used), Master(alignment, number, depth), target);
    }

    private byte[] Master(string alignment, int number, int depth)
    {
        if (masters.TryGetValue((alignment, number), out var known))
        {
            return known;
        }

        var all = sections.GetValueOrDefault(ArbKeys.System)?["@master_data"]?["@" + alignment]?.Children ?? [];
        if (number >= all.Count || depth >= LongestMasterChain)
        {
            throw new InvalidDataException("a row's master sequence is missing");
        }

        var master = Decode(all[number], alignment, depth + 1);
        if ((cachedBytes += master.Length) > MasterCacheBytes)
        {
            masters.Clear();
            cachedBytes = master.Length;
        }

        return masters[(alignment, number)] = master;
    }

    private byte[] DictionaryOf(string key)
    {
        if (dictionaries.TryGetValue(key, out var known))
        {
            return known;
        }

        // Entered as empty first, so that a dictionary which needs itself fails and does not recurse.
        dictionaries[key] = [];
        var entries = sections.GetValueOrDefault(ArbKeys.System)?["@key_data"]?.Children ?? [];
        var entry = entries.FirstOrDefault(entry => entry["@name"] is { IsText: true } name && Text(name) == key)?["@dictionary"];
        return dictionaries[key] = entry is null ? throw new InvalidDataException($"the dictionary of '{key}' is missing") : Bytes(entry);
    }
}
