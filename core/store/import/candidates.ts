/** Validates the hosts that a parser found, and converts them to saved hosts. */
import { createHash } from 'node:crypto';
import { stripVTControlCharacters } from 'node:util';
import iconv from 'iconv-lite';
import { type Address, formatAddress, parseAddress, parsePort } from '../../openssh/address.ts';
import { type Forward, formatEnd, parseForward } from '../../openssh/forwards.ts';
import type { Option } from '../../openssh/ssh-flags.ts';
import { configQuote } from '../../openssh/words.ts';
import { HawserError } from '../../wire/errors.ts';
import type { HostPreferences, SavedHost } from '../formats.ts';
import { aliasOf, checkedPath, freeName, fullName } from '../host-names.ts';
import { isProxyJump, isProxyOption } from '../proxy-jump.ts';
import { checkStorable } from '../target.ts';
import { type SavedTunnel, savedTunnel } from '../tunnel-format.ts';
import { isWellFormed } from './options.ts';
import { importError, MAX_DEPTH, type ParsedHost } from './parsed-host.ts';

export interface Candidate {
  host: SavedHost;
  password?: string;
  /**
   * True if the file uses a proxy or jump host that cannot be imported, so the address may now reach another machine.
   */
  lostRoute: boolean;
  preferences?: HostPreferences;
  tunnels: Pick<SavedTunnel, 'name' | 'forward' | 'start'>[];
  leftOut: string[];
}

export interface Skipped {
  name: string;
  reason: string;
}

/** For jump hosts that have a key or a password, but no entry of their own in the file. */
const JUMP_GROUP = ['Jump hosts'];
/** Within the limit on a host's name, with room for a number to be appended. */
const MAX_NAME_LENGTH = 190;
const MAX_NOTES_LENGTH = 16 * 1024;

export function oneLine(text: string): string {
  return stripVTControlCharacters(text)
    .replace(/[\p{Cc}\s]+/gu, ' ')
    .trim()
    .normalize('NFC')
    .slice(0, MAX_NAME_LENGTH)
    .trim();
}

function addressOf(parsed: ParsedHost): Address {
  const typed = parsed.host.trim();
  if (typed === '') throw importError('It has no address.');
  const { address } = parseAddress(typed);
  const user = address.user ?? (parsed.user?.trim() || undefined);
  const port = address.port ?? (parsed.port?.trim() ? parsePort(parsed.port.trim()) : undefined);
  checkStorable({ host: address.host, user, port, options: [] });
  return { host: address.host, user, port };
}

export function addressKey({ host, user, port = 22 }: Address): string {
  return formatAddress({ host: host.toLowerCase(), user, port });
}

/**
 * A deterministic id, so that a re-imported entry is recognised even if the saved host was renamed, moved or edited.
 */
function idOf(...parts: unknown[]): string {
  const hex = createHash('sha256').update(JSON.stringify(parts)).digest('hex');
  return hex.replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*/, '$1-$2-$3-$4-$5');
}

function keyOption(path: string): Option {
  const literal = path.trim().replace(/^%USERPROFILE%/i, '~');
  return ['IdentityFile', configQuote(literal.replaceAll('%', '%%'))];
}

function proxyOptions({ proxy }: ParsedHost, leftOut: string[]): Option[] | undefined {
  if (!proxy) return [];
  if (proxy.scheme !== 'socks5' && proxy.scheme !== 'http') {
    leftOut.push(`its ${proxy.scheme.toUpperCase()} proxy, a kind that Hawser does not have`);
    return undefined;
  }
  if (proxy.login) leftOut.push('the login to its proxy, which Hawser takes only from ssh_config');
  const host = /^[^[]*:/.test(proxy.host) ? `[${proxy.host}]` : proxy.host;
  return [['HawserProxy', `${proxy.scheme}://${host}:${proxy.port}`]];
}

/**
 * Only such a tunnel may start automatically after an import. Any other accepts outside connections or creates a socket
 * file.
 */
function isPrivatePort({ kind, listen }: Forward): boolean {
  if ((kind !== 'local' && kind !== 'dynamic') || listen.type !== 'tcp') return false;
  return ['localhost', '127.0.0.1', '::1'].includes(listen.host ?? 'localhost');
}

function tunnelsOf({ tunnels = [] }: ParsedHost, leftOut: string[]): Candidate['tunnels'] {
  return tunnels.flatMap(({ name = '', forward, start = 'manual' }) => {
    try {
      const ready = Array.isArray(forward) ? parseForward(...forward) : forward;
      const tunnel = { name: oneLine(name), forward: savedTunnel.shape.forward.parse(ready), start };
      if (start === 'manual' || isPrivatePort(tunnel.forward)) return [tunnel];
      const title = tunnel.name || `from ${formatEnd(tunnel.forward.listen)}`;
      leftOut.push(`the start rule of the tunnel ${oneLine(title)}, which listens beyond this computer’s loopback`);
      return [{ ...tunnel, start: 'manual' as const }];
    } catch {
      leftOut.push(`the tunnel ${oneLine(name || String(forward))}, which is not complete`);
      return [];
    }
  });
}

function preferencesOf({ preferences }: ParsedHost, leftOut: string[]): HostPreferences | undefined {
  const { charset, ...others } = preferences ?? {};
  if (charset === undefined || iconv.encodingExists(charset)) return preferences;
  leftOut.push(`its character set ${oneLine(charset)}, which Hawser does not know`);
  return others;
}

function detailsOf(parsed: ParsedHost): Partial<SavedHost> {
  const tags = [...new Set(parsed.tags?.map(oneLine).filter(Boolean))];
  const details = {
    remoteFolder: parsed.remoteFolder,
    localFolder: parsed.localFolder,
    notes: parsed.notes?.trim().slice(0, MAX_NOTES_LENGTH),
    colour: /^#[\da-f]{6}$/i.test(parsed.colour ?? '') && parsed.colour?.toLowerCase(),
    favourite: parsed.favourite,
    tags: tags.length > 0 && tags,
  };
  return Object.fromEntries(Object.entries(details).filter(([, value]) => value));
}

class CandidateBuilder {
  /** By id. */
  readonly candidates = new Map<string, Candidate>();
  readonly #listed: ReadonlySet<ParsedHost>;
  readonly #done = new Map<ParsedHost, Candidate>();
  readonly #names = new Set<string>();
  /** How often each full name has occurred, so that thousands of duplicates do not each search for a free number. */
  readonly #repeats = new Map<string, number>();

  constructor(parsedHosts: readonly ParsedHost[]) {
    this.#listed = new Set(parsedHosts);
  }

  /** Throws an error that says why, if the host must be skipped. */
  add(parsed: ParsedHost, depth = 0): Candidate {
    const known = this.#done.get(parsed);
    if (known) return known;
    if (parsed.skip) throw importError(parsed.skip);
    const address = addressOf(parsed);
    const listed = this.#listed.has(parsed);
    const group = listed ? checkedPath((parsed.group ?? []).map(oneLine).filter(Boolean)) : JUMP_GROUP;
    const name =
      oneLine(parsed.name) || oneLine(listed ? address.host : formatAddress({ ...address, port: undefined }));
    const leftOut = [...(parsed.leftOut ?? [])];
    const { options, lostRoute } = this.#optionsOf(parsed, leftOut, depth);
    const destination = { ...address, options, configFile: parsed.configFile };
    checkStorable(destination);
    const proxy = parsed.via ? addressKey(addressOf(parsed.via)) : options.find(isProxyJump)?.[1];
    const id = parsed.id ?? idOf(group, name, addressKey(address), proxy);
    const candidate = this.candidates.get(id) ?? {
      host: { id, name: this.#freeName(group, name), group, destination, ...detailsOf(parsed) },
      password: parsed.password || undefined,
      lostRoute,
      preferences: preferencesOf(parsed, leftOut),
      tunnels: tunnelsOf(parsed, leftOut),
      leftOut,
    };
    this.candidates.set(id, candidate);
    this.#done.set(parsed, candidate);
    return candidate;
  }

  #freeName(group: string[], wanted: string): string {
    const count = (this.#repeats.get(fullName({ group, name: wanted })) ?? 0) + 1;
    this.#repeats.set(fullName({ group, name: wanted }), count);
    const name = freeName(count > 1 ? `${wanted} ${count}` : wanted, (one) =>
      this.#names.has(aliasOf(fullName({ group, name: one }))),
    );
    this.#names.add(aliasOf(fullName({ group, name })));
    return name;
  }

  #optionsOf(parsed: ParsedHost, leftOut: string[], depth: number): { options: Option[]; lostRoute: boolean } {
    if (parsed.lostRoute) leftOut.push(parsed.lostRoute);
    const proxy = parsed.via
      ? [['ProxyJump', this.#hops(parsed.via, depth + 1)] as Option]
      : proxyOptions(parsed, leftOut);
    const keys = (parsed.keyFiles ?? []).filter((path) => path.trim() !== '').map(keyOption);
    const all = [...keys, ...(parsed.options ?? []), ...(proxy ?? [])];
    const invalid = all.filter((option) => !isWellFormed(option));
    leftOut.push(...invalid.map(([keyword]) => `its ${oneLine(keyword)}, which is not valid`));
    return {
      options: all.filter(isWellFormed),
      lostRoute: Boolean(parsed.lostRoute) || !proxy || invalid.some(isProxyOption),
    };
  }

  /**
   * Returns the ProxyJump value for `hop`. A jump host with settings of its own becomes a saved host, and is referred
   * to by name.
   */
  #hops(hop: ParsedHost, depth: number): string {
    if (depth > MAX_DEPTH)
      throw new HawserError('limit', `Its jump hosts lead in a circle, or are more than ${MAX_DEPTH}.`);
    const own = [
      hop.password,
      hop.proxy,
      hop.lostRoute,
      hop.options?.length,
      hop.leftOut?.length,
      ...(hop.keyFiles ?? []),
    ];
    try {
      if (this.#listed.has(hop) || own.some(Boolean)) return aliasOf(fullName(this.add(hop, depth).host));
      return [...(hop.via ? [this.#hops(hop.via, depth + 1)] : []), formatAddress(addressOf(hop))].join(',');
    } catch (error) {
      const { code, message } = HawserError.from(error);
      throw code === 'limit' ? error : importError(`Its jump host cannot be imported. ${message}`);
    }
  }
}

export function validateHosts(parsedHosts: readonly ParsedHost[]): { candidates: Candidate[]; skipped: Skipped[] } {
  const builder = new CandidateBuilder(parsedHosts);
  const inOrder = new Set<Candidate>();
  const skipped: Skipped[] = [];
  for (const parsed of parsedHosts) {
    // Show the address only from its last @ on, since a rejected one may be a URL with a password.
    const name = [...(parsed.group ?? []), parsed.name.trim() || parsed.host.replace(/^.*@/s, '')]
      .map(oneLine)
      .filter(Boolean)
      .join('/');
    try {
      const candidate = builder.add(parsed);
      if (inOrder.has(candidate)) skipped.push({ name, reason: 'It is in the file twice.' });
      inOrder.add(candidate);
    } catch (error) {
      skipped.push({ name: name || 'An entry without a name', reason: HawserError.from(error).message });
    }
  }
  return { candidates: [...new Set([...inOrder, ...builder.candidates.values()])], skipped };
}
