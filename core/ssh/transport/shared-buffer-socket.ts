import { connect, type Socket, type TcpNetConnectOpts } from 'node:net';

/** Emitted in place of `data`. The chunk is valid only until the listener returns. */
export const SHARED_BUFFER_DATA = 'lent-data';

/** Listeners run one at a time, so every socket reads into the same memory. */
const sharedBuffer = Buffer.allocUnsafeSlow(1024 * 1024);

/**
 * A read this large means a download on a fast network. Uploads must not be delayed: their window adjustments arrive
 * here.
 */
const BULK_BYTES = 30_000;

/**
 * How long to wait before the next read, so that packets accumulate: waking up for each one costs both ends more than
 * processing it. No delay on Windows, whose timers have a resolution of 16 ms.
 */
export function readDelayMs(platform: NodeJS.Platform, read: number): number {
  return platform !== 'win32' && read < sharedBuffer.length && read >= BULK_BYTES ? 1 : 0;
}

/**
 * Returns a paused socket for a `Transport`. An ordinary socket allocates a new buffer for every read of up to 64 KiB,
 * which is wasteful, since a transport does not need the bytes once it has decrypted them.
 */
export function connectWithSharedBuffer(options: TcpNetConnectOpts): Socket {
  const resumeReading = () => socket.isPaused() || socket.resume();
  const callback = (length: number) => {
    socket.emit(SHARED_BUFFER_DATA, sharedBuffer.subarray(0, length));
    const milliseconds = readDelayMs(process.platform, length);
    // Yield after a full buffer. Node would otherwise read up to 32 in a row, delaying keystrokes and disk I/O.
    const full = length === sharedBuffer.length;
    if (full) setImmediate(resumeReading);
    else if (milliseconds > 0) setTimeout(resumeReading, milliseconds);
    return !full && milliseconds === 0;
  };
  const socket: Socket = connect({ ...options, onread: { buffer: sharedBuffer, callback } }).pause();
  return socket;
}
