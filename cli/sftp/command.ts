import { open } from 'node:fs/promises';
import { escapeGlob } from '../../core/files/glob.ts';
import { localFiles } from '../../core/files/local/local-files.ts';
import { unlessRefused } from '../../core/files/requests.ts';
import { type Flag, parseFlags } from '../../core/openssh/flags.ts';
import { type Machine, thisMachine } from '../../core/system/machine.ts';
import type { TransferOptions } from '../../core/transfer/transfer-types.ts';
import { Throttle } from '../../core/transfer/write/throttle.ts';
import { HawserError, hasCode, systemCode } from '../../core/wire/errors.ts';
import { lookUpFlags } from '../arguments.ts';
import { CONNECT_FLAGS, connectFlagsOf, destinationFrom } from '../connect-flags.ts';
import { printError } from '../messages.ts';
import { withConnections } from '../pool.ts';
import { parseOperand } from '../transfer/operands.ts';
import { speedLimit } from '../transfer/speed-limit.ts';
import { batchLines } from './batch-lines.ts';
import { printStderr } from './output.ts';
import { cd } from './remote-commands.ts';
import { runCommand, runLine } from './run-line.ts';
import { hostServer, localServer } from './servers.ts';
import { absolute, printUnlessQuiet, type Server, type Session } from './session.ts';
import { get } from './transfers.ts';

export const help = `  -b FILE      run the commands in FILE, or with - on standard input, and stop at the first that fails
  -P PORT      connect to this port
  -r, -p       in every transfer: copy folders; keep times and permissions
  -a, -f       in every transfer: resume; flush to the disk
  -l KBIT      limit the speed, in Kbit/s
  -B BYTES     the size of a request, and
  -R COUNT     how many may be under way; both adapt to the network unless given
  -s NAME      the subsystem, or with a slash in it the command, that speaks SFTP
  -D COMMAND   talk to a server program on this computer, in place of DEST
  -C, -c LIST  compress; the ciphers to offer
  -4, -6       the address family
  -q, -N       say less; say as much with -b as without

DEST:FILE [LOCAL] downloads that file and ends. Type help at the prompt for the commands.
The exit status is 1 if a batch stopped at a command, and 255 if the connection failed.`;

/** The most that OpenSSH's sftp takes for -X buffer and -X nrequests. */
const MAX_TUNING = 256 * 1024;

interface Request {
  flags: Flag[];
  operands: string[];
  has(name: string): boolean;
  value(name: string): string | undefined;
  transferOptions: TransferOptions;
  bytesPerSecond: number | undefined;
}

function readRequest(args: string[]): Request {
  const { flags, operands } = parseFlags(args, { short: `${CONNECT_FLAGS}246aCfNpqrB:b:c:D:l:P:R:s:X:` });
  const { has, value } = lookUpFlags(flags);
  if (!has('D') && (operands.length === 0 || operands.length > 2)) {
    throw new HawserError('invalid-input', 'Name one host: hawser sftp [flags] DEST[:DIR]');
  }
  const transferOptions: TransferOptions = { recursive: has('r'), preserve: has('p'), flush: has('f') };
  if (has('a')) transferOptions.conflicts = 'append';
  for (const flag of flags) Object.assign(transferOptions, tuning(flag));
  return { flags, operands, has, value, transferOptions, bytesPerSecond: speedLimit(flags) };
}

function tuning({ name, value }: Flag): TransferOptions {
  if (!['B', 'R', 'X'].includes(name)) return {};
  const setting = name === 'X' ? value : `${name === 'B' ? 'buffer' : 'nrequests'}=${value}`;
  const [, what, digits, kilo] = /^(buffer|nrequests)=(\d+)([kK]?)$/.exec(setting) ?? [];
  const amount = Math.min(Number(digits) * (kilo ? 1024 : 1), MAX_TUNING);
  if (!(amount > 0))
    throw new HawserError('invalid-input', `“${value}” is not a value for -${name}. See hawser sftp --help.`);
  return what === 'buffer' ? { requestBytes: amount } : { requests: amount };
}

async function openBatch(path: string | undefined): Promise<AsyncIterable<Buffer> | undefined> {
  if (path === undefined || path === '-') return undefined;
  const file = await open(path).catch((error) => {
    throw new HawserError('not-found', `The batch file ${path} could not be opened (${systemCode(error)}).`);
  });
  return file.createReadStream();
}

export async function run(args: string[]): Promise<number> {
  let request: Request;
  try {
    request = readRequest(args);
  } catch (error) {
    if (!hasCode(error, 'invalid-input')) throw error;
    printError(error);
    return 1;
  }
  const { flags, operands, has, value } = request;
  const machine = thisMachine();
  const batch = await openBatch(value('b'));
  const program = value('D');
  if (program !== undefined) {
    const session = await startSession(request, machine, localServer(program, machine), `Attached to ${program}.`);
    return commandLoop(session, request, batch);
  }
  const [text = '', local] = operands;
  const { host, path } = parseOperand(text, 'linux');
  // Batch mode turns off prompts, unless an -o before the -b says otherwise.
  const given = flags.map((flag) => (flag.name === 'b' ? { ...flag, name: 'o', value: 'BatchMode=yes' } : flag));
  const { destination, hostId, preferences, saved } = await destinationFrom(
    host ?? text,
    connectFlagsOf(given),
    machine,
  );
  request.transferOptions.verify = preferences.verify;
  return withConnections(machine, async (openConnection) => {
    const server = hostServer(await openConnection(destination), value('s'), { hostId, preferences, machine });
    const session = await startSession(request, machine, server, `Connected to ${saved?.name ?? destination.host}.`);
    const start = (host !== undefined && path) || saved?.remoteFolder?.replace(/^~(?=$|\/)/, '.');
    const ended = start ? await startAt(session, start, local) : undefined;
    return ended ?? commandLoop(session, { has }, batch);
  });
}

async function startSession(request: Request, machine: Machine, server: Server, greeting: string): Promise<Session> {
  const { has, transferOptions, bytesPerSecond } = request;
  const quietOrBatch = has('q') || has('b');
  const quiet = quietOrBatch && !has('N');
  const folder = await (await server.open()).files.home();
  if (!quiet) printStderr(greeting);
  const fixed = { machine, server, quiet, transferOptions, local: localFiles(machine), startFolder: folder };
  return { ...fixed, throttle: new Throttle(bytesPerSecond), folder, showProgress: !quietOrBatch };
}

/** If `path` is a folder, the session starts there. Otherwise it is downloaded, and the exit status is returned. */
async function startAt(session: Session, path: string, local: string | undefined): Promise<number | undefined> {
  const { files } = await session.server.open();
  const whole = absolute(session, path);
  const enters = local === undefined && (await unlessRefused(files.stat(whole)))?.kind === 'folder';
  if (enters) printUnlessQuiet(session, `Changing to: ${whole}`);
  const operands = enters ? [escapeGlob(whole).replaceAll('\\]', ']')] : local === undefined ? [path] : [path, local];
  const result = await runCommand(session, { flags: '', operands, strict: true }, enters ? cd : get);
  if (result === 'failed') return 1;
  return enters ? undefined : 0;
}

async function commandLoop(
  session: Session,
  { has }: Pick<Request, 'has'>,
  batch?: AsyncIterable<Buffer>,
): Promise<number> {
  const interactive = !has('b') && process.stdin.isTTY;
  const lines = interactive
    ? (await import('./prompt-lines.ts')).promptLines(session)
    : batchLines(batch ?? process.stdin);
  for await (const line of lines) {
    const result = await runLine(session, line, { batch: has('b'), echo: !interactive });
    if (result !== 'done') return result === 'quit' ? 0 : 1;
  }
  return 0;
}
