using Ribomesh.Shared.Batches;
using Ribomesh.Shared.Protocol;

namespace Ribomesh.Coordinator.Jobs;

/// <summary>A job's pieces, which always tile its batches, and which of them have their result.</summary>
internal sealed class ResultLedger
{
    private readonly Dictionary<long, Piece> pieces = [];
    private readonly Dictionary<string, long> refusals = [];

    /// <summary>Records that have their result.</summary>
    public long Done { get; private set; }

    public int BatchesDone { get; private set; }

    public long StoredBytes { get; private set; }

    public int Count => pieces.Count;

    public IEnumerable<Piece> Pieces => pieces.Values.OrderBy(piece => piece.Range.First);

    /// <summary>Refused records by their status.</summary>
    public Dictionary<string, long> Refusals => refusals.Where(entry => entry.Value > 0).ToDictionary();

    public Piece? Find(RecordRange range) => pieces.GetValueOrDefault(range.First) is { } piece && piece.Range == range ? piece : null;

    public IEnumerable<Piece> PiecesOf(BatchEntry batch)
    {
        for (var first = batch.Range.First; first < batch.Range.End; first = pieces[first].Range.End)
        {
            yield return pieces[first];
        }
    }

    /// <summary>Adds an unfinished piece, in place of any that starts at the same record.</summary>
    public Piece Add(RecordRange range, BatchEntry batch, Suspicion suspicion = Suspicion.None) =>
        pieces[range.First] = new Piece(range, batch) { Suspicion = suspicion };

    /// <summary>Replaces an unfinished piece by pieces of at most <paramref name="size"/> records.</summary>
    public void CutUp(Piece piece, int size)
    {
        for (var first = piece.Range.First; first < piece.Range.End; first += size)
        {
            Add(new RecordRange(first, (int)Math.Min(size, piece.Range.End - first)), piece.Batch, piece.Suspicion);
        }
    }

    public void Finish(Piece piece, IDictionary<string, long> refused, long storedBytes)
    {
        (piece.Done, piece.Refusals, piece.StoredBytes) = (true, refused.Count > 0 ? refused : null, storedBytes);
        Tally(piece, +1);
    }

    public void Reopen(Piece piece)
    {
        Tally(piece, -1);
        (piece.Done, piece.Refusals, piece.StoredBytes) = (false, null, 0);
        piece.Suspicion = piece.Suspicion == Suspicion.Condemned ? Suspicion.Suspect : Suspicion.None;
    }

    public void Restore(IEnumerable<PieceSnapshot> snapshots, InputLedger input)
    {
        using var batches = input.Batches.GetEnumerator();
        BatchEntry? batch = null;
        foreach (var stored in snapshots)
        {
            if (batch is null || stored.Piece.First >= batch.Range.End)
            {
                batch = batches.MoveNext() ? batches.Current : throw new InvalidDataException("A snapshot has a piece of no batch.");
            }

            var piece = Add(stored.Piece, batch, stored.Suspicion);
            if (stored.Done)
            {
                Finish(piece, stored.Refusals, stored.StoredBytes);
            }
        }
    }

    public IEnumerable<PieceSnapshot> ToSnapshots() => Pieces.Select(piece => new PieceSnapshot
    {
        Piece = piece.Range,
        Done = piece.Done,
        Suspicion = piece.Suspicion,
        Refusals = { piece.Refusals ?? new Dictionary<string, long>() },
        StoredBytes = piece.StoredBytes,
    });

    private void Tally(Piece piece, int sign)
    {
        Done += sign * piece.Range.Count;
        StoredBytes += sign * piece.StoredBytes;
        foreach (var (status, count) in piece.Refusals ?? Enumerable.Empty<KeyValuePair<string, long>>())
        {
            refusals[status] = refusals.GetValueOrDefault(status) + (sign * count);
        }

        var wasDone = piece.Batch.RecordsLeft == 0;
        piece.Batch.RecordsLeft -= sign * piece.Range.Count;
        BatchesDone += wasDone || piece.Batch.RecordsLeft == 0 ? sign : 0;
    }
}
