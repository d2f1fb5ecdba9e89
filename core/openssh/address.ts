import { HawserError, tryOrUndefined } from '../wire/errors.ts';

export interface Address {
  /** A host name, an IP address without brackets, or an alias. */
  host: string;
  user?: string;
  port?: number;
}

export interface ParsedAddress {
  address: Address;
  scheme?: 'ssh' | 'sftp' | 'scp';
  /** A URL's path, decoded. As in sftp(1), `/docs` is `docs` in the home folder and `//srv` is `/srv`. */
  path?: string;
}

/** NI_MAXHOST: no resolver accepts a longer name. */
const MAX_NAME_LENGTH = 1024;

function invalid(message: string): HawserError {
  return new HawserError('invalid-input', message);
}

export function parsePort(text: string): number {
  const port = text === 'ssh' ? 22 : /^\+?\d+$/.test(text) ? Number(text) : 0;
  if (port < 1 || port > 65_535) throw invalid(`“${text}” is not a port. A port is a number from 1 to 65535.`);
  return port;
}

/** Names end up in ProxyCommand and `Match exec`, so what OpenSSH refuses in them is refused here. */
export function checkAddress({ host, user, port }: Address): void {
  checkName('host', host, /['`"$\\;&<>|(){},\s\p{Cc}]/u);
  if (user !== undefined) checkName('user', user, /['`";&<>|(){}\p{Cc}]|\s-|\\$/u);
  if (port !== undefined) parsePort(String(port));
}

function checkName(kind: string, name: string, forbidden: RegExp): void {
  if (name === '') throw invalid(`The ${kind} name is missing.`);
  if (name.length > MAX_NAME_LENGTH) throw invalid(`A ${kind} name may have at most ${MAX_NAME_LENGTH} characters.`);
  if (name.startsWith('-')) throw invalid(`A ${kind} name may not start with “-”.`);
  const found = forbidden.exec(name)?.[0];
  if (found === undefined) return;
  const what = found === ' ' ? 'a space' : /\p{Cc}/u.test(found) ? 'a control character' : `“${found}”`;
  throw invalid(`A ${kind} name may not contain ${what}.`);
}

/** `[user@]host[:port]`, with IPv6 bare or in brackets, or a URL. */
export function parseAddress(text: string): ParsedAddress {
  const url = /^([a-z][a-z\d+.-]*):\/\/([^/]*)(?:\/(.*))?$/is.exec(text);
  const parsed = url ? parseUrl(url[1] ?? '', url[2] ?? '', url[3]) : { address: splitAddress(text) };
  checkAddress(parsed.address);
  return parsed;
}

function splitAddress(text: string): Address {
  const at = text.lastIndexOf('@');
  const place = text.slice(at + 1);
  const match = /^\[([^\]]*)\](?::(.*))?$/s.exec(place) ?? /^([^:]*):([^:]*)$/.exec(place);
  const [, host = place, port] = match ?? [];
  if (/[[\]]/.test(host)) throw invalid('The brackets do not match. Write an IPv6 address as [2001:db8::1]:22.');
  if (host.includes(':') && !isIpv6(host)) throw invalid('That is not an address. Write it as user@host:port.');
  return { host, ...(at >= 0 && { user: text.slice(0, at) }), ...(port && { port: parsePort(port) }) };
}

function isIpv6(host: string): boolean {
  return tryOrUndefined(() => new URL(`http://[${host.replace(/%[\w.-]+$/, '')}]`).port) === '';
}

/** draft-ietf-secsh-scp-sftp-ssh-uri. Parameters after `;` in the user part are dropped, as OpenSSH drops them. */
function parseUrl(name: string, authority: string, path: string | undefined): ParsedAddress {
  const scheme = (['ssh', 'sftp', 'scp'] as const).find((known) => known === name.toLowerCase());
  if (!scheme) throw invalid(`Hawser opens ssh:// and sftp:// addresses, not ${name}://.`);
  const address = splitAddress(authority.replace(/%25(?=[\w.-]+\])/, '%'));
  if (address.user !== undefined) {
    const [user = ''] = address.user.split(';');
    if (user.includes(':'))
      throw invalid('Leave the password out of the address. Hawser asks for it when it is needed.');
    address.user = decodeUrlPart(user);
  }
  return { address, scheme, ...(path && { path: decodeUrlPart(path) }) };
}

export function decodeUrlPart(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw invalid('The URL has a “%” that does not begin a valid escape. Write a percent sign as %25.');
  }
}

/** `scheme://user@host` of `scheme://user:password@host`. */
export function withoutPassword(url: string): string {
  const start = url.indexOf('//');
  const [colon, at] = [url.indexOf(':', start), url.lastIndexOf('@')];
  return start >= 0 && colon >= 0 && colon < at ? url.slice(0, colon) + url.slice(at) : url;
}

export function formatAddress({ host, user, port }: Address): string {
  const place = port === undefined ? host : `${host.includes(':') ? `[${host}]` : host}:${port}`;
  return user === undefined ? place : `${user}@${place}`;
}
