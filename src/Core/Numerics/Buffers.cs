using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace Ribomesh.Numerics;

/// <summary>Helps with scratch memory that a thread reuses from query to query.</summary>
internal static unsafe class Buffers
{
    /// <summary>Makes an array at least this long. Its content is lost if it has to grow.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Reserve<T>(ref T[] array, int length)
    {
        if (array.Length < length)
        {
            array = new T[length + length / 4];
        }
    }

    /// <summary>The first address at or after this one that starts a cache line. The memory needs 16 floats to spare.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float* AlignToCacheLine(float* start)
    {
        Debug.Assert((nuint)start % sizeof(float) == 0, "Whole floats are skipped.");
        return (float*)(((nuint)start + Lanes.CacheLine - 1) & ~(nuint)(Lanes.CacheLine - 1));
    }

    /// <summary>Asks for memory that will soon be read. It is only a hint, so the range may reach past what is mapped.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Prefetch(byte* start, int length)
    {
        for (var at = 0; Sse.IsSupported && at < length; at += Lanes.CacheLine)
        {
            Sse.Prefetch1(start + at);
        }
    }
}
