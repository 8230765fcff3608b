namespace Ribomesh.Results;

/// <summary>Which of a run's primers a record has. Results store these numbers.</summary>
[Flags]
internal enum PrimersFound
{
    None = 0,
    Forward = 1,
    Reverse = 2,
    Both = Forward | Reverse,
}
