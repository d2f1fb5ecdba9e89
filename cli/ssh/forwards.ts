/** The forwards of `hawser ssh`: -L, -R, -D and those of the config, and -W. */
import { closeSync, openSync } from 'node:fs';
import { devNull } from 'node:os';
import { finished } from 'node:stream/promises';
import type { Connection } from '../../core/connections/connection.ts';
import { type Forward, parseForward, type TargetEnd } from '../../core/openssh/forwards.ts';
import type { Machine } from '../../core/system/machine.ts';
import { escapeForDisplay } from '../../core/text/escape.ts';
import { describeEnd, exposureWarning, listensOnServer, withGatewayPorts } from '../../core/tunnels/ends.ts';
import { type ActiveForward, startForward } from '../../core/tunnels/forward.ts';
import { dialFromServer } from '../../core/tunnels/server-ends.ts';
import { HawserError, hasCode } from '../../core/wire/errors.ts';
import { flushed } from '../exit.ts';
import { printWarning } from '../messages.ts';

/** Returns the forwards that started. With ExitOnForwardFailure, it throws if any of them failed. */
export async function startForwards(connection: Connection, machine: Machine): Promise<ActiveForward[]> {
  const { forwards, gatewayPorts, exitOnForwardFailure, logLevel, label } = connection.config;
  const quiet = logLevel === 'quiet' || logLevel === 'fatal';
  const warn = ({ message }: { message: string }) => quiet || printWarning(message);

  async function start(forward: Forward): Promise<ActiveForward> {
    const exposure = exposureWarning(forward, label);
    if (exposure) warn({ message: exposure });
    const active = await startForward(connection, forward, { machine, onFailure: warn });
    if (active.warning) warn({ message: active.warning });
    if (!quiet) announcePickedPort(forward, active);
    return active;
  }

  const outcomes = await Promise.allSettled(forwards.map((forward) => start(withGatewayPorts(forward, gatewayPorts))));
  const started = outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? [outcome.value] : []));
  const failures = outcomes.flatMap((outcome) =>
    outcome.status === 'rejected' ? HawserError.from(outcome.reason) : [],
  );
  const fatal = failures.find((failure) => exitOnForwardFailure || hasCode(failure, 'connection-lost'));
  for (const failure of failures) if (failure !== fatal) warn(failure);
  if (!fatal) return started;
  await Promise.all(started.map((forward) => forward.close()));
  throw fatal;
}

/** Uses ssh's wording, which scripts match against. */
function announcePickedPort(forward: Forward, { bound }: ActiveForward): void {
  if (forward.listen.type !== 'tcp' || forward.listen.port !== 0 || bound.type !== 'tcp') return;
  const [side, target] = [listensOnServer(forward) ? 'remote' : 'local', 'target' in forward && forward.target];
  process.stderr.write(
    `Allocated port ${bound.port} for ${side} forward to ${target ? describeEnd(target) : 'socks:0'}\n`,
  );
}

export function parseStdioTarget(text: string): TargetEnd {
  try {
    const forward = parseForward('local', `1:${text}`);
    if ('target' in forward && forward.listen.type === 'tcp' && !forward.listen.host) return forward.target;
  } catch {}
  throw new HawserError(
    'invalid-input',
    `-W takes host:port or the path of a socket, not “${escapeForDisplay(text)}”.`,
  );
}

/** Connects this process's standard input and output to a connection that the server opens. */
export async function forwardStdio(connection: Connection, target: TargetEnd, { platform }: Machine): Promise<void> {
  const channel = await dialFromServer(connection, target);
  if (connection.config.stdinNull) channel.end();
  else process.stdin.on('error', () => channel.end()).pipe(channel);
  channel.pipe(process.stdout, { end: false });
  await finished(channel, { writable: false });
  if (process.stdin.isTTY || platform === 'win32') return;
  // The target may still be reading. Node never closes standard output, so close it here to give our reader its EOF.
  await flushed(process.stdout);
  closeSync(process.stdout.fd);
  openSync(devNull, 'w');
  const failure = await channel.whenClosed;
  if (failure && !channel.writableFinished) throw failure;
}
