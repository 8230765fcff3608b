namespace Ribomesh.Aligners;

internal enum Overhang
{
    Attach,
    Remove,
    Edge,
}
