import { connect, type Socket, type TcpNetConnectOpts } from 'node:net';

/** The event that a lending socket emits in place of `data`. Its bytes are good only until the listener returns. */
export const SHARED_BUFFER_DATA = 'lent-data';

/** Listeners run one at a time, so every socket reads into the same memory. */
const shared = Buffer.allocUnsafeSlow(1024 * 1024);

/** This much in one read is a download on a fast link. An upload must not wait, since its credit comes this way. */
const BULK_BYTES = 30_000;

/**
 * How long to let packets gather before the next read, since waking for each costs both ends more than the packet does.
 * Timers on Windows tick every 16 ms, which would be felt.
 */
export function readDelayMs(platform: NodeJS.Platform, read: number): number {
  return platform !== 'win32' && read < shared.length && read >= BULK_BYTES ? 1 : 0;
}

/**
 * A socket for a `Transport`, paused until one takes it. An ordinary socket reads 64 KiB at a time, each time into new
 * memory, though a transport has no use for the bytes once it has decrypted them.
 */
export function connectWithSharedBuffer(options: TcpNetConnectOpts): Socket {
  const readOn = () => socket.isPaused() || socket.resume();
  const callback = (length: number) => {
    socket.emit(SHARED_BUFFER_DATA, shared.subarray(0, length));
    const milliseconds = readDelayMs(process.platform, length);
    // Node would read on for up to 32 full buffers, while keystrokes and the disk's answers wait.
    const full = length === shared.length;
    if (full) setImmediate(readOn);
    else if (milliseconds > 0) setTimeout(readOn, milliseconds);
    return !full && milliseconds === 0;
  };
  const socket: Socket = connect({ ...options, onread: { buffer: shared, callback } }).pause();
  return socket;
}
