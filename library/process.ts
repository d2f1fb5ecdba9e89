/** A remote program as three independent streams, so that closing one does not close the channel. */
import { Readable, Writable } from 'node:stream';
import type { Connection } from '../core/connections/connection.ts';
import type { Program, Session } from '../core/ssh/session-types.ts';
import { deferred, onAbort } from '../core/system/async.ts';
import { HawserError } from '../core/wire/errors.ts';
import type * as Api from './api/hawser.ts';
import type { Lifetime } from './lifetime.ts';

/** The failure is also in `exit`, and must not crash a program that looks only there. */
function quiet<Stream extends Readable | Writable>(stream: Stream): Stream {
  stream.on('error', () => {});
  return stream;
}

function outputOf(source: Readable): Readable {
  const output = Readable.from(source.iterator({ destroyOnReturn: false }), { objectMode: false, highWaterMark: 0 });
  // If the caller destroys this stream, discard its data so that it does not block the other one.
  return quiet(output.once('close', () => source.resume()));
}

function inputOf(session: Session): Writable {
  return quiet(
    new Writable({
      write: (chunk, _encoding, done) => void session.write(chunk, done),
      final(done) {
        session.end();
        done();
      },
    }),
  );
}

export async function start(
  connection: Connection,
  lifetime: Lifetime,
  program: Program,
  options: Api.SpawnOptions,
): Promise<Api.RemoteProcess> {
  const { signal, release } = lifetime.joined(options.signal);
  const terminal = options.terminal && { ...options.terminal, type: options.terminal.type ?? 'xterm-256color' };
  const env = { ...connection.config.environment, ...options.env };
  const session = await connection
    .connectOnce(signal)
    .then(() => connection.openSession({ program, terminal, env, signal, forwarding: program.kind !== 'subsystem' }))
    .catch((error) => {
      release();
      throw error;
    });
  const streams = { stdin: inputOf(session), stdout: outputOf(session), stderr: outputOf(session.stderr) };
  const exit = deferred<Api.Exit>();
  function destroy(error: HawserError): void {
    release();
    exit.reject(error);
    for (const stream of [...Object.values(streams), session]) stream.destroy(error);
    session.stderr.destroy();
  }
  const kill = (name = 'TERM') => session.sendSignal(name.replace(/^SIG/, ''));
  onAbort(signal, (error) => {
    kill();
    destroy(error);
  });
  session.exit.finally(release).then((how) => {
    exit.resolve({
      exitCode: how.kind === 'status' ? how.status : null,
      signal: how.kind === 'signal' ? how.signal : null,
    });
  }, exit.reject);
  return {
    ...streams,
    exit: exit.promise,
    kill,
    resize: (size) => session.resize(size),
    close: () => destroy(new HawserError('closed', 'The remote process was closed.')),
  };
}
