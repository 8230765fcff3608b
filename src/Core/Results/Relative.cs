namespace Ribomesh.Results;

/// <summary>A reference row that an alignment was derived from, with its share of the family's weight.</summary>
internal readonly record struct Relative(int Row, int SharedKmers, float Weight);
