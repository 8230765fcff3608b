using Ribomesh.Formats;
using static Ribomesh.Core.Tests.Formats.Samples;

namespace Ribomesh.Core.Tests.Formats;

/// <summary>ARB databases without the presets that define alignments.</summary>
public sealed class UndefinedArbAlignmentTests
{
    [Fact]
    public void The_only_alignment_is_read() => Assert.Equal(["s0=AC-GT", "s1=AC-GT"], Show(Read(Database(["ali_x"], ["ali_x"]))));

    [Fact]
    public void A_chosen_alignment_is_read_even_if_the_first_species_lacks_it() =>
        Assert.Equal(["s0=", "s1=AC-GT"], Show(Read(Database(["ali_x"], ["ali_x", "ali_y"]), new ReadOptions { ArbAlignment = "ali_y" })));

    [Fact]
    public void Several_alignments_need_a_choice() =>
        Assert.Contains("it has ali_x, ali_y; choose one with", Refusal(Database(["ali_x", "ali_y"])));

    [Fact]
    public void An_alignment_that_no_species_has_is_an_error() => Assert.Contains(
        "has no alignment 'ali_z'",
        Assert.Throws<RibomeshException>(() => Read(Database(["ali_x"]), new ReadOptions { ArbAlignment = "ali_z" })).Message);

    private static string Database(params string[][] alignmentsOfSpecies)
    {
        var species = alignmentsOfSpecies.Select((alignments, number) =>
            $"species\t%% (%\nname\t\"s{number}\"\n"
            + string.Concat(alignments.Select(alignment => $"{alignment}\t%% (%\ndata\t\"AC-GT\"\n%)\n"))
            + "%)\n");
        return $"/*ARBDB ASCII*/\nspecies_data\t%% (%\n{string.Concat(species)}%)\n";
    }
}
