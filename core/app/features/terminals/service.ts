import { abortable } from '../../../system/async.ts';
import { MAX_SESSIONS } from '../../../terminal/limits.ts';
import { TerminalSession } from '../../../terminal/session.ts';
import { SessionLog } from '../../../terminal/session-log.ts';
import { escapeLinesForDisplay } from '../../../text/escape.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { Context } from '../../context.ts';
import { service } from '../../rpc/service.ts';
import { terminalsContract } from './contract.ts';
import { KeptShellStarter } from './kept-shell-starter.ts';
import { TerminalHost } from './terminal-host.ts';

/** A question that names more programs than this is hard to read. */
const MAX_NAMED_PROGRAMS = 5;

function describePrograms(programs: string[]): string | undefined {
  if (programs.length <= 1) return programs[0] && `${programs[0]} is still running in a terminal.`;
  const names = [...new Set(programs.map((name) => name.replace(/^A /, 'a ')))];
  const more = names.length > MAX_NAMED_PROGRAMS ? ' and others' : '';
  return `Programs are still running in ${programs.length} terminals: ${names.slice(0, MAX_NAMED_PROGRAMS).join(', ')}${more}.`;
}

export function terminalsService({ machine, hosts, guardQuit }: Context) {
  const terminals = new Map<string, { session: TerminalSession; host: TerminalHost }>();
  /** Local shells and logs, which must finish before the app quits. */
  const unfinished = new Set<Promise<unknown>>();
  const stopWatching = hosts.preferences.watch(async () => {
    for (const { host } of terminals.values()) await host.readCharset();
  });
  const sessionOf = (id: string) => terminals.get(id)?.session;

  function awaitOnQuit(work: Promise<unknown>): void {
    unfinished.add(work);
    void work.then(() => unfinished.delete(work));
  }

  function existing(id: string): TerminalSession {
    const session = sessionOf(id);
    if (!session) throw new HawserError('not-found', 'This terminal has been closed.');
    return session;
  }

  function close(id: string): void {
    const session = sessionOf(id);
    terminals.delete(id);
    if (session) awaitOnQuit(session.close());
  }

  guardQuit(async () => {
    const programs = await Promise.all([...terminals.values()].map(({ session }) => session.findProgram()));
    return describePrograms(programs.filter((program) => program !== undefined));
  });

  return service(
    terminalsContract,
    {
      create({ id, hostId, size, settings, folder, keptShell, banners = [], logName }) {
        if (terminals.has(id)) return;
        if (terminals.size >= MAX_SESSIONS) {
          throw new HawserError('limit', `${MAX_SESSIONS} terminals are open, which is the limit. Close one first.`);
        }
        const host = new TerminalHost({ machine, hosts, awaitOnQuit }, hostId, new KeptShellStarter(id, keptShell));
        const session = new TerminalSession(host, size, settings, { folder, keptShell });
        terminals.set(id, { session, host });
        if (logName !== undefined) session.startLog(() => new SessionLog(logName, machine));
        for (const banner of banners) session.print(escapeLinesForDisplay(banner));
        session.start();
      },

      attach: ({ id }, { send, signal }) => existing(id).attach(send, signal),
      close: ({ id }) => close(id),
      restart: ({ id }) => sessionOf(id)?.start(),
      setHost: ({ id, hostId }) => terminals.get(id)?.host.changeTo(hostId),
      configure: ({ id, settings }) => sessionOf(id)?.configure(settings),
      write: ({ id, data }) => sessionOf(id)?.write(Buffer.from(data)),
      resumeInput: ({ id }) => sessionOf(id)?.resumeInput(),
      resize: ({ id, size }) => sessionOf(id)?.resize(size),
      clear: ({ id }) => sessionOf(id)?.clear(),
      sendBreak: ({ id }) => sessionOf(id)?.sendBreak() ?? false,
      program: ({ id }) => sessionOf(id)?.findProgram(),

      folder({ id }, { signal }) {
        const terminal = terminals.get(id);
        terminal?.host.assertSameAccount();
        return terminal && abortable(terminal.session.findFolder(), signal);
      },

      startLog: ({ id, name }) => existing(id).startLog(() => new SessionLog(name, machine)),
      stopLog: ({ id }) => sessionOf(id)?.stopLog(),
    },
    async () => {
      stopWatching();
      for (const id of terminals.keys()) close(id);
      await Promise.all(unfinished);
    },
  );
}
