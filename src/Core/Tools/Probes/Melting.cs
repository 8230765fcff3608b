using Ribomesh.Numerics;
using Ribomesh.Sequences;

namespace Ribomesh.Tools.Probes;

/// <summary>What is known of an oligo from its bases alone, none of which may be ambiguous.</summary>
internal static class Melting
{
    private const double GasConstant = 1.987, ZeroCelsius = 273.15;

    /// <summary>In mol/l: 50 mM of sodium, and 25 nM of each strand, of which half is bound at the melting point.</summary>
    private const double Sodium = 0.05, FreeStrand = 12.5e-9;

    // SantaLucia's unified nearest neighbours for DNA, in kcal/mol and cal/(mol K), for AA, AC, AG, AT, CA and so on.
    private static readonly double[] Enthalpies =
        [-7.9, -8.4, -7.8, -7.2, -8.5, -8.0, -10.6, -7.8, -8.2, -9.8, -8.0, -8.4, -7.2, -8.2, -8.5, -7.9];

    private static readonly double[] Entropies =
        [-22.2, -22.4, -21.0, -20.4, -22.7, -19.9, -27.2, -21.0, -22.2, -24.4, -19.9, -22.4, -21.3, -22.2, -22.7, -22.2];

    public static double GcPercent(ReadOnlySpan<byte> masks) =>
        100.0 * (masks.Count(Nucleotide.C) + masks.Count(Nucleotide.G)) / masks.Length;

    /// <summary>In degrees Celsius, of the duplex with DNA.</summary>
    public static double Temperature(ReadOnlySpan<byte> masks)
    {
        var (enthalpy, entropy) = (0.0, 0.368 * (masks.Length - 1) * PortableMath.Log(Sodium));
        foreach (var end in (ReadOnlySpan<byte>)[masks[0], masks[^1]])
        {
            var isStrong = end is Nucleotide.C or Nucleotide.G;
            (enthalpy, entropy) = (enthalpy + (isStrong ? 0.1 : 2.3), entropy + (isStrong ? -2.8 : 4.1));
        }

        for (var i = 1; i < masks.Length; i++)
        {
            var pair = 4 * Nucleotide.CodeOfMask[masks[i - 1]] + Nucleotide.CodeOfMask[masks[i]];
            (enthalpy, entropy) = (enthalpy + Enthalpies[pair], entropy + Entropies[pair]);
        }

        return 1000 * enthalpy / (entropy + GasConstant * PortableMath.Log(FreeStrand)) - ZeroCelsius;
    }
}
