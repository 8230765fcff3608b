using System.Buffers;
using Microsoft.AspNetCore.Connections;

namespace Ribomesh.Shared.Hosting;

/// <summary>
/// The buffers of the HTTP server. Its own are 4 KiB, and it reads a socket one buffer at a time, so a coordinator that serves a folder
/// would make a system call for every 4 KiB of every batch.
/// </summary>
internal sealed class LargeBlockPool : MemoryPool<byte>, IMemoryPoolFactory<byte>
{
    private const int BlockSize = 64 * 1024;

    public override int MaxBufferSize => BlockSize;

    public MemoryPool<byte> Create(MemoryPoolOptions? options = null) => this;

    public override IMemoryOwner<byte> Rent(int minBufferSize = -1) => MemoryPool<byte>.Shared.Rent(BlockSize);

    protected override void Dispose(bool disposing)
    {
        // The blocks belong to the shared pool.
    }
}
