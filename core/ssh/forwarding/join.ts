import { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Channel } from '../channels/channel.ts';

/**
 * How much may be buffered for a slow reader before the source is paused. A socket's default is less than one packet.
 */
const MAX_WAITING_BYTES = 256 * 1024;

export interface ByteCounts {
  /** From the socket into the channel. */
  sent: number;
  received: number;
}

/**
 * Pipes a channel and a socket into each other, with backpressure and half-close. The socket must have been created
 * with `allowHalfOpen`. Resolves when both are closed, and never rejects.
 */
export async function joinChannel(
  channel: Channel,
  socket: Duplex,
  counts: ByteCounts = { sent: 0, received: 0 },
): Promise<void> {
  const stopSending = pump(socket, channel, (bytes) => (counts.sent += bytes));
  const stopReceiving = pump(channel, socket, (bytes) => (counts.received += bytes));
  // Otherwise a program that writes before it reads would block for ever on the closed channel.
  void channel.whenClosed.then(stopSending);
  await Promise.all([
    closed(channel).then(() => {
      stopSending();
      if (channel.readableEnded) closeWhenWritten(socket);
      else reset(socket);
    }),
    closed(socket).then(() => {
      stopReceiving();
      closeWhenWritten(channel);
    }),
  ]);
}

/** Returns a function that stops the copying. Further data from `from` is then discarded. */
function pump(from: Duplex, to: Duplex, count: (bytes: number) => void): () => void {
  const resume = () => from.resume();
  const uncork = () => to.uncork();
  const onData = (chunk: Buffer) => {
    count(chunk.length);
    // Batch the chunks of one event loop turn into few writes.
    if (to.writableCorked === 0) {
      to.cork();
      setImmediate(uncork);
    }
    if (to.write(chunk) || to.writableLength < MAX_WAITING_BYTES) return;
    uncork();
    if (to.writableLength >= MAX_WAITING_BYTES) from.pause();
  };
  // Every error is followed by `close`, which is handled.
  from.on('error', () => {});
  from.on('data', onData).resume();
  to.on('drain', resume);
  if (from.readableEnded) to.end();
  else from.once('end', () => to.end());
  return () => from.off('data', onData).resume();
}

function closed(stream: Duplex): Promise<unknown> {
  return new Promise((resolve) => (stream.closed ? resolve(undefined) : stream.once('close', resolve)));
}

function closeWhenWritten(stream: Duplex): void {
  if (stream.writableFinished) stream.destroy();
  else stream.once('finish', () => stream.destroy()).end();
}

/** Resets a TCP socket, since an orderly close would make a truncated download look complete. */
function reset(socket: Duplex): void {
  socket.uncork();
  if (socket instanceof Socket && !socket.destroyed && socket.remotePort !== undefined) socket.resetAndDestroy();
  else socket.destroy();
}
