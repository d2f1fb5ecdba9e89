import { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Channel } from '../channels/channel.ts';

/** How much may wait for a slow reader before the other side is held back. A socket's own mark is below one packet. */
const MAX_WAITING_BYTES = 256 * 1024;

export interface ByteCounts {
  /** From the socket into the channel. */
  sent: number;
  received: number;
}

/**
 * Carries bytes both ways, each as fast as its reader takes them, and passes on the end of one direction while the
 * other goes on. A socket must have been made with `allowHalfOpen`. Resolves when both are closed, and never fails.
 */
export async function joinChannel(
  channel: Channel,
  socket: Duplex,
  counts: ByteCounts = { sent: 0, received: 0 },
): Promise<void> {
  const stopSending = pump(socket, channel, (bytes) => (counts.sent += bytes));
  const stopReceiving = pump(channel, socket, (bytes) => (counts.received += bytes));
  // A program that writes before it reads would otherwise wait for ever on a channel that takes no more.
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

/** Returns the way to stop, after which whatever `from` gives is dropped. */
function pump(from: Duplex, to: Duplex, count: (bytes: number) => void): () => void {
  const resume = () => from.resume();
  const uncork = () => to.uncork();
  const onData = (chunk: Buffer) => {
    count(chunk.length);
    // What comes in one turn of the event loop goes on in few writes.
    if (to.writableCorked === 0) {
      to.cork();
      setImmediate(uncork);
    }
    if (to.write(chunk) || to.writableLength < MAX_WAITING_BYTES) return;
    uncork();
    if (to.writableLength >= MAX_WAITING_BYTES) from.pause();
  };
  // Whatever fails also closes, which is acted on.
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

/** An orderly close would let a download that was cut short pass for a whole one. Only TCP has a reset. */
function reset(socket: Duplex): void {
  socket.uncork();
  if (socket instanceof Socket && !socket.destroyed && socket.remotePort !== undefined) socket.resetAndDestroy();
  else socket.destroy();
}
