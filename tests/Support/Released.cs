namespace Ribomesh.Testing;

/// <summary>One thing that users may rely on, such as ("align --strand", "accepts both").</summary>
internal readonly record struct Promise(string Subject, string Statement)
{
    /// <summary>Begins a statement of what users must supply. Such a one may be dropped, but not be added to a released subject.</summary>
    public const string Demand = "requires ";

    public bool IsDemand => Statement.StartsWith(Demand, StringComparison.Ordinal);

    public override string ToString() => $"{Subject}\t{Statement}";
}

/// <summary>Compares what the tool offers with the last release's snapshot in tests/Released, which has a README.</summary>
internal static class Released
{
    public static void AssertKept(string snapshot, IEnumerable<Promise> current)
    {
        var path = Checkout.PathOf($"tests/Released/{snapshot}.tsv");
        var promises = current.Distinct().ToList();
        if (Environment.GetEnvironmentVariable("RIBOMESH_TEST_RECORD_RELEASE") == "1")
        {
            File.WriteAllLines(path, promises.Select(promise => promise.ToString()));
        }

        var released = File.ReadLines(path).Select(line => line.Split('\t')).Select(cells => new Promise(cells[0], cells[1])).ToList();
        Assert.NotEmpty(released);
        var breaks = Breaks(released, promises);
        Assert.True(breaks.Count == 0, $"This breaks what {path} records:\n{string.Join('\n', breaks)}");
    }

    public static List<string> Breaks(IReadOnlyList<Promise> released, IReadOnlyList<Promise> current)
    {
        var subjects = released.Select(promise => promise.Subject).ToHashSet();
        var lost = released.Except(current).Where(promise => !promise.IsDemand);
        var demanded = current.Except(released).Where(promise => promise.IsDemand && subjects.Contains(promise.Subject));
        return [.. lost.Select(promise => $"no longer: {promise}"), .. demanded.Select(promise => $"newly: {promise}")];
    }
}
