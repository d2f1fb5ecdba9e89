/** Checks what a reader found, and makes saved hosts of it. */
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
import { isJump, isRoute } from '../proxy-jump.ts';
import { checkStorable } from '../target.ts';
import { type SavedTunnel, savedTunnel } from '../tunnel-format.ts';
import { isWellFormed } from './options.ts';
import { MAX_DEPTH, type Site, unreadable } from './parsed-host.ts';

export interface Candidate {
  host: SavedHost;
  password?: string;
  /** The file reaches it in a way that is not kept, so its address may lead to another machine. */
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
/** Within what a name may have, with room for a number after it. */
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

function addressOf(site: Site): Address {
  const typed = site.host.trim();
  if (typed === '') throw unreadable('It has no address.');
  const { address } = parseAddress(typed);
  const user = address.user ?? (site.user?.trim() || undefined);
  const port = address.port ?? (site.port?.trim() ? parsePort(site.port.trim()) : undefined);
  checkStorable({ host: address.host, user, port, options: [] });
  return { host: address.host, user, port };
}

export function addressKey({ host, user, port = 22 }: Address): string {
  return formatAddress({ host: host.toLowerCase(), user, port });
}

/** The same entry gets the same id each time, so it is known again even after it has been renamed, moved or edited. */
function idOf(...parts: unknown[]): string {
  const hex = createHash('sha256').update(JSON.stringify(parts)).digest('hex');
  return hex.replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*/, '$1-$2-$3-$4-$5');
}

function keyOption(path: string): Option {
  const literal = path.trim().replace(/^%USERPROFILE%/i, '~');
  return ['IdentityFile', configQuote(literal.replaceAll('%', '%%'))];
}

function proxyOptions({ proxy }: Site, leftOut: string[]): Option[] | undefined {
  if (!proxy) return [];
  if (proxy.scheme !== 'socks5' && proxy.scheme !== 'http') {
    leftOut.push(`its ${proxy.scheme.toUpperCase()} proxy, a kind that Hawser does not have`);
    return undefined;
  }
  if (proxy.login) leftOut.push('the login to its proxy, which Hawser takes only from ssh_config');
  const host = /^[^[]*:/.test(proxy.host) ? `[${proxy.host}]` : proxy.host;
  return [['HawserProxy', `${proxy.scheme}://${host}:${proxy.port}`]];
}

/** Any other tunnel lets others in or makes a file, which an imported one must not do until the user switches it on. */
function isPrivatePort({ kind, listen }: Forward): boolean {
  if ((kind !== 'local' && kind !== 'dynamic') || listen.type !== 'tcp') return false;
  return ['localhost', '127.0.0.1', '::1'].includes(listen.host ?? 'localhost');
}

function tunnelsOf({ tunnels = [] }: Site, leftOut: string[]): Candidate['tunnels'] {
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

function preferencesOf({ preferences }: Site, leftOut: string[]): HostPreferences | undefined {
  const { charset, ...others } = preferences ?? {};
  if (charset === undefined || iconv.encodingExists(charset)) return preferences;
  leftOut.push(`its character set ${oneLine(charset)}, which Hawser does not know`);
  return others;
}

function detailsOf(site: Site): Partial<SavedHost> {
  const tags = [...new Set(site.tags?.map(oneLine).filter(Boolean))];
  const details = {
    remoteFolder: site.remoteFolder,
    localFolder: site.localFolder,
    notes: site.notes?.trim().slice(0, MAX_NOTES_LENGTH),
    colour: /^#[\da-f]{6}$/i.test(site.colour ?? '') && site.colour?.toLowerCase(),
    favourite: site.favourite,
    tags: tags.length > 0 && tags,
  };
  return Object.fromEntries(Object.entries(details).filter(([, value]) => value));
}

class Checking {
  /** By id. */
  readonly candidates = new Map<string, Candidate>();
  readonly #listed: ReadonlySet<Site>;
  readonly #done = new Map<Site, Candidate>();
  readonly #names = new Set<string>();
  /** How often each full name has come, so that thousands of one name need no search for a free number. */
  readonly #repeats = new Map<string, number>();

  constructor(sites: readonly Site[]) {
    this.#listed = new Set(sites);
  }

  /** Throws the reason for skipping it. */
  add(site: Site, depth = 0): Candidate {
    const known = this.#done.get(site);
    if (known) return known;
    if (site.skip) throw unreadable(site.skip);
    const address = addressOf(site);
    const listed = this.#listed.has(site);
    const group = listed ? checkedPath((site.group ?? []).map(oneLine).filter(Boolean)) : JUMP_GROUP;
    const name = oneLine(site.name) || oneLine(listed ? address.host : formatAddress({ ...address, port: undefined }));
    const leftOut = [...(site.leftOut ?? [])];
    const { options, lostRoute } = this.#optionsOf(site, leftOut, depth);
    const destination = { ...address, options, configFile: site.configFile };
    checkStorable(destination);
    const way = site.via ? addressKey(addressOf(site.via)) : options.find(isJump)?.[1];
    const id = site.id ?? idOf(group, name, addressKey(address), way);
    const candidate = this.candidates.get(id) ?? {
      host: { id, name: this.#freeName(group, name), group, destination, ...detailsOf(site) },
      password: site.password || undefined,
      lostRoute,
      preferences: preferencesOf(site, leftOut),
      tunnels: tunnelsOf(site, leftOut),
      leftOut,
    };
    this.candidates.set(id, candidate);
    this.#done.set(site, candidate);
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

  #optionsOf(site: Site, leftOut: string[], depth: number): { options: Option[]; lostRoute: boolean } {
    if (site.lostRoute) leftOut.push(site.lostRoute);
    const way = site.via ? [['ProxyJump', this.#hops(site.via, depth + 1)] as Option] : proxyOptions(site, leftOut);
    const keys = (site.keyFiles ?? []).filter((path) => path.trim() !== '').map(keyOption);
    const all = [...keys, ...(site.options ?? []), ...(way ?? [])];
    const faulty = all.filter((option) => !isWellFormed(option));
    leftOut.push(...faulty.map(([keyword]) => `its ${oneLine(keyword)}, which is not valid`));
    return { options: all.filter(isWellFormed), lostRoute: Boolean(site.lostRoute) || !way || faulty.some(isRoute) };
  }

  /** A jump host that is more than an address becomes a saved host, and is named. */
  #hops(hop: Site, depth: number): string {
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
      throw code === 'limit' ? error : unreadable(`Its jump host cannot be imported. ${message}`);
    }
  }
}

export function checkSites(sites: readonly Site[]): { candidates: Candidate[]; skipped: Skipped[] } {
  const checking = new Checking(sites);
  const inOrder = new Set<Candidate>();
  const skipped: Skipped[] = [];
  for (const site of sites) {
    // An address is not shown in place of a name: one that is refused may be a URL with a password.
    const name = [...(site.group ?? []), site.name.trim() || site.host.replace(/^.*@/s, '')]
      .map(oneLine)
      .filter(Boolean)
      .join('/');
    try {
      const candidate = checking.add(site);
      if (inOrder.has(candidate)) skipped.push({ name, reason: 'It is in the file twice.' });
      inOrder.add(candidate);
    } catch (error) {
      skipped.push({ name: name || 'An entry without a name', reason: HawserError.from(error).message });
    }
  }
  return { candidates: [...new Set([...inOrder, ...checking.candidates.values()])], skipped };
}
