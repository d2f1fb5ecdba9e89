import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Duplex } from 'node:stream';
import type { Connection } from '../../core/connections/connection.ts';
import { openSftp } from '../../core/files/sftp/open-sftp.ts';
import { SftpFiles } from '../../core/files/sftp/sftp-files.ts';
import { probeShell, withProbeOutput } from '../../core/files/shell/remote-shell.ts';
import { configWords } from '../../core/openssh/words.ts';
import { SftpClient } from '../../core/sftp/client.ts';
import type { Program } from '../../core/ssh/session-types.ts';
import type { Machine } from '../../core/system/machine.ts';
import { hostEndpoint, type KnownHost } from '../../core/transfer/host-endpoints.ts';
import { HawserError, hasCode, systemCode } from '../../core/wire/errors.ts';
import type { Remote, Server } from './session.ts';

/** Reuses one SFTP session for as long as it is alive, and then starts another. */
function reusingSession(start: Server['open']): Server['open'] {
  let remote: Remote | undefined;
  return async (signal) => {
    if (!remote?.client.alive) remote = await start(signal);
    return remote;
  };
}

/** As for `sftp -s`: with a slash, `name` is a command rather than a subsystem. */
function programNamed(name: string | undefined): Program | undefined {
  if (name === undefined) return undefined;
  return name.includes('/') ? { kind: 'exec', command: name } : { kind: 'subsystem', name };
}

export function hostServer(connection: Connection, programName: string | undefined, host: KnownHost): Server {
  const { id, cautious, learned, saveLearned } = hostEndpoint(connection, host);
  const open = reusingSession(async (signal) => {
    await connection.connect(signal);
    const { state, config } = connection;
    const serverVersion = state.status === 'connected' ? (state.hops.at(-1)?.serverVersion ?? '') : '';
    const { user } = config;
    const program = programNamed(programName);
    return openSftp(connection, { user, serverVersion, cautious, learned, program, bulk: true, signal }).catch(
      async (error) => {
        if (program || !hasCode(error, 'unsupported')) throw error;
        throw withProbeOutput(error, (await probeShell(connection, signal).catch(() => undefined))?.message ?? '');
      },
    );
  });
  return { id: id + (programName ?? ''), connection, cautious, learned, saveLearned, open };
}

/** Implements -D. The program exits when its input closes, and therefore when this process exits. */
export function localServer(commandLine: string, machine: Machine): Server {
  const [program, ...args] = configWords(commandLine);
  if (!program) throw new HawserError('invalid-input', 'No sftp server specified via -D');
  const cwd = process.cwd();
  const open = reusingSession(async (signal) => {
    // A separate process group, so that Ctrl+C interrupts the command without killing the server.
    const child = spawn(program, args, {
      cwd,
      stdio: ['pipe', 'pipe', 'inherit'],
      detached: machine.platform !== 'win32',
    });
    await once(child, 'spawn').catch((error) => {
      throw new HawserError('not-found', `${program} could not be started (${systemCode(error)}).`);
    });
    // @ts-expect-error Node takes a pair of its own streams, though its type declarations name only web streams.
    const stream = Duplex.from({ readable: child.stdout, writable: child.stdin });
    const client = await SftpClient.start(stream, { signal });
    return { client, files: new SftpFiles(client, { user: machine.user }) };
  });
  return { id: `program ${commandLine}`, open };
}
