import type { Connection } from '../../core/connections/connection.ts';
import type { HostConfig } from '../../core/openssh/config/host-config.ts';
import { resolveHostConfig } from '../../core/openssh/config/resolve.ts';
import type { Destination } from '../../core/openssh/destination.ts';
import { type Flag, parseFlags } from '../../core/openssh/flags.ts';
import { type Option, optionsFromFlags, SSH_FLAGS } from '../../core/openssh/ssh-flags.ts';
import type { SshClient } from '../../core/ssh/client.ts';
import type { Program } from '../../core/ssh/session-types.ts';
import type { FoundHost } from '../../core/store/find-destination.ts';
import { onAbort } from '../../core/system/async.ts';
import { type Machine, thisMachine } from '../../core/system/machine.ts';
import { HawserError } from '../../core/wire/errors.ts';
import { destinationFrom } from '../connect-flags.ts';
import { exitStatusForSignal, TERMINATION_SIGNALS } from '../exit.ts';
import { printWarning } from '../messages.ts';
import { withConnections } from '../pool.ts';
import { attach, localTerminalSize } from './attach.ts';

/** These are errors, because ignoring them would break what the caller relies on. */
const REFUSED_FLAGS: Readonly<Record<string, string>> = {
  f: 'it does not go into the background. End the command with & instead, or save the tunnel in the app',
  w: 'it forwards no network devices',
};

const IGNORED_FLAGS: Readonly<Record<string, string>> = {
  I: 'a PKCS#11 token works only through an agent (ssh-add -s)',
  K: 'there is no GSSAPI login',
  M: 'connections are not shared between commands',
  S: 'connections are not shared between commands',
};

export const help = `  -l USER, -p PORT     the account and the port
  -c LIST, -m LIST     the ciphers and the MACs to offer
  -C                   compress
  -t, -tt, -T          ask for a terminal, insist on one, or ask for none
  -s                   COMMAND names a subsystem
  -n                   read nothing from standard input
  -e CHAR              the escape character (~? lists the sequences), or none
  -4, -6, -b ADDRESS   the address family, and the address to connect from
  -L [ADDR:]PORT:HOST:PORT
                       listen here, and connect from the server; either end may be a socket's path
  -R [ADDR:]PORT[:HOST:PORT]
                       listen on the server, and connect from here; with no target, as a SOCKS proxy
  -D [ADDR:]PORT       a SOCKS proxy here. Port 0 picks a port, for -L and -R too
  -g                   let other computers connect to -L and -D
  -N                   run nothing: only forward
  -W HOST:PORT         join the input and output to a connection from the server
  -A, -X, -Y           forward the agent; forward X11, restricted or trusted
  -q, -v               say less, or log each step
  -G                   print the configuration for DEST, and do not connect

The exit status is the remote program's, or 255 for a failure of Hawser's own.`;

export async function run(args: string[]): Promise<number> {
  const machine = thisMachine();
  const { flags, operands } = parseFlags(args, { short: SSH_FLAGS, afterOperands: 1 });
  const [target, ...words] = operands;
  if (target === undefined) throw new HawserError('invalid-input', 'Name a host: hawser ssh [flags] DEST [COMMAND]');
  const { others } = optionsFromFlags(flags);
  const unknown = others.find(({ name }) => name !== 'G' && name !== 'W');
  if (unknown)
    throw new HawserError('invalid-input', `hawser ssh has no flag -${unknown.name}. See hawser ssh --help.`);
  const command = words.length > 0 ? words.join(' ') : undefined;
  const destination = withStartCommand(await destinationFrom(target, flags, machine), command);

  if (others.some(({ name }) => name === 'G')) {
    const { printConfig } = await import('../../core/openssh/config/print-config.ts');
    process.stdout.write(printConfig(await resolveHostConfig(destination, machine, { command }), machine));
    return 0;
  }
  checkUnsupportedFlags(flags);
  if (others.length > 0) return runStdio(destination, flags, command, machine);
  return withConnections(machine, async (open) =>
    runWithForwards(await open(destination, { command }), command, machine),
  );
}

/** A saved host's start command replaces the shell: it gets a terminal as a shell would, and `command` overrides it. */
function withStartCommand({ destination, saved }: FoundHost, command: string | undefined): Destination {
  const start = saved?.destination.options.find(([keyword]) => /^remotecommand$/i.test(keyword));
  if (!start) return destination;
  const terminal: Option[] = command === undefined && process.stdin.isTTY ? [['RequestTTY', 'yes']] : [];
  const replaced = (option: Option): Option =>
    option === start && command !== undefined ? [option[0], 'none'] : option;
  return { ...destination, options: [...destination.options.map(replaced), ...terminal] };
}

/** Implements -W. As in ssh, the config's forwards are not started, so that a host can be its own jump host. */
async function runStdio(destination: Destination, flags: Flag[], command: string | undefined, machine: Machine) {
  const [stdio, ...otherForwards] = flags.filter(({ name }) => /^[WLRD]$/.test(name));
  if (!stdio || otherForwards.length > 0 || command !== undefined) {
    throw new HawserError('invalid-input', '-W takes the whole connection. Give it no command, and no other forward.');
  }
  const { forwardStdio, parseStdioTarget } = await import('./forwards.ts');
  const target = parseStdioTarget(stdio.value);
  await withConnections(machine, async (open) => forwardStdio(await open(destination), target, machine));
  return 0;
}

async function runWithForwards(connection: Connection, command: string | undefined, machine: Machine): Promise<number> {
  const { config } = connection;
  const program = config.sessionType === 'none' ? undefined : programFor(config, command);
  if (!program && command !== undefined) printWarning('The command is not run, because of -N or SessionType none.');
  const client = await connection.connect();
  const forwards =
    config.forwards.length > 0 ? await (await import('./forwards.ts')).startForwards(connection, machine) : [];
  try {
    if (!program) return await untilInterrupted(connection, client);
    const status = await runSession(connection, client, program);
    // As in ssh, wait for forwarded connections that are still open.
    if (forwards.length > 0 || config.forwardX11) await client.multiplexer.idle();
    await Promise.all(forwards.map((forward) => forward.idle()));
    return status;
  } finally {
    // Remote listeners close with the connection, so there is no need to wait for the server's reply.
    for (const forward of forwards) void forward.close();
  }
}

/** Fails if the connection is lost. As in ssh, SIGTERM counts as a normal exit. */
function untilInterrupted(connection: Connection, client: SshClient): Promise<number> {
  const { release } = connection.acquire();
  return new Promise<number>((resolve, reject) => {
    onAbort(client.transport.signal, reject);
    for (const signal of TERMINATION_SIGNALS)
      process.once(signal, () => resolve(signal === 'SIGTERM' ? 0 : exitStatusForSignal(signal)));
  }).finally(release);
}

function programFor({ remoteCommand, sessionType }: HostConfig, typed: string | undefined): Program {
  if (typed !== undefined && remoteCommand !== undefined) {
    throw new HawserError('invalid-input', 'This host has a RemoteCommand. To run another, add -o RemoteCommand=none.');
  }
  const command = typed ?? remoteCommand;
  if (sessionType !== 'subsystem') return command === undefined ? { kind: 'shell' } : { kind: 'exec', command };
  if (command === undefined) throw new HawserError('invalid-input', 'Name the subsystem: hawser ssh -s DEST NAME');
  return { kind: 'subsystem', name: command };
}

function wantsTerminal({ requestTty, stdinNull, logLevel }: HostConfig, program: Program): boolean {
  if (requestTty === 'force') return true;
  if (requestTty === 'no' || (requestTty === 'auto' && program.kind !== 'shell')) return false;
  if (process.stdin.isTTY && !stdinNull) return true;
  if (requestTty === 'yes' && logLevel !== 'quiet')
    printWarning('No terminal is asked for, since the input is not one. Use -tt to insist.');
  return false;
}

async function runSession(connection: Connection, client: SshClient, program: Program): Promise<number> {
  const { config } = connection;
  const type = config.environment.TERM ?? process.env.TERM ?? 'xterm-256color';
  const terminal = wantsTerminal(config, program) ? { type, ...localTerminalSize() } : undefined;
  const session = await connection.openSession({
    program,
    terminal,
    env: config.environment,
    bulk: true,
    forwarding: true,
  });
  if (terminal && !session.hasTerminal) printWarning(`${config.label} refused a terminal. Going on without one.`);

  const exit = await attach(session, client, config);
  if (exit.kind === 'status') return exit.status;
  const how = exit.kind === 'signal' ? `was ended by the signal ${exit.signal}` : 'ended without an exit status';
  throw new HawserError('request-refused', `The program on ${config.label} ${how}.`);
}

/** Hawser parses these flags of ssh(1), since a pasted command may contain them, but does not support them. */
function checkUnsupportedFlags(flags: readonly Flag[]): void {
  for (const { name, value } of flags) {
    if (REFUSED_FLAGS[name])
      throw new HawserError('unsupported', `hawser ssh has no flag -${name}: ${REFUSED_FLAGS[name]}.`);
    if (IGNORED_FLAGS[name] && value !== 'none')
      printWarning(`The flag -${name} has no effect: ${IGNORED_FLAGS[name]}.`);
  }
}
