/** Lists the TCP ports that a host listens on, using whichever tool it has. */
import type { SessionOpener } from '../ssh/session-types.ts';
import { onAbort, throwIfAborted } from '../system/async.ts';
import { ipText } from '../system/ip-address.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError, hasCode, ignoring } from '../wire/errors.ts';
import { isOpenToOthers } from './ends.ts';
import type { ListeningPort } from './tunnel-state.ts';

/**
 * For Linux, older Linux, the BSDs and Windows, and minimal containers. They need no quoting, so they work in any
 * shell.
 */
const COMMANDS = ['ss -ltnp', 'netstat -ltnp', 'netstat -an', 'cat /proc/net/tcp /proc/net/tcp6'];
/** Some 50,000 lines of netstat. What comes after is left out. */
const MAX_OUTPUT_BYTES = 4 * 1024 * 1024;
/** A forced command may never end. */
const COMMAND_MS = 10_000;

/** Matches an address and port followed by a wildcard peer. It ignores the state's name, which is localised. */
const LISTENER = /(?:^|\s)(\S+)[:.](\d{1,5})\s+(?:\*|0\.0\.0\.0|\[?::\]?)[:.][*0](?:\s|$)/;
const PROC_LISTENER = /^\s*\d+: ([\dA-F]{8}|[\dA-F]{32}):([\dA-F]{4}) 0+:0000 0A /;

export async function listeningPorts(host: SessionOpener, signal: AbortSignal): Promise<ListeningPort[]> {
  for (const command of COMMANDS) {
    const ports = parseListeners(await outputOf(host, command, signal));
    if (ports.length > 0) return ports;
  }
  throw new HawserError(
    'unsupported',
    'The host did not list its ports: it has neither ss nor netstat, or runs no commands. A tunnel can still be added by hand.',
  );
}

async function outputOf(host: SessionOpener, command: string, signal: AbortSignal): Promise<string> {
  const session = await host
    .openSession({ program: { kind: 'exec', command }, repeatable: true, signal })
    .catch(ignoring('request-refused'));
  if (!session) return '';
  const timer = setTimeout(() => session.destroy(), COMMAND_MS);
  const unsubscribe = onAbort(signal, () => session.destroy());
  let output = '';
  session.stderr.resume();
  session.end().on('data', (chunk: Buffer) => {
    output += chunk.toString('latin1');
    if (output.length > MAX_OUTPUT_BYTES) session.destroy();
  });
  await new Promise((resolve) => session.once('close', resolve));
  clearTimeout(timer);
  unsubscribe();
  throwIfAborted(signal);
  if (hasCode(session.errored, 'connection-lost')) throw session.errored;
  return Buffer.from(output, 'latin1').toString();
}

/** One entry for each port, in order, with the address that is likeliest to work. */
export function parseListeners(output: string): ListeningPort[] {
  const byPort = new Map<number, ListeningPort>();
  for (const line of output.split('\n')) {
    // No real line is longer, and the patterns are not linear.
    const found = parseLine(line.slice(0, 300));
    if (!found || found.port < 1 || found.port > 65_535) continue;
    const earlier = byPort.get(found.port);
    const best = earlier && found.host !== 'localhost' ? earlier : found;
    const loopback = found.loopback && (earlier?.loopback ?? true);
    byPort.set(found.port, { ...best, loopback, program: best.program ?? earlier?.program });
  }
  return [...byPort.values()].sort((one, other) => one.port - other.port);
}

function parseLine(line: string): ListeningPort | undefined {
  const inProc = PROC_LISTENER.exec(line);
  if (inProc) return listener(addressInProc(inProc[1] ?? ''), Number.parseInt(inProc[2] ?? '', 16));
  const [, address, port] = (/^\s*(tcp|listen)/i.test(line) && !/CLOSED|BOUND/.test(line) && LISTENER.exec(line)) || [];
  if (address === undefined) return undefined;
  const program = (/users:\(\("([^"]+)"/.exec(line) ?? /\s\d+\/([^\s:]+)/.exec(line))?.[1];
  const found = listener(address.replace(/%.*|[[\]]/g, '').replace(/^::ffff:(?=\d+\.)/, ''), Number(port));
  return found && { ...found, ...(program && { program: escapeForDisplay(program) }) };
}

function listener(address: string, port: number): ListeningPort | undefined {
  if (!/^(\*|[\da-f:.]+)$/i.test(address)) return undefined;
  const byName = ['*', '0.0.0.0', '::', '127.0.0.1', '::1'].includes(address);
  return {
    port,
    host: byName ? 'localhost' : address,
    loopback: !isOpenToOthers({ type: 'tcp', host: address, port }),
  };
}

/** Linux prints each 32 bits in the processor's order, which is taken to be little-endian. */
function addressInProc(hex: string): string {
  const bytes = Buffer.from(hex, 'hex').swap32();
  return ipText(hex.startsWith('0000000000000000FFFF0000') ? bytes.subarray(-4) : bytes);
}
