using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Ribomesh.Numerics;

/// <summary>Says which <see cref="ILanes{TSelf}"/> suits this processor.</summary>
internal static class Lanes
{
    public const int Count = 1 << Shift;

    /// <summary>A lane's number, shifted right by this, is the number of its block of <see cref="Count"/> lanes.</summary>
    public const int Shift = 4;

    /// <summary>Rows of lanes start at multiples of this many bytes, so that none straddles two cache lines.</summary>
    public const int CacheLine = 64;

    /// <summary>512, 256 or 128; or 0 without vector instructions, where <see cref="Lanes128"/> runs as scalar code.</summary>
    public static int VectorBits =>
        Vector512.IsHardwareAccelerated && Avx512F.IsSupported ? 512
        : Vector256.IsHardwareAccelerated && Avx2.IsSupported ? 256
        : Vector128.IsHardwareAccelerated ? 128
        : 0;
}
