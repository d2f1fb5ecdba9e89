/** Fake peers that send prepared data and then close the stream. */
import { Duplex, Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import type { Machine } from '../../../core/system/machine.ts';

export function machineAt(home: string, platform: NodeJS.Platform = 'linux'): Machine {
  // Like the real environment, it inherits from Object.
  const env = { HAWSER_HOME: `${home}/data`, PLACE: 'here', LANG: 'C', DISPLAY: ':0' };
  return { platform, home, user: 'me', uid: 1000, hostname: 'desk.example.test', env };
}

/** Waits for the work that the last message started. */
export async function settle(): Promise<void> {
  await setImmediate();
  await setImmediate();
}

/** A fake stream. `onWrite` gets what is written to it, and what is pushed into it is what the product reads. */
export function fakeStream(onWrite: (chunk: Buffer, self: Duplex) => void = () => {}): Duplex {
  return new Duplex({
    read() {},
    write(chunk, _encoding, done) {
      onWrite(chunk, this);
      done();
    },
  });
}

/** Pushes each part in a separate turn of the event loop, and then ends the stream. */
export async function pushParts(stream: Duplex, parts: readonly Buffer[]): Promise<void> {
  for (const part of parts) {
    if (stream.destroyed) return;
    stream.push(part);
    await settle();
  }
  stream.push(null);
}

export function streamOf(parts: readonly Buffer[]): Duplex {
  const stream = fakeStream();
  void pushParts(stream, parts);
  return stream;
}

/** Gives a stream the shape of a remote program's session. */
export function asSession(stream: Duplex, errors: readonly Buffer[] = []) {
  return Object.assign(stream, { stderr: Readable.from(errors), exit: Promise.resolve({ kind: 'status', status: 0 }) });
}

const MARKER = /hawser[0-9a-f]{24}/;
/** Within a part, separates a script's output from its exit status and error text. */
export const FAILED = '\x01';

/** A host whose `sh` answers each script with the next part, whatever the script is. */
export function scriptedShell(parts: readonly Buffer[]) {
  const waiting = [...parts];
  function answer(chunk: Buffer, self: Duplex): void {
    const [marker] = MARKER.exec(chunk.toString('latin1')) ?? [];
    if (!marker) return;
    if (!chunk.toString('latin1', 0, 5).startsWith('said=')) return void self.push(marker);
    const [output, report = '0 '] = (waiting.shift()?.toString('latin1') ?? '').split(FAILED);
    self.push(Buffer.from(output + marker + report + marker, 'latin1'));
  }
  return {
    async openSession({ program: { command } }) {
      const [probe] = MARKER.exec(command) ?? [];
      return asSession(probe ? streamOf([Buffer.from(`${probe}ok\n`)]) : fakeStream(answer));
    },
  };
}
