using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Ribomesh.Numerics;

/// <summary>Sixteen lanes in four 128-bit registers (SSE or NEON). Without either, the runtime computes them lane by lane.</summary>
[method: MethodImpl(MethodImplOptions.AggressiveInlining)]
internal readonly unsafe struct Lanes128(Vector128<float> a, Vector128<float> b, Vector128<float> c, Vector128<float> d) : ILanes<Lanes128>
{
    private readonly Vector128<float> a = a, b = b, c = c, d = d;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes128 Broadcast(float value)
    {
        var quarter = Vector128.Create(value);
        return new(quarter, quarter, quarter, quarter);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes128 Load(float* source) =>
        new(Vector128.Load(source), Vector128.Load(source + 4), Vector128.Load(source + 8), Vector128.Load(source + 12));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Store(Lanes128 value, float* destination)
    {
        value.a.Store(destination);
        value.b.Store(destination + 4);
        value.c.Store(destination + 8);
        value.d.Store(destination + 12);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes128 operator +(Lanes128 left, Lanes128 right) =>
        new(left.a + right.a, left.b + right.b, left.c + right.c, left.d + right.d);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes128 operator *(Lanes128 left, Lanes128 right) =>
        new(left.a * right.a, left.b * right.b, left.c * right.c, left.d * right.d);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes128 Max(Lanes128 left, Lanes128 right) => new(
        Vector128.MaxNative(left.a, right.a),
        Vector128.MaxNative(left.b, right.b),
        Vector128.MaxNative(left.c, right.c),
        Vector128.MaxNative(left.d, right.d));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes128 Flush(Lanes128 value, Lanes128 floor) => new(
        value.a & Vector128.GreaterThanOrEqual(value.a, floor.a),
        value.b & Vector128.GreaterThanOrEqual(value.b, floor.b),
        value.c & Vector128.GreaterThanOrEqual(value.c, floor.c),
        value.d & Vector128.GreaterThanOrEqual(value.d, floor.d));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint GreaterMask(Lanes128 left, Lanes128 right) =>
        Vector128.GreaterThan(left.a, right.a).ExtractMostSignificantBits()
        | (Vector128.GreaterThan(left.b, right.b).ExtractMostSignificantBits() << 4)
        | (Vector128.GreaterThan(left.c, right.c).ExtractMostSignificantBits() << 8)
        | (Vector128.GreaterThan(left.d, right.d).ExtractMostSignificantBits() << 12);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes128 Window(Lanes128 low, Lanes128 high, byte start)
    {
        Debug.Assert(start is > 0 and < Lanes.Count, "The window takes lanes of both rows.");
        return start < 4 ? Join(low.a, low.b, low.c, low.d, high.a, start)
            : start < 8 ? Join(low.b, low.c, low.d, high.a, high.b, start - 4)
            : start < 12 ? Join(low.c, low.d, high.a, high.b, high.c, start - 8)
            : Join(low.d, high.a, high.b, high.c, high.d, start - 12);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes128 Join(
        Vector128<float> a, Vector128<float> b, Vector128<float> c, Vector128<float> d, Vector128<float> e, int start) =>
        start == 0 ? new(a, b, c, d) : new(Join(a, b, start), Join(b, c, start), Join(c, d, start), Join(d, e, start));

    /// <summary>Four lanes from <paramref name="start"/>. A shuffle gives 0 for an index outside its vector.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Join(Vector128<float> low, Vector128<float> high, int start) =>
        Vector128.Shuffle(low, Vector128<int>.Indices + Vector128.Create(start))
        | Vector128.Shuffle(high, Vector128<int>.Indices + Vector128.Create(start - 4));
}
