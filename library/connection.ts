import { onAbort } from '../core/system/async.ts';
import type * as Api from './api/hawser.ts';
import type { Host } from './destination.ts';
import { exec } from './exec.ts';
import { forwardsOver } from './forwards.ts';
import { Lifetime } from './lifetime.ts';
import { start } from './process.ts';

const USUAL_TERMINAL = { columns: 80, rows: 24 };

/** Leases the connection until `close`, so that a loss is detected and the connection restored. */
export function connectionOver(found: Host, pool: Lifetime, afterClose?: () => Promise<void>): Api.Connection {
  const { connection, machine } = found;
  const { user, hostName: host, port, label } = connection.config;
  const lifetime = new Lifetime(`The connection to ${label}`);
  const { release } = connection.acquire();
  const end = () => lifetime.end().then(release);
  void pool
    .during(undefined, async (signal) => {
      await new Promise((resolve) => [signal, lifetime.signal].map((either) => onAbort(either, resolve)));
      await end();
    })
    .catch(end);
  const collect = (command: string, options: Api.ExecOptions = {}) =>
    lifetime.during(options.signal, (signal) => exec(connection, command, { ...options, signal }));
  return {
    user,
    host,
    port,
    // The overloads only say which encoding gives which type.
    exec: collect as Api.Connection['exec'],
    spawn: (command, options = {}) => start(connection, lifetime, { kind: 'exec', command }, options),
    shell: ({ terminal = USUAL_TERMINAL, ...options } = {}) =>
      start(connection, lifetime, { kind: 'shell' }, { ...options, terminal: terminal || undefined }),
    subsystem: (name, options = {}) => start(connection, lifetime, { kind: 'subsystem', name }, options),
    sftp: ({ signal } = {}) =>
      lifetime.during(signal, async (signal) => {
        const [{ openSftp }] = await Promise.all([import('./sftp.ts'), connection.connectOnce(signal)]);
        return openSftp(found, lifetime, signal);
      }),
    ...forwardsOver(connection, machine, lifetime),
    async close() {
      await end();
      await afterClose?.();
    },
  };
}
