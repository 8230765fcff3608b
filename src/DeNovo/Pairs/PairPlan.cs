using System.Runtime.InteropServices;
using Ribomesh.DeNovo.Anchors;
using Ribomesh.DeNovo.Input;
using Ribomesh.DeNovo.Model;
using Ribomesh.IO;

namespace Ribomesh.DeNovo.Pairs;

/// <summary>Gives the posterior of each of a plan's pairs, here or on a cluster.</summary>
internal delegate PairPosterior[] PairComparer(PairPlan plan, MsaProgress progress);

/// <summary>
/// The pairs to compare, with their sequences and anchors. Each pair's posterior follows from the plan alone, so any machine that has
/// its bytes can compute it.
/// </summary>
/// <param name="Options">Only those of the pair HMM are stored.</param>
internal sealed record PairPlan(ResidueAlphabet Alphabet, byte[][] Codes, Pair[] Pairs, Anchor[][] Chains, MsaOptions Options)
{
    /// <summary>Of the stored plan, and of the stored posteriors.</summary>
    public const byte Version = 1;

    public static PairPlan FromBytes(byte[] stored)
    {
        var bytes = new ByteReader(stored);
        if (bytes.Byte() != Version)
        {
            throw new InvalidDataException("it is of another version");
        }

        var alphabet = bytes.Byte() == 1 ? ResidueAlphabet.AminoAcids : ResidueAlphabet.Nucleotides;
        var options = new MsaOptions { LongGaps = bytes.Byte() == 1, Learn = bytes.Byte() == 1, Seed = bytes.NumberUpTo(int.MaxValue) };
        var codes = bytes.Many(reader => reader.Bytes().ToArray());
        var pairs = bytes.Many(reader => new Pair(reader.NumberUpTo(codes.Length - 1), reader.NumberUpTo(codes.Length - 1)));
        var chains = Array.ConvertAll(pairs, pair => bytes.Many(reader =>
        {
            var (rows, columns) = (codes[pair.X].Length, codes[pair.Y].Length);
            var (x, y) = (reader.NumberUpTo(rows), reader.NumberUpTo(columns));
            return new Anchor(x, y, reader.NumberUpTo(Math.Min(rows - x, columns - y)), reader.Float());
        }));
        return new PairPlan(alphabet, codes, pairs, chains, options);
    }

    /// <summary>Stores each probability as <see cref="PairPosterior"/> rounds it, so nothing is lost.</summary>
    public static void WriteMatches(ByteWriter bytes, List<Match> matches)
    {
        bytes.Number(matches.Count);
        foreach (var (x, y, probability) in matches)
        {
            bytes.Number(x);
            bytes.Number(y);
            bytes.Number(PairPosterior.InUnits(probability));
        }
    }

    public int ResiduesOf(int pair) => Codes[Pairs[pair].X].Length + Codes[Pairs[pair].Y].Length;

    public PairPosterior PosteriorOf(int pair, List<Match> matches) =>
        new(CollectionsMarshal.AsSpan(matches), Codes[Pairs[pair].X].Length, Codes[Pairs[pair].Y].Length);

    public PairPosterior ReadPosterior(int pair, ByteReader bytes)
    {
        var (rows, columns) = (Codes[Pairs[pair].X].Length, Codes[Pairs[pair].Y].Length);
        var matches = bytes.Many(reader => new Match(
            reader.NumberUpTo(rows - 1), reader.NumberUpTo(columns - 1), (float)reader.NumberUpTo(PairPosterior.One) / PairPosterior.One));
        return new PairPosterior(matches, rows, columns);
    }

    public byte[] ToBytes()
    {
        var bytes = new ByteWriter();
        bytes.Raw([Version, (byte)(Alphabet.IsProtein ? 1 : 0), (byte)(Options.LongGaps ? 1 : 0), (byte)(Options.Learn ? 1 : 0)]);
        bytes.Number(Options.Seed);
        bytes.Number(Codes.Length);
        Array.ForEach(Codes, codes => bytes.Bytes(codes));
        bytes.Number(Pairs.Length);
        foreach (var (x, y) in Pairs)
        {
            bytes.Number(x);
            bytes.Number(y);
        }

        foreach (var chain in Chains)
        {
            bytes.Number(chain.Length);
            foreach (var (x, y, length, score) in chain)
            {
                bytes.Number(x);
                bytes.Number(y);
                bytes.Number(length);
                bytes.Float(score);
            }
        }

        return bytes.Written.ToArray();
    }
}
