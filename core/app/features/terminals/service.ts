import type { Readable } from 'node:stream';
import type { Connection } from '../../../connections/connection.ts';
import { settingsStore } from '../../../store/settings.ts';
import { isRemote } from '../../../store/target.ts';
import { abortable, onAbort } from '../../../system/async.ts';
import type { BackendRequest, TerminalBackend } from '../../../terminal/backends/backend.ts';
import { startLocalBackend } from '../../../terminal/backends/local.ts';
import { startSshBackend } from '../../../terminal/backends/ssh.ts';
import { MAX_UNDRAWN_BYTES, MAX_WAITING_INPUT_BYTES } from '../../../terminal/limits.ts';
import { SessionLog } from '../../../terminal/session-log.ts';
import { chooseFolder } from '../../../terminal/shell-folder.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { Context } from '../../context.ts';
import { service } from '../../rpc/service.ts';
import { nameCodec } from '../files/name-codec.ts';
import { type TerminalCodec, terminalCodec, UTF8_TERMINAL } from './charset.ts';
import { terminalsContract } from './contract.ts';

interface Terminal {
  shell: TerminalBackend;
  hostId?: string;
  /** The connection that the shell runs on. An edit to its host does not move it. */
  connection?: Connection;
  charset?: string;
  codec: TerminalCodec;
}

/** Reads only as fast as the view draws, so that the SSH window slows down a program that prints too fast. */
async function pumpOutput(output: Readable, show: (chunk: Buffer) => Promise<unknown>): Promise<void> {
  let undrawn = 0;
  let last: Promise<unknown> | undefined;
  const onData = (chunk: Buffer) => {
    undrawn += chunk.length;
    if (undrawn >= MAX_UNDRAWN_BYTES) output.pause();
    last = show(chunk).then(() => {
      undrawn -= chunk.length;
      if (undrawn < MAX_UNDRAWN_BYTES) output.resume();
    });
  };
  await new Promise((resolve, reject) => {
    output.on('data', onData).once('end', resolve).once('close', resolve).on('error', reject);
  });
  await last;
}

function withCarriageReturns(chunk: Buffer): Buffer {
  return Buffer.from(chunk.toString('latin1').replaceAll('\n', '\r\n'), 'latin1');
}

export function terminalsService({ machine, hosts }: Context) {
  const terminals = new Map<string, Terminal>();
  const logs = new Map<string | undefined, SessionLog>();
  /** Local shells and logs, which must finish before the app quits. */
  const unfinished = new Set<Promise<unknown>>();
  const settings = settingsStore(machine);
  let stopWatching: (() => void) | undefined;

  function awaitOnQuit(work: Promise<unknown>): void {
    unfinished.add(work);
    void work.then(() => unfinished.delete(work));
  }

  /** Unreadable preferences are reported elsewhere, and must not prevent a terminal from opening. */
  async function charsetOf(hostId: string | undefined): Promise<Pick<Terminal, 'charset' | 'codec'>> {
    try {
      const { charset } = isRemote(hostId) ? await hosts.preferences.get(hostId) : {};
      return { charset, codec: await terminalCodec(charset) };
    } catch {
      return { charset: undefined, codec: UTF8_TERMINAL };
    }
  }

  async function followCharsets(): Promise<void> {
    for (const terminal of terminals.values()) {
      const now = await charsetOf(terminal.hostId);
      if (now.charset !== terminal.charset) Object.assign(terminal, now);
    }
  }

  async function startShell(connection: Connection | undefined, request: BackendRequest) {
    if (connection) return startSshBackend(connection, request);
    const chosen = await settings.read().catch(() => undefined);
    const shell = await startLocalBackend(machine, request, chosen?.localShell);
    awaitOnQuit(shell.exit);
    return shell;
  }

  return service(
    terminalsContract,
    {
      async open({ id, screen, hostId, ...request }, { send, signal }) {
        const { charset, codec } = await charsetOf(hostId);
        const connection = isRemote(hostId) ? await hosts.track(hostId).currentOrOpen() : undefined;
        const shell = await startShell(connection, { ...request, utf8: codec === UTF8_TERMINAL, signal });
        const terminal = { shell, hostId, connection, charset, codec };
        terminals.set(id, terminal);
        stopWatching ??= hosts.preferences.watch(followCharsets);
        function show(chunk: Buffer) {
          const bytes = terminal.codec.output(shell.hasTerminal ? chunk : withCarriageReturns(chunk));
          return Promise.all([send(bytes), logs.get(screen)?.write(bytes)]);
        }
        void send(new Uint8Array());
        const shown = Promise.all(shell.outputs.map((output) => (output.destroyed ? [] : pumpOutput(output, show))));
        const unsubscribe = onAbort(signal, () => shell.close());
        try {
          await shown;
          return await abortable(shell.exit, signal);
        } finally {
          unsubscribe();
          terminals.delete(id);
          shell.close();
          await logs.get(screen)?.endLine();
        }
      },

      // Input for a shell that has just ended is dropped silently. `open` reports how it ended.
      async write({ id, data }) {
        const terminal = terminals.get(id);
        if (!terminal?.shell.input.writable) return;
        const stream = terminal.shell.input;
        if (stream.writableLength > MAX_WAITING_INPUT_BYTES) {
          throw new HawserError('limit', 'The program is not reading its input. Nothing more was sent.');
        }
        const bytes = terminal.codec.input(Buffer.from(data));
        await new Promise((resolve) => stream.write(bytes, resolve));
      },

      resize: ({ id, size }) => terminals.get(id)?.shell.resize(size),

      sendBreak: async ({ id }) => (await terminals.get(id)?.shell.sendBreak?.()) ?? false,

      async folder({ id, report }, { signal }) {
        const terminal = terminals.get(id);
        if (terminal?.connection && isRemote(terminal.hostId))
          hosts.assertSameAccount(terminal.hostId, terminal.connection);
        const found = terminal && chooseFolder(await abortable(terminal.shell.processInfo(), signal), report);
        if (!found) return undefined;
        const onDrive = !isRemote(terminal.hostId) && machine.platform === 'win32';
        const path = onDrive ? found.path.slice(1).replaceAll('/', '\\') : found.path;
        return { ...found, path, text: (await nameCodec(terminal.charset)).decode(path) };
      },

      async job({ id }, { signal }) {
        const terminal = terminals.get(id);
        const found = terminal && (await abortable(terminal.shell.processInfo(), signal));
        return found?.job && escapeForDisplay(found.job);
      },

      async log({ screen, name }, { send, signal }) {
        const log = new SessionLog(name, machine);
        logs.set(screen, log);
        const over = abortable(log.failed, signal).finally(() => {
          if (logs.get(screen) === log) logs.delete(screen);
          return log.close();
        });
        awaitOnQuit(over.catch(() => {}));
        await Promise.race([log.failed, log.opened]);
        void send(log.path);
        await over;
      },
    },
    async () => {
      stopWatching?.();
      await Promise.all(unfinished);
    },
  );
}
