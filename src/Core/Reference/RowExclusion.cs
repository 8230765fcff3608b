namespace Ribomesh.Reference;

/// <summary>Rows that may not serve as relatives of one query.</summary>
internal delegate bool RowExclusion(int row);
