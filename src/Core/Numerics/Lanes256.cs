using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Ribomesh.Numerics;

/// <summary>Sixteen lanes in two AVX2 registers.</summary>
[method: MethodImpl(MethodImplOptions.AggressiveInlining)]
internal readonly unsafe struct Lanes256(Vector256<float> a, Vector256<float> b) : ILanes<Lanes256>
{
    private readonly Vector256<float> a = a, b = b;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 Broadcast(float value) => new(Vector256.Create(value), Vector256.Create(value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 Load(float* source) => new(Vector256.Load(source), Vector256.Load(source + 8));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Store(Lanes256 value, float* destination)
    {
        value.a.Store(destination);
        value.b.Store(destination + 8);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 operator +(Lanes256 left, Lanes256 right) => new(left.a + right.a, left.b + right.b);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 operator *(Lanes256 left, Lanes256 right) => new(left.a * right.a, left.b * right.b);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 Max(Lanes256 left, Lanes256 right) =>
        new(Vector256.MaxNative(left.a, right.a), Vector256.MaxNative(left.b, right.b));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 Flush(Lanes256 value, Lanes256 floor) =>
        new(value.a & Vector256.GreaterThanOrEqual(value.a, floor.a), value.b & Vector256.GreaterThanOrEqual(value.b, floor.b));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint GreaterMask(Lanes256 left, Lanes256 right) =>
        Vector256.GreaterThan(left.a, right.a).ExtractMostSignificantBits()
        | (Vector256.GreaterThan(left.b, right.b).ExtractMostSignificantBits() << 8);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 Window(Lanes256 low, Lanes256 high, byte start)
    {
        Debug.Assert(start is > 0 and < Lanes.Count, "The window takes lanes of both rows.");
        return start < 8
            ? new(Join(low.a, low.b, start), Join(low.b, high.a, start))
            : new(Join(low.b, high.a, start - 8), Join(high.a, high.b, start - 8));
    }

    /// <summary>Eight lanes from <paramref name="start"/>. AVX2 shifts bytes only within each half of a register.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> Join(Vector256<float> low, Vector256<float> high, int start) =>
        start == 0 ? low
        : start == 4 ? Middle(low, high)
        : start == 1 ? Avx2.AlignRight(Middle(low, high).AsByte(), low.AsByte(), 4).AsSingle()
        : start == 2 ? Avx2.AlignRight(Middle(low, high).AsByte(), low.AsByte(), 8).AsSingle()
        : start == 3 ? Avx2.AlignRight(Middle(low, high).AsByte(), low.AsByte(), 12).AsSingle()
        : start == 5 ? Avx2.AlignRight(high.AsByte(), Middle(low, high).AsByte(), 4).AsSingle()
        : start == 6 ? Avx2.AlignRight(high.AsByte(), Middle(low, high).AsByte(), 8).AsSingle()
        : Avx2.AlignRight(high.AsByte(), Middle(low, high).AsByte(), 12).AsSingle();

    /// <summary>The upper half of one register and the lower half of the next.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> Middle(Vector256<float> low, Vector256<float> high) => Avx.Permute2x128(low, high, 0x21);
}
