namespace Ribomesh.Sequences;

/// <summary>The twenty amino acids, and how readily they replace each other.</summary>
internal static class AminoAcid
{
    public const string Letters = "ACDEFGHIKLMNPQRSTVWY";

    public const char Stop = '*', Unknown = 'X';

    /// <summary>The pairs counted for BLOSUM62 (Henikoff and Henikoff 1992): the lower triangle, in the order of the letters.</summary>
    private static ReadOnlySpan<int> BlosumPairs =>
    [
        26783,
        3963, 14865,
        5401, 994, 26505,
        7445, 955, 12249, 20101,
        4077, 1280, 1894, 2122, 22771,
        14491, 1917, 6284, 4829, 2984, 47099,
        2760, 573, 2377, 3406, 2019, 2387, 11562,
        7944, 2730, 3077, 3038, 7589, 3451, 1447, 22975,
        8339, 1249, 6093, 10296, 2364, 6327, 2959, 3901, 20075,
        11010, 3908, 3788, 4991, 13493, 5199, 2459, 28362, 6138, 46273,
        3342, 940, 1157, 1692, 2966, 1826, 953, 6250, 2264, 12283, 5043,
        4857, 1093, 9270, 5506, 1869, 7124, 3563, 2478, 6080, 3411, 1319, 17617,
        5374, 900, 3083, 3542, 1309, 3399, 1190, 2509, 3930, 3525, 1017, 2143, 23753,
        4795, 771, 4107, 8817, 1352, 3409, 2614, 2220, 7716, 4030, 1844, 3813, 2110, 9131,
        5848, 981, 3953, 6711, 2322, 4291, 3092, 3099, 15533, 6028, 2001, 4930, 2387, 6194, 22123,
        15579, 2600, 6986, 7360, 2975, 9554, 2754, 4292, 7728, 6049, 2133, 7840, 4152, 4717, 5646, 15680,
        9264, 2318, 4725, 5106, 2896, 5446, 1853, 6716, 5847, 8282, 2515, 5572, 3367, 3438, 4436, 11712, 15592,
        12628, 3390, 3279, 4233, 6419, 4539, 1617, 29832, 4824, 23618, 5762, 2994, 3103, 2906, 3939, 5877, 9070, 24458,
        1004, 361, 404, 660, 2116, 1015, 378, 902, 678, 1824, 495, 403, 353, 567, 662, 716, 712, 887, 8061,
        3239, 862, 1491, 2169, 10563, 2080, 3791, 3444, 2489, 5506, 1424, 1745, 1127, 1684, 2308, 2566, 2346, 3860, 2211, 12765,
    ];

    /// <summary>How often BLOSUM62's blocks have these two, by their place in <see cref="Letters"/>, aligned in this order.</summary>
    public static double TimesAligned(int one, int other)
    {
        var (row, column) = (Math.Max(one, other), Math.Min(one, other));
        return BlosumPairs[row * (row + 1) / 2 + column] * (one == other ? 1 : 0.5);
    }
}
