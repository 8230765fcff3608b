namespace Ribomesh.Aligners;

/// <summary>How much time the default aligner spends on the bases that are in doubt.</summary>
internal enum Effort
{
    Normal,
    Fast,
    Thorough,
}
