/** Opens the channel on which a kept shell's tmux runs. */
import type { Connection } from '../../../connections/connection.ts';
import { MAX_GREETING_BYTES, newMarker, PROBE_TIMEOUT_MS } from '../../../files/shell/remote-shell.ts';
import { excerpt } from '../../../sftp/preamble.ts';
import type { Session, TerminalSize } from '../../../ssh/session-types.ts';
import { abortable, deferred } from '../../../system/async.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import { HawserError, hasCode } from '../../../wire/errors.ts';
import { nameToBytes } from '../../../wire/names.ts';
import { remoteShellsOf } from '../../process-info.ts';
import { launchScript, type NewShell } from './launch-script.ts';

export interface Launched {
  /** Paused. It speaks control mode from here on. */
  channel: Session;
  /** False if the shell was running already. */
  isNew: boolean;
  /** The new shell is in the home folder, since the one that was asked for is not there. */
  folderMissing: boolean;
  /** As major × 100 + minor. */
  version: number;
  /** The socket of the agent that this channel forwards. */
  agent?: string;
}

/** A development build without a number counts as the latest. */
function parseVersion(text: string): number {
  const [, major = 99, minor = 0] = /(\d+)\.(\d+)/.exec(text) ?? [];
  return Number(major) * 100 + Number(minor);
}

/** Makes one line of ASCII, which `printf %b` turns back into `text`. */
function escapeForPrintf(text: string): string {
  const bytes = nameToBytes(text).toString('latin1');
  return bytes.replace(/[^ -[\]-~]/g, (byte) => `\\0${byte.charCodeAt(0).toString(8).padStart(3, '0')}`);
}

/** Returns a function that reads up to the next match of a pattern, and leaves the rest in the channel. */
function patternReader(channel: Session, signal: AbortSignal, failure: (said: string) => HawserError) {
  let errors = '';
  channel.stderr.on('data', (chunk: Buffer) => {
    errors = (errors + chunk.toString('latin1')).slice(-MAX_GREETING_BYTES);
  });
  return async (pattern: RegExp): Promise<RegExpExecArray> => {
    const found = deferred<RegExpExecArray>();
    let text = '';
    const fail = () => found.reject(failure(excerpt(Buffer.from(errors || text.replace(/^%.*\n/gm, ''), 'latin1'))));
    const onEnd = () => void channel.exit.then(fail, found.reject);
    function onData(chunk: Buffer) {
      text += chunk.toString('latin1');
      const match = pattern.exec(text);
      if (!match) return void (text.length > MAX_GREETING_BYTES && fail());
      channel.pause().off('data', onData);
      channel.unshift(Buffer.from(text.slice(match.index + match[0].length), 'latin1'));
      found.resolve(match);
    }
    const timer = setTimeout(fail, PROBE_TIMEOUT_MS);
    channel.on('data', onData).on('end', onEnd).on('close', onEnd).resume();
    return abortable(found.promise, signal).finally(() => {
      clearTimeout(timer);
      channel.off('data', onData).off('end', onEnd).off('close', onEnd);
    });
  };
}

/**
 * Attaches to the kept shell `name`. If there is none, starts `shell`, or without one fails with `not-found`. Fails
 * with `unsupported` if the host cannot keep shells.
 */
export async function launchTmux(
  connection: Connection,
  { name, size, signal }: { name: string; size: TerminalSize; signal: AbortSignal },
  shell: NewShell | undefined,
): Promise<Launched> {
  const { label } = connection.config;
  const unsupported = (reason: string) => new HawserError('unsupported', `${label} cannot keep shells: ${reason}`);
  const marker = newMarker();
  // The account's shell may be csh or fish, so it gets a fixed command. Nothing is written until sh has answered,
  // because a forced command would take it for input. `read` takes no more than its line, and leaves the rest to tmux.
  const command = `sh -c 'stty raw -echo -iexten && echo ${marker}""ok && read -r s && eval "$(printf %b "$s")"'`;
  // With a pty, the client is sent SIGHUP when the connection ends. Over pipes it would stay, and block the shell.
  const channel = await connection.openTerminal({ size, command, repeatable: true, signal }).catch((error) => {
    throw hasCode(error, 'request-refused') ? unsupported('it does not run commands.') : error;
  });
  // It is counted among the login's shells, since those are identified by their order.
  const { remove } = remoteShellsOf(connection).add();
  channel.once('close', remove).exit.then(remove, remove);
  // `exit` reports failures.
  channel.on('error', () => {});
  let problem = 'it does not run sh on a terminal.';
  const readUntil = patternReader(channel, signal, (said) => unsupported(problem + (said && ` It said: ${said}`)));
  try {
    await readUntil(new RegExp(`${marker}ok\n`));
    problem = 'tmux did not start.';
    channel.write(`${escapeForPrintf(launchScript(name, marker, shell))}\n`);
    const [, outcome, version = '', agent = ''] = await readUntil(new RegExp(`${marker}\t(\\w+)\t(.*)\t(.*)\n`));
    if (outcome === 'missing') throw unsupported('tmux is not installed there.');
    if (outcome === 'old') throw unsupported(`it has ${escapeForDisplay(version)}, and 3.2 or later is needed.`);
    if (outcome === 'gone') throw new HawserError('not-found', `The kept shell is no longer running on ${label}.`);
    await readUntil(/^%session-changed .*\n/m);
    return {
      channel,
      isNew: outcome !== 'attached',
      folderMissing: outcome === 'no_folder',
      version: parseVersion(version),
      agent: /^\/[\w/.+@-]+$/.exec(agent)?.[0],
    };
  } catch (error) {
    channel.destroy();
    throw error;
  }
}
