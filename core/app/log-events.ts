/** Writes the app's events to the log. Never log a host id, a command or a banner: any of them may contain a secret. */
import type { ConnectionState } from '../connections/connection-state.ts';
import { formatAddress } from '../openssh/address.ts';
import { storeNotices } from '../store/json-store.ts';
import { describeEnd } from '../tunnels/ends.ts';
import type { TunnelState } from '../tunnels/tunnel-state.ts';
import type { ErrorData } from '../wire/errors.ts';
import type { Context } from './context.ts';
import type { LogLevel } from './log-file.ts';
import { unexpectedErrors } from './unexpected-errors.ts';

type Line = [LogLevel, string];

/** Leaves out the message of `proxy` and `config` errors, which quotes ssh_config or a ProxyCommand's output. */
function causeOf({ code, message }: ErrorData): string {
  return code === 'proxy' || code === 'config' ? `(${code}).` : `(${code}). ${message}`;
}

function connectionLine(state: ConnectionState): Line | undefined {
  if (state.status === 'idle') return ['info', 'disconnected.'];
  if (state.status === 'waiting') return ['warning', `waiting to reconnect ${causeOf(state.cause)}`];
  if (state.status === 'failed') return ['error', `could not connect ${causeOf(state.cause)}`];
  if (state.status === 'connecting') return undefined;
  const hops = state.hops.map(
    ({ user, host, port, serverVersion, kex, cipher, hostKey, login }) =>
      `${formatAddress({ user, host, port })} (${[serverVersion, kex, cipher, hostKey.fingerprint, ...login].join(', ')})`,
  );
  return ['info', `connected to ${hops.join(', then ')}.`];
}

function tunnelLine(state: TunnelState): Line | undefined {
  if (state.status === 'stopped') return ['info', 'stopped.'];
  if (state.status === 'listening') return ['info', `listening on ${describeEnd(state.bound)}.`];
  if (state.status === 'starting') return undefined;
  return [state.status === 'failed' ? 'error' : 'warning', `${state.status} ${causeOf(state.cause)}`];
}

/** Starts logging. Returns a function that stops it and resolves when the last line has been written. */
export function logEvents({ log, hosts, tunnels, activity, desktop, versions }: Context): () => Promise<void> {
  const latest = new Map<string, string>();

  /** Logs a state only if it differs from the last one for `key`, so that repeated failed retries add no lines. */
  function logIfChanged(key: string, subject: string, line: Line | undefined, isIdle: boolean): void {
    if (!line || latest.get(key) === line[1] || (isIdle && !latest.has(key))) return;
    if (isIdle) latest.delete(key);
    else latest.set(key, line[1]);
    log.write(line[0], `${subject}: ${line[1]}`);
  }

  const running = versions.map((pair) => pair.join(' '));
  log.write('info', `Started ${desktop ? 'on the desktop' : 'in browser mode'}: ${running.join(', ')}.`);
  const subscriptions = [
    unexpectedErrors.on((trace) => log.write('error', `Unexpected error: ${trace}`)),
    storeNotices.on((text) => log.write('warning', text)),
    hosts.connectionChanged.on(({ view: { hostId, alias = 'A host', state } }) =>
      logIfChanged(hostId, alias, connectionLine(state), state.status === 'idle'),
    ),
    tunnels.changed.on(() => {
      for (const { id, forward, state } of tunnels.list().tunnels) {
        const subject = `The ${forward.kind} tunnel at ${describeEnd(forward.listen)}`;
        logIfChanged(`tunnel ${id}`, subject, tunnelLine(state), state.status === 'stopped');
      }
    }),
    activity.ended.on(({ title, text, outcome, cause }) =>
      log.write(outcome === 'failed' ? 'error' : 'info', `${title}. ${text}${cause ? ` ${causeOf(cause)}` : ''}`),
    ),
  ];
  return () => {
    for (const unsubscribe of subscriptions) unsubscribe();
    log.write('info', 'Quit.');
    return log.flush();
  };
}
