/** The serving side of SOCKS 4, 4a and 5 (RFC 1928): CONNECT only, with no login. Names are passed on unresolved. */
import type { Duplex } from 'node:stream';
import { ipText } from '../system/ip-address.ts';
import { readExactly } from '../system/read-exactly.ts';
import { HawserError, hasCode } from '../wire/errors.ts';

/** A client sends its request at once. A silent one must not keep a socket open forever. */
const HANDSHAKE_MS = 30_000;
/** SOCKS 5 has one byte for the length of a name, and SOCKS 4 is held to the same. */
const MAX_TEXT_BYTES = 255;

const CONNECT = 1;
const NO_LOGIN = 0;
const NO_METHOD = 0xff;
const ADDRESS = { ipv4: 1, name: 3, ipv6: 4 };
const STATUS = { granted: 0, failed: 1, forbidden: 2, refused: 5, badCommand: 7, badAddress: 8 };
const STATUS_4 = { granted: 90, failed: 91 };

export interface SocksTarget {
  type: 'tcp';
  host: string;
  port: number;
}

/**
 * Reads a request, connects with `dial` and replies to the client. None of the data that follows the request is
 * consumed. On failure the caller must end `client`.
 */
export async function serveSocks<Far>(client: Duplex, dial: (target: SocksTarget) => Promise<Far>): Promise<Far> {
  const timer = setTimeout(() => client.destroy(), HANDSHAKE_MS);
  const { target, answer } = await readRequest(client).finally(() => clearTimeout(timer));
  try {
    if (!/^[^\s\p{Cc}]+$/u.test(target.host)) throw unusable('named no valid host');
    const far = await dial(target);
    client.write(answer(STATUS.granted));
    return far;
  } catch (error) {
    const refused = hasCode(error, 'target-refused') ? STATUS.refused : STATUS.failed;
    client.write(answer(hasCode(error, 'forwarding-forbidden') ? STATUS.forbidden : refused));
    throw error;
  }
}

function unusable(what: string): HawserError {
  return new HawserError('invalid-input', `A program that connected to the SOCKS port ${what}. It was turned away.`);
}

async function readRequest(client: Duplex) {
  const [version] = await readExactly(client, 1);
  if (version === 4) return { target: await readVersion4(client), answer: answer4 };
  if (version === 5) return { target: await readVersion5(client), answer: answer5 };
  throw unusable('does not speak SOCKS');
}

function answer4(status: number): Buffer {
  return Buffer.of(0, status === STATUS.granted ? STATUS_4.granted : STATUS_4.failed, 0, 0, 0, 0, 0, 0);
}

/** The address that the far end connected from is not known, so it is given as zeros. */
function answer5(status: number): Buffer {
  return Buffer.of(5, status, 0, ADDRESS.ipv4, 0, 0, 0, 0, 0, 0);
}

async function readToZero(client: Duplex): Promise<string> {
  const bytes: number[] = [];
  for (;;) {
    const [byte] = await readExactly(client, 1);
    if (!byte) return Buffer.from(bytes).toString();
    if (bytes.push(byte) > MAX_TEXT_BYTES) throw unusable(`sent a name of over ${MAX_TEXT_BYTES} bytes`);
  }
}

async function readVersion4(client: Duplex): Promise<SocksTarget> {
  const head = await readExactly(client, 7);
  // Skip the user name, which is not authenticated.
  await readToZero(client);
  // In SOCKS 4a, an address from 0.0.0.1 to 0.0.0.255 says that a name follows.
  const address = head.readUInt32BE(3);
  const host = address > 0 && address < 256 ? await readToZero(client) : ipText(head.subarray(3));
  if (head[0] === CONNECT) return { type: 'tcp', host, port: head.readUInt16BE(1) };
  client.write(answer4(STATUS.badCommand));
  throw unusable('asked for more than a TCP connection');
}

async function readCounted(client: Duplex): Promise<Buffer> {
  return readExactly(client, (await readExactly(client, 1)).readUInt8(0));
}

async function readVersion5(client: Duplex): Promise<SocksTarget> {
  const acceptable = (await readCounted(client)).includes(NO_LOGIN);
  client.write(Buffer.of(5, acceptable ? NO_LOGIN : NO_METHOD));
  if (!acceptable) throw unusable('insists on a login');
  const [version, command, , kind] = await readExactly(client, 4);
  if (version !== 5) throw unusable('does not speak SOCKS');
  const host = await readHost(client, kind);
  const port = (await readExactly(client, 2)).readUInt16BE(0);
  if (command === CONNECT) return { type: 'tcp', host, port };
  client.write(answer5(STATUS.badCommand));
  throw unusable('asked for more than a TCP connection');
}

async function readHost(client: Duplex, kind: number | undefined): Promise<string> {
  if (kind === ADDRESS.name) return (await readCounted(client)).toString();
  if (kind === ADDRESS.ipv4) return ipText(await readExactly(client, 4));
  if (kind === ADDRESS.ipv6) return ipText(await readExactly(client, 16));
  client.write(answer5(STATUS.badAddress));
  throw unusable('sent an unknown kind of address');
}
