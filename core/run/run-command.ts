/** Runs one command on one host, and streams its output. */
import type { Readable } from 'node:stream';
import type { Connection } from '../connections/connection.ts';
import type { Session } from '../ssh/session-types.ts';
import { abortable, onAbort } from '../system/async.ts';
import { Deadline } from '../system/timer.ts';
import { formatDuration } from '../text/quantities.ts';
import { HawserError, hasCode } from '../wire/errors.ts';

export type StreamName = 'stdout' | 'stderr';

export interface CommandRequest {
  command: string;
  /** Without it, the command's input is empty. */
  input?: Uint8Array | string;
  env?: Readonly<Record<string, string>>;
  /** Counted from the end of the login. */
  timeoutSeconds?: number;
  signal?: AbortSignal;
  /** Reading pauses until the returned promise settles. If it throws, the command is stopped. */
  onOutput(stream: StreamName, chunk: Buffer): unknown;
}

export interface CommandResult {
  exitCode?: number;
  /** Without "SIG". */
  signal?: string;
  /** Why there is no exit code. */
  error?: HawserError;
  /** Whether the command was sent. If so it may have taken effect, even if there is an error. */
  started: boolean;
}

/** Never rejects, and never sends the command twice. */
export async function runCommand(connection: Connection, request: CommandRequest): Promise<CommandResult> {
  const { command, input, env, timeoutSeconds, onOutput } = request;
  const stop = new AbortController();
  const deadline = new Deadline();
  // Without a lease that reconnects, missed keep-alives would never end the connection.
  const stops = [connection.acquire().release, onAbort(request.signal, (error) => stop.abort(error))];
  let sent: Session | undefined;
  const onRequested = (session: Session) => {
    sent = session;
  };
  const drain = async (stream: Readable, name: StreamName) => {
    // Ending the loop must not close the channel: the exit status may be yet to come.
    for await (const chunk of stream.iterator({ destroyOnReturn: false })) await onOutput(name, chunk);
  };
  try {
    await connection.connectOnce(stop.signal);
    if (timeoutSeconds)
      deadline.set(timeoutSeconds, () => stop.abort(timeoutError(timeoutSeconds, sent !== undefined)));
    const session = await connection.openSession({
      program: { kind: 'exec', command },
      env: { ...connection.config.environment, ...env },
      forwarding: true,
      signal: stop.signal,
      onRequested,
    });
    session.end(input);
    const reading = [drain(session, 'stdout'), drain(session.stderr, 'stderr')];
    // After a loss, what had arrived on either stream is still delivered.
    for (const work of reading)
      work.catch((error) => hasCode(error, 'connection-lost') || stop.abort(HawserError.from(error)));
    await abortable(Promise.allSettled(reading), stop.signal);
    const exit = await abortable(session.exit, stop.signal);
    if (exit.kind === 'status') return { started: true, exitCode: exit.status };
    const signal = exit.kind === 'signal' ? exit.signal : undefined;
    const how = signal ? `was ended by the signal ${signal}` : 'ended without an exit status';
    return { started: true, signal, error: new HawserError('command-failed', `The command ${how}.`) };
  } catch (thrown) {
    sent?.sendSignal('TERM');
    const error = HawserError.from(thrown);
    return sent ? { started: true, error: interruptedError(error) } : { started: false, error };
  } finally {
    deadline.clear();
    sent?.destroy();
    for (const release of stops) release();
  }
}

function timeoutError(seconds: number, sent: boolean): HawserError {
  const what = sent ? 'The command did not finish' : 'The command was not sent: the host opened no session';
  return new HawserError('timeout', `${what} within ${formatDuration(seconds * 1000)}.`);
}

function interruptedError(error: HawserError): HawserError {
  if (error.code === 'request-refused') return error;
  const lost = hasCode(error, 'connection-lost', 'closed', 'protocol');
  const fate = lost
    ? 'The command had been sent, and may still be running.'
    : 'It was told to end, and may still be running.';
  const what = error.code === 'cancelled' ? 'The command was stopped.' : error.message;
  return new HawserError(error.code, `${what} ${fate}`, { details: error.details, cause: error.cause });
}
