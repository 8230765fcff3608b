using Ribomesh.Aligners.Posterior;
using Ribomesh.Aligners.Published;
using Ribomesh.Reference;

namespace Ribomesh.Pipeline;

/// <summary>Gives the default aligner the family that the user's rules select.</summary>
internal sealed class RuledRelatives(FamilySelector selector) : RelativeFinder
{
    public override int Counted => selector.Counted;

    public override int K => selector.K;

    public override ReadOnlySpan<KmerEntry> Entries => [];

    public override bool AllowsAdditions => false;

    public override ReadOnlySpan<KmerHit> Find(ReadOnlySpan<byte> query, int count, RowExclusion? exclude) =>
        selector.Nearest(query, count, exclude);
}
