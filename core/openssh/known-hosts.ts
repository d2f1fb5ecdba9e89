/** Reading known_hosts files, as sshd(8) describes them. */
import { createHmac, randomBytes } from 'node:crypto';
import { stat } from 'node:fs/promises';
import { setImmediate } from 'node:timers/promises';
import type { PublicKey } from '../keys/public-key.ts';
import { parsePublicKeyLine } from '../keys/public-key-file.ts';
import { contentLines, tooManyLines } from '../system/content-lines.ts';
import { decodeText } from '../system/text-file.ts';
import { matchesPatternList } from '../system/wildcards.ts';
import { HawserError } from '../wire/errors.ts';
import { MAX_KNOWN_HOSTS_LINES, readKnownHostsBytes } from './known-hosts-text.ts';

export type Marker = 'cert-authority' | 'revoked';

export interface KnownHostLine {
  marker?: Marker;
  /** Patterns joined by commas, or one hashed name. */
  hosts: string;
  key: PublicKey;
  comment: string;
}

export interface KnownHostEntry extends KnownHostLine {
  file: string;
  /** From 1. */
  line: number;
  /** The line as it stands, trimmed. Edits find it by this, since its number may have changed by then. */
  text: string;
}

interface KnownHostsProblem {
  file: string;
  /** Absent if the whole file could not be read. */
  line?: number;
  message: string;
}

export interface KnownHosts {
  entries: KnownHostEntry[];
  problems: KnownHostsProblem[];
}

const HASHED = /^\|1\|([A-Za-z0-9+/]{27}=)\|([A-Za-z0-9+/]{27}=)$/;
const SALT_BYTES = 20;
/** A parsed line takes some 1,000 bytes of memory. A login parses only the lines of its own host. */
const MAX_PARSED_LINES = 200_000;
/** Room for the largest certificate, or for a thousand names. */
const MAX_LINE_CHARACTERS = 64 * 1024;
/** Enough to tell that a file is damaged. */
const MAX_STRAY_PROBLEMS = 10;
/** Hashing a name for this many lines takes some 10 ms, after which the parser yields to the event loop. */
const LINES_PER_TURN = 4096;
/** Long enough for a run on many hosts to share one reading of a file. */
const CACHE_MS = 10_000;
/** File timestamps are coarse, so a file that changed this recently may change again with the same timestamp. */
const STAMP_STEP_MS = 20;

/** The name under which a host is listed. With HostKeyAlias, OpenSSH uses the alias alone, whatever the port. */
export function knownHostsName(host: string, port: number): string {
  return (port === 22 ? host : `[${host}]:${port}`).toLowerCase();
}

export function withoutPort(name: string): string {
  return /^\[(.*)\]:\d+$/.exec(name)?.[1] ?? name;
}

export function hashName(name: string, salt = randomBytes(SALT_BYTES)): string {
  return `|1|${salt.toString('base64')}|${createHmac('sha1', salt).update(name.toLowerCase()).digest('base64')}`;
}

export function isHashed({ hosts }: Pick<KnownHostLine, 'hosts'>): boolean {
  return hosts.startsWith('|');
}

export function namesHost({ hosts }: Pick<KnownHostLine, 'hosts'>, name: string): boolean {
  const wanted = name.toLowerCase();
  const [, salt, hash] = HASHED.exec(hosts) ?? [];
  if (salt) return createHmac('sha1', Buffer.from(salt, 'base64')).update(wanted).digest('base64') === hash;
  const patterns = hosts.toLowerCase();
  // Most lines have no wildcard and are for other hosts.
  if (!patterns.includes(wanted) && !/[*?]/.test(patterns)) return false;
  return matchesPatternList(wanted, patterns.split(','));
}

/** Fails with `key-format`. */
export function parseKnownHostLine(text: string): KnownHostLine {
  if (text.length > MAX_LINE_CHARACTERS) throw new HawserError('key-format', 'The line is too long.');
  const [, marker, hosts = '', rest = ''] = /^(?:@(\S*)\s+)?(\S*)\s*(.*)$/s.exec(text.trim()) ?? [];
  if (marker !== undefined && marker !== 'cert-authority' && marker !== 'revoked') {
    throw new HawserError('key-format', 'The only markers are @cert-authority and @revoked.');
  }
  if (isHashed({ hosts }) && !HASHED.test(hosts)) throw new HawserError('key-format', 'The hashed name is damaged.');
  const { publicKey, comment } = parsePublicKeyLine(rest);
  return { marker, hosts, key: publicKey, comment };
}

/** Which lines to parse: those for one `knownHostsName`, and with `markedOnly` only those with a marker. */
export interface Selection {
  name: string;
  markedOnly?: boolean;
}

/** Never fails: a missing file is empty, and what cannot be read is skipped and listed in `problems`. */
export async function loadKnownHosts(files: readonly string[], selection?: Selection): Promise<KnownHosts> {
  const parts: KnownHosts[] = [];
  for (const file of new Set(files)) {
    const unreadable = (error: unknown) => ({
      entries: [],
      problems: [{ file, message: HawserError.from(error).message }],
    });
    parts.push(await loadFile(file, selection).catch(unreadable));
  }
  return { entries: parts.flatMap(({ entries }) => entries), problems: parts.flatMap(({ problems }) => problems) };
}

interface CachedFile {
  /** Differs once the file has changed. */
  stamp: string;
  text: Promise<string>;
  parsed: Map<string, Promise<KnownHosts>>;
}

const cache = new Map<string, CachedFile>();

async function loadFile(file: string, selection: Selection | undefined): Promise<KnownHosts> {
  const status = await stat(file).catch(() => undefined);
  const stamp = [status?.dev, status?.ino, status?.size, status?.mtimeMs, status?.ctimeMs].join();
  let cached = cache.get(file);
  if (cached?.stamp !== stamp) {
    const fresh: CachedFile = { stamp, text: readKnownHostsBytes(file).then(decodeText), parsed: new Map() };
    const forget = () => cache.get(file) === fresh && cache.delete(file);
    if (status?.isFile() && Date.now() - status.ctimeMs > STAMP_STEP_MS) {
      cache.set(file, fresh);
      fresh.text.catch(forget);
      setTimeout(forget, CACHE_MS).unref();
    }
    cached = fresh;
  }
  const key = JSON.stringify(selection ?? {});
  const parsed = cached.parsed.get(key) ?? cached.text.then((text) => parseKnownHosts(text, file, selection));
  cached.parsed.set(key, parsed);
  return parsed;
}

/** `file` is for messages, and may stand for a command's output. Fails with `limit`. */
export async function parseKnownHosts(source: string, file: string, selection?: Selection): Promise<KnownHosts> {
  const { entries, problems }: KnownHosts = { entries: [], problems: [] };
  let seen = 0;
  for (const { text, line } of contentLines(source, file, MAX_KNOWN_HOSTS_LINES)) {
    if (++seen % LINES_PER_TURN === 0) await setImmediate();
    // Every key begins with AAAA. A line without one is reported whichever host it was meant for.
    const isStray = problems.length < MAX_STRAY_PROBLEMS && !/\sAAAA[\w+/]{16}/.test(text);
    if (selection && !isStray && !isSelected(text, selection)) continue;
    if (entries.length + problems.length === MAX_PARSED_LINES) throw tooManyLines(file, MAX_PARSED_LINES);
    try {
      // A slice would keep the whole file in memory for as long as the connection lasts.
      const own = selection ? structuredClone(text) : text;
      entries.push({ ...parseKnownHostLine(own), file, line, text: own });
    } catch (error) {
      problems.push({ file, line, message: HawserError.from(error).message });
    }
  }
  return { entries, problems };
}

function isSelected(text: string, { name, markedOnly }: Selection): boolean {
  if (markedOnly && !text.startsWith('@')) return false;
  const hosts = /^(?:@\S*\s+)?(\S*)/.exec(text)?.[1] ?? '';
  return hosts.length > MAX_LINE_CHARACTERS || namesHost({ hosts }, name);
}

export interface HostRecord {
  keys: KnownHostEntry[];
  authorities: KnownHostEntry[];
  revoked: KnownHostEntry[];
}

/** The entries for one `knownHostsName`. */
export function lookUpHost({ entries }: KnownHosts, name: string): HostRecord {
  const matching = entries.filter((entry) => namesHost(entry, name));
  const marked = (marker?: Marker) => matching.filter((entry) => entry.marker === marker);
  return { keys: marked(undefined), authorities: marked('cert-authority'), revoked: marked('revoked') };
}
