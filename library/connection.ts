import { onAbort } from '../core/system/async.ts';
import type * as Api from './api/hawser.ts';
import { exec } from './exec.ts';
import { forwardsOver } from './forwards.ts';
import type { Host } from './host.ts';
import { Lifetime } from './lifetime.ts';
import { start } from './process.ts';

const USUAL_TERMINAL = { columns: 80, rows: 24 };

/** Holds the link until it is closed, so that a loss is noticed and mended. */
export function connectionOver(found: Host, pool: Lifetime, afterClose?: () => Promise<void>): Api.Connection {
  const { connection, machine } = found;
  const { user, hostName: host, port, label } = connection.config;
  const life = new Lifetime(`The connection to ${label}`);
  const { release } = connection.acquire();
  const end = () => life.end().then(release);
  void pool
    .during(undefined, async (signal) => {
      await new Promise((resolve) => [signal, life.signal].map((either) => onAbort(either, resolve)));
      await end();
    })
    .catch(end);
  const collect = (command: string, options: Api.ExecOptions = {}) =>
    life.during(options.signal, (signal) => exec(connection, command, { ...options, signal }));
  return {
    user,
    host,
    port,
    // The overloads only say which encoding gives which type.
    exec: collect as Api.Connection['exec'],
    spawn: (command, options = {}) => start(connection, life, { kind: 'exec', command }, options),
    shell: ({ terminal = USUAL_TERMINAL, ...options } = {}) =>
      start(connection, life, { kind: 'shell' }, { ...options, terminal: terminal || undefined }),
    subsystem: (name, options = {}) => start(connection, life, { kind: 'subsystem', name }, options),
    sftp: ({ signal } = {}) =>
      life.during(signal, async (signal) => {
        const [{ openSftp }] = await Promise.all([import('./sftp.ts'), connection.connectOnce(signal)]);
        return openSftp(found, life, signal);
      }),
    ...forwardsOver(connection, machine, life),
    async close() {
      await end();
      await afterClose?.();
    },
  };
}
