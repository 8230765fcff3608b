using System.Buffers.Binary;
using Ribomesh.IO;
using Ribomesh.Sequences;

namespace Ribomesh.Formats.Arb;

/// <summary>Reads the binary form of an ARB database, which is one depth-first stream of nodes.</summary>
internal sealed class ArbBinaryReader(Stream stream, string name, bool keepsTrees = false) : IArbReader
{
    public const uint Magic = 0x17488400;
    public const uint ByteOrderMark = 0x01020304;
    public const int CompressedFlag = 4;

    private const uint OldMagic = 0x56430176;

    private readonly List<string> keys = [""];
    private ArbInput input = new(stream);
    private bool isBigEndian;

    public static bool HasMagic(ReadOnlySpan<byte> start) => start.Length >= sizeof(uint)
        && (BinaryPrimitives.ReadUInt32LittleEndian(start) is Magic or OldMagic
            || BinaryPrimitives.ReadUInt32BigEndian(start) is Magic or OldMagic);

    public IEnumerable<ArbNode> Species(Dictionary<string, ArbNode> sections)
    {
        using var postponed = new SpoolFile();
        long postponedCount = 0;
        for (var remaining = ReadHeader(); remaining > 0; remaining--)
        {
            var (key, type, isCompressed) = ReadNodeStart();
            if (key != ArbKeys.SpeciesData || type != ArbType.Container)
            {
                var isUsed = key is ArbKeys.System or ArbKeys.Presets or ArbKeys.ExtendedData || (keepsTrees && key == ArbKeys.TreeData);
                if (ReadValue(key, type, isCompressed, isUsed, depth: 0) is { } section)
                {
                    sections.TryAdd(key, section);
                }

                continue;
            }

            // Dictionaries and master sequences may come after the species that need them.
            var mustWait =
                !sections.ContainsKey(ArbKeys.Presets) || (!sections.ContainsKey(ArbKeys.System) && keys.Contains(ArbKeys.System));
            var count = input.Number();
            input.KeepCopyIn(mustWait ? postponed : null);
            for (; count > 0; count--)
            {
                postponedCount += mustWait ? 1 : 0;
                if (ReadNode(keep: !mustWait, depth: 1) is { } species)
                {
                    yield return species;
                }
            }

            input.KeepCopyIn(null);
        }

        // Reading to the end lets a decompressor verify its checksum.
        stream.CopyTo(Stream.Null);
        for (input = new ArbInput(postponed.OpenRead()); postponedCount > 0; postponedCount--)
        {
            yield return ReadNode(keep: true, depth: 1)!;
        }
    }

    /// <summary>Returns the number of top-level nodes.</summary>
    private uint ReadHeader()
    {
        input.Bytes(sizeof(uint));
        input.ZeroTerminated();
        Expect("vers"u8);
        isBigEndian = BinaryPrimitives.ReadUInt32BigEndian(input.Bytes(sizeof(uint))) == ByteOrderMark;
        if (ReadWord() is not 1 and var version)
        {
            throw new RibomeshException(version == 2
                ? $"{name}: this is an ARB quick-save, which holds only changes; save the whole database in ARB, and give that file"
                : $"{name}: version {version} of ARB's binary form is not read; save the database as ASCII in ARB");
        }

        Expect("keys"u8);
        while (true)
        {
            input.Number();
            if (input.ZeroTerminated() is not { Length: > 0 } key)
            {
                break;
            }

            keys.Add(SequenceRecord.Text(key));
        }

        Expect("time"u8);
        while (input.ZeroTerminated().Length > 0)
        {
        }

        Expect("data"u8);
        return ReadWord();
    }

    private void Expect(ReadOnlySpan<byte> word)
    {
        if (!word.SequenceEqual(input.Bytes(word.Length)))
        {
            throw new InvalidDataException("its header is broken");
        }
    }

    private uint ReadWord() => isBigEndian
        ? BinaryPrimitives.ReadUInt32BigEndian(input.Bytes(sizeof(uint)))
        : BinaryPrimitives.ReadUInt32LittleEndian(input.Bytes(sizeof(uint)));

    private (string Key, ArbType Type, bool IsCompressed) ReadNodeStart()
    {
        var (type, flags, key) = (input.Byte() >> 4, input.Byte(), input.Number());

        // The date of the last change.
        input.Byte();
        return key < keys.Count
            ? (keys[key], (ArbType)type, (flags & CompressedFlag) != 0)
            : throw new InvalidDataException("a node has an unknown key");
    }

    private ArbNode? ReadNode(bool keep, int depth)
    {
        var (key, type, isCompressed) = ReadNodeStart();
        return ReadValue(key, type, isCompressed, keep, depth);
    }

    private ArbNode? ReadValue(string key, ArbType type, bool isCompressed, bool keep, int depth)
    {
        if (type == ArbType.Container)
        {
            var children = new List<ArbNode>();
            for (var remaining = depth < ArbNode.DeepestNesting ? input.Number() : throw TooDeep(); remaining > 0; remaining--)
            {
                if (ReadNode(keep, depth + 1) is { } child)
                {
                    children.Add(child);
                }
            }

            return keep ? new ArbNode(key, type) { Children = children } : null;
        }

        var count = 1;
        var stored = type switch
        {
            ArbType.Byte => input.Bytes(1),
            ArbType.Integer or ArbType.Float => input.Bytes(4),
            ArbType.ShortString => input.ZeroTerminated(),
            ArbType.Bits or (>= ArbType.Bytes and <= ArbType.String) => ReadArray(out count),
            _ => throw new InvalidDataException("a node has an unknown type"),
        };
        var isArray = type is ArbType.Bits or (>= ArbType.Bytes and <= ArbType.String);
        count = type == ArbType.ShortString ? stored.Length : count;
        return keep ? new ArbNode(key, type) { Stored = stored, Count = count, IsCompressed = isCompressed && isArray } : null;

        static InvalidDataException TooDeep() => new("its containers are nested too deeply");
    }

    private byte[] ReadArray(out int count)
    {
        count = input.Number();
        return input.Bytes(input.Number());
    }
}
