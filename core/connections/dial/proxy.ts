/** Connects through a SOCKS5 (RFC 1928, RFC 1929) or HTTP (RFC 9110 §9.3.6) proxy. The proxy resolves the host name. */
import { isIPv4, isIPv6, type Socket } from 'node:net';
import { formatAddress } from '../../openssh/address.ts';
import type { ProxySetting } from '../../openssh/config/host-config.ts';
import { abortable } from '../../system/async.ts';
import { ipBytes } from '../../system/ip-address.ts';
import { readExactly } from '../../system/read-exactly.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import { Writer } from '../../wire/writer.ts';

type ProxyServer = Extract<ProxySetting, { type: 'socks5' | 'http' }>;

const MAX_HTTP_HEAD_BYTES = 16 * 1024;
const SOCKS = { version: 5, connect: 1, noLogin: 0, passwordLogin: 2, ipv4: 1, name: 3, ipv6: 4 };
const SOCKS_FAILURES: Record<number, string> = {
  2: 'its rules do not allow it',
  3: 'the network is unreachable',
  4: 'the host is unknown or unreachable',
  5: 'the host refused the connection',
  6: 'the connection timed out',
};

/** Describes the proxy without its password. */
export function describeProxy({ type, host, port }: ProxyServer): string {
  return `${type === 'socks5' ? 'SOCKS5' : 'HTTP'} proxy ${formatAddress({ host, port })}`;
}

/** Afterwards `socket` leads to the target, with none of the target's bytes consumed. */
export async function askProxy(
  socket: Socket,
  proxy: ProxyServer,
  host: string,
  port: number,
  signal: AbortSignal,
): Promise<void> {
  try {
    await abortable((proxy.type === 'socks5' ? askSocks : askHttp)(socket, proxy, host, port), signal);
  } catch (error) {
    socket.destroy();
    if (!hasCode(error, 'proxy', 'connection-lost')) throw error;
    const why = error.code === 'proxy' ? error.message : 'it closed the connection';
    throw new HawserError(
      'proxy',
      `The ${describeProxy(proxy)} did not connect to ${formatAddress({ host, port })}: ${why}.`,
    );
  }
}

function shortText(writer: Writer, text: string): Writer {
  const encoded = Buffer.from(text);
  if (encoded.length > 255) throw new HawserError('proxy', 'SOCKS takes no name or password over 255 bytes');
  return writer.byte(encoded.length).raw(encoded);
}

async function askSocks(
  socket: Socket,
  { user, password = '' }: ProxyServer,
  host: string,
  port: number,
): Promise<void> {
  const methods = user === undefined ? [SOCKS.noLogin] : [SOCKS.noLogin, SOCKS.passwordLogin];
  socket.write(Buffer.of(SOCKS.version, methods.length, ...methods));
  const [version, method] = await readExactly(socket, 2);
  if (version !== SOCKS.version) throw new HawserError('proxy', 'it does not speak SOCKS5');
  if (method === SOCKS.passwordLogin && user !== undefined) {
    socket.write(shortText(shortText(new Writer().byte(1), user), password).finish());
    if ((await readExactly(socket, 2))[1] !== 0) throw new HawserError('proxy', 'it refused the user name or password');
  } else if (method !== SOCKS.noLogin) throw new HawserError('proxy', 'it wants a user name and password');

  const request = new Writer().raw(Buffer.of(SOCKS.version, SOCKS.connect, 0));
  if (isIPv4(host) || isIPv6(host)) request.byte(isIPv4(host) ? SOCKS.ipv4 : SOCKS.ipv6).raw(ipBytes(host));
  else shortText(request.byte(SOCKS.name), host);
  socket.write(request.raw(Buffer.of(port >> 8, port & 0xff)).finish());

  const [, status = 1, , kind] = await readExactly(socket, 4);
  if (status !== 0) throw new HawserError('proxy', SOCKS_FAILURES[status] ?? `it failed with code ${status}`);
  const addressBytes = kind === SOCKS.name ? (await readExactly(socket, 1)).readUInt8(0) : kind === SOCKS.ipv6 ? 16 : 4;
  await readExactly(socket, addressBytes + 2);
}

async function askHttp(
  socket: Socket,
  { user, password = '' }: ProxyServer,
  host: string,
  port: number,
): Promise<void> {
  const target = `${isIPv6(host) ? `[${host}]` : host}:${port}`;
  const login =
    user === undefined ? '' : `Proxy-Authorization: Basic ${Buffer.from(`${user}:${password}`).toString('base64')}\r\n`;
  socket.write(`CONNECT ${target} HTTP/1.1\r\nHost: ${target}\r\n${login}\r\n`);
  let head = (await readExactly(socket, 5)).toString('latin1');
  if (head !== 'HTTP/') throw new HawserError('proxy', 'it does not speak HTTP');
  while (!head.endsWith('\n\r\n') && !head.endsWith('\n\n')) {
    if (head.length >= MAX_HTTP_HEAD_BYTES)
      throw new HawserError('proxy', `its reply is over ${MAX_HTTP_HEAD_BYTES} bytes`);
    head += (await readExactly(socket, 1)).toString('latin1');
  }
  const status = /^\S+ ([^\r\n]{0,100})/.exec(head)?.[1] ?? '';
  if (status.startsWith('407')) {
    throw new HawserError(
      'proxy',
      user === undefined ? 'it wants a user name and password' : 'it refused the user name or password',
    );
  }
  if (!/^2\d\d/.test(status)) throw new HawserError('proxy', `it answered "${escapeForDisplay(status)}"`);
}
