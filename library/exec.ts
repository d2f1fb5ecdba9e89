/** Commands whose output is collected. */
import type { Connection } from '../core/connections/connection.ts';
import type { ResolveOptions } from '../core/openssh/config/resolve.ts';
import { CappedBuffer } from '../core/run/capped-buffer.ts';
import { MAX_OUTPUT_BYTES } from '../core/run/limits.ts';
import { runCommand } from '../core/run/run-command.ts';
import { type RunTarget, runOnMany } from '../core/run/run-many.ts';
import { abortable } from '../core/system/async.ts';
import { escapeForDisplay } from '../core/text/escape.ts';
import { formatSize } from '../core/text/quantities.ts';
import { HawserError } from '../core/wire/errors.ts';
import type * as Api from './api/hawser.ts';
import { checkedSize } from './arguments.ts';

/** Room for a database dump's table or a long log; more belongs in a stream. */
const MAX_EXEC_BYTES = 16_000_000;
const MAX_QUOTED_CHARACTERS = 300;

type Result = Api.ExecResult<string | Buffer>;

export class CommandError extends HawserError implements Api.CommandError {
  readonly result: Result;

  constructor({ code, message, cause }: HawserError, result: Result) {
    super(code, message, { cause });
    this.result = result;
  }
}

function keptStreams(maxBytes: number) {
  return { stdout: new CappedBuffer(maxBytes), stderr: new CappedBuffer(maxBytes) };
}

export async function exec(connection: Connection, command: string, options: Api.ExecOptions): Promise<Result> {
  const { input, env, signal, mergeStderr, check, maxBytes = MAX_EXEC_BYTES } = options;
  const kept = keptStreams(checkedSize(maxBytes, 'maxBytes'));
  function onOutput(stream: 'stdout' | 'stderr', chunk: Buffer) {
    const output = kept[mergeStderr ? 'stdout' : stream];
    output.add(chunk);
    if (output.truncated)
      throw new HawserError('limit', `The command printed more than maxBytes, ${formatSize(maxBytes)}.`);
  }
  const ending = await runCommand(connection, { command, input, env, signal, onOutput });
  const { exitCode = null, error, started } = ending;
  if (!started) throw error;
  const decode = ({ bytes }: CappedBuffer) => (options.encoding === 'buffer' ? bytes : bytes.toString());
  const result = { exitCode, signal: ending.signal ?? null, stdout: decode(kept.stdout), stderr: decode(kept.stderr) };
  if (error && (check || error.code !== 'command-failed')) throw new CommandError(error, result);
  if (!check || exitCode === 0) return result;
  const said = escapeForDisplay(
    kept.stderr.bytes.subarray(-MAX_QUOTED_CHARACTERS).toString().trim().split('\n').at(-1) ?? '',
  );
  const text = `The command on ${connection.config.label} exited with status ${exitCode}${said ? `: ${said}` : '.'}`;
  throw new CommandError(new HawserError('command-failed', text), result);
}

export async function runOnHosts(
  hosts: readonly string[],
  command: string,
  options: Api.RunOnManyOptions,
  {
    connection,
    keepLogins,
  }: { connection(host: string, options: ResolveOptions): Promise<Connection>; keepLogins: boolean },
): Promise<Api.HostResult[]> {
  const { concurrency, timeoutSeconds, input, env, signal, maxBytes = MAX_OUTPUT_BYTES } = options;
  checkedSize(maxBytes, 'maxBytes');
  if (!Array.isArray(hosts)) throw new HawserError('invalid-input', 'The hosts are an array of destinations.');
  const results: Api.HostResult[] = [];
  const targets = hosts.map((host, index): RunTarget => {
    let kept = keptStreams(maxBytes);
    return {
      connection: (signal) => connection(host, { command, signal }),
      onOutput(stream, data) {
        kept[stream].add(data);
        return options.onOutput?.({ host, stream, data });
      },
      async onEnd({ exitCode = null, signal: endedBy = null, error = null, started }) {
        const { stdout, stderr } = kept;
        kept = keptStreams(0);
        const output = { stdout: stdout.bytes.toString(), stderr: stderr.bytes.toString() };
        const result = {
          host,
          exitCode,
          signal: endedBy,
          ...output,
          error,
          started,
          truncated: stdout.truncated || stderr.truncated,
        };
        results[index] = result;
        // Stop waiting on abort: the callback may be closing the pool, which in turn waits for this run.
        await abortable(Promise.resolve(options.onResult?.(result)), signal).catch((thrown) => {
          if (!signal?.aborted) throw thrown;
        });
      },
    };
  });
  await runOnMany(targets, { command, concurrency, timeoutSeconds, input, env, signal, keepLogins });
  return results;
}
