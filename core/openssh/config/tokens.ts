/** `%h`, `${VAR}` and `~`: ssh_config(5) TOKENS and ENVIRONMENT VARIABLES. */

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { type Machine, pathsOf } from '../../system/machine.ts';
import { shellQuote } from '../../system/shell-quote.ts';
import { substitute } from '../../system/substitute.ts';
import { configWords } from '../words.ts';
import type { HostConfig } from './host-config.ts';
import { badValue } from './values.ts';

export type Tokens = Readonly<Record<string, string>>;

export type ResolvedHost = Pick<HostConfig, 'alias' | 'hostName' | 'user' | 'port' | 'hostKeyAlias'> & {
  jumpHost?: string;
};

export function tokensFor(
  { alias, hostName, user, port, hostKeyAlias, jumpHost = '' }: ResolvedHost,
  machine: Machine,
): Tokens {
  return {
    get C() {
      return createHash('sha1').update(`${machine.hostname}${hostName}${port}${user}${jumpHost}`).digest('hex');
    },
    d: machine.home,
    h: hostName,
    i: String(machine.uid),
    j: jumpHost,
    k: hostKeyAlias ?? alias,
    L: machine.hostname.replace(/\..*/, ''),
    l: machine.hostname,
    n: alias,
    p: String(port),
    r: user,
    u: machine.user,
  };
}

export function tokensOf(config: HostConfig, machine: Machine): Tokens {
  const jumpHost = config.proxy.type === 'jump' ? config.proxy.hops.at(-1)?.host : undefined;
  return tokensFor({ ...config, jumpHost }, machine);
}

function token(letter: string, tokens: Tokens): string {
  const value = letter === '%' ? '%' : tokens[letter];
  if (value === undefined) throw badValue(`There is no token %${letter} here. Write a percent sign as %%.`);
  return value;
}

function variable(name: string, env: Machine['env']): string {
  const value = env[name];
  if (typeof value !== 'string') throw badValue(`The environment variable ${name} is not set.`);
  return value;
}

/** Variables are expanded only if `env` is given. Substituted text is never expanded again. */
export function expand(text: string, tokens: Tokens, env?: Machine['env']): string {
  return substitute(text, /%(.?)|\$\{([^{}]*)\}/g, (whole, letter, name = '') => {
    if (letter !== undefined) return token(letter, tokens);
    return env ? variable(name, env) : whole;
  });
}

export function expandVariables(text: string, env: Machine['env']): string {
  return substitute(text, /\$\{([^{}]*)\}/g, (_, name = '') => variable(name, env));
}

export function expandPath(text: string, tokens: Tokens, machine: Machine): string {
  const [start, rest] = splitStart(text, machine);
  return start + expand(rest, tokens, machine.env);
}

export function expandTilde(text: string, machine: Machine): string {
  return splitStart(text, machine).join('');
}

function splitStart(text: string, machine: Machine): [expanded: string, rest: string] {
  if (machine.platform === 'win32') {
    if (text.startsWith('__PROGRAMDATA__')) return [programData(machine), text.replace('__PROGRAMDATA__', '')];
    // Splitting into words took one of a pipe's two leading backslashes for an escape.
    if (/^\\\.\\pipe\\/i.test(text)) return ['\\', text];
  }
  const [tilde, name] = /^~([^/\\]*)/.exec(text) ?? [];
  if (tilde === undefined) return ['', text];
  return [!name || name === machine.user ? machine.home : homeOf(name, machine), text.slice(tilde.length)];
}

/** Node cannot ask for another account. Where /etc/passwd does not list it (macOS, LDAP), homes sit side by side. */
function homeOf(name: string, machine: Machine): string {
  let accounts: string[] = [];
  try {
    accounts = readFileSync('/etc/passwd', 'utf8').split('\n');
  } catch {}
  const listed = accounts.find((line) => line.startsWith(`${name}:`))?.split(':')[5];
  return listed ?? pathsOf(machine.platform).join(machine.home, '..', name);
}

function programData(machine: Machine): string {
  return machine.env.ProgramData ?? 'C:\\ProgramData';
}

/** Where the system's ssh_config and ssh_known_hosts are. */
export function systemFolder(machine: Machine): string {
  return machine.platform === 'win32' ? pathsOf('win32').join(programData(machine), 'ssh') : '/etc/ssh';
}

/**
 * These tokens name the remote host or user, so they are untrusted: they may come from a URL, an imported file or DNS.
 */
const UNTRUSTED_TOKENS = 'hjknr';

/** Quoting protects against one shell only, and a command may start another (`ssh gate "nc %h %p"`). */
const POSIX_SYNTAX = /['"`;&<>|(){}\p{Cc}]|\$.|(^|\s)-|\\$/u;
const CMD_SYNTAX = /['"`;&<>|(){}%!^\p{Cc}]|\$.|(^|\s)-|\\$/u;

/** Expands a command for a shell so that each token is only ever text, inside the command's own quotes or outside. */
export function expandCommand(text: string, tokens: Tokens, platform: NodeJS.Platform): string {
  const windows = platform === 'win32';
  let quote = '';
  return substitute(text, windows ? /%(.?)|"/g : /%(.?)|\\[\\"']|["']/g, (piece, letter) => {
    if (letter === undefined) {
      // Inside single quotes a backslash escapes nothing.
      const mark = quote === "'" ? piece.slice(-1) : piece;
      if (mark === quote) quote = '';
      else if (!quote && mark.length === 1) quote = mark;
      return piece;
    }
    const value = token(letter, tokens);
    if (letter === '%' || value === '') return value;
    if (UNTRUSTED_TOKENS.includes(letter) && (windows ? CMD_SYNTAX : POSIX_SYNTAX).test(value)) {
      throw badValue(`%${letter} would be “${value}”, which a shell could take for a command. Nothing was run.`);
    }
    if (windows) return quote || /^[\w@.:\\/-]+$/.test(value) ? value : `"${value}"`;
    if (quote === "'") return value.replaceAll("'", `'\\''`);
    return quote ? value.replace(/["$`\\]/g, '\\$&') : shellQuote(value);
  });
}

interface HostKeyLookup {
  /** `%H`: the name or address as known_hosts would hold it. */
  name: string;
  /** `%I` */
  reason: 'ADDRESS' | 'HOSTNAME' | 'ORDER';
  /** `%t`, `%f` and `%K`. There is no key yet when the reason is ORDER. */
  key?: { type: string; fingerprint: string; base64: string };
}

/** KnownHostsCommand's program and arguments, to be run with no shell. Empty if there is no such command. */
export function knownHostsCommandWords(config: HostConfig, lookup: HostKeyLookup, machine: Machine): string[] {
  const { type = 'NONE', fingerprint = 'NONE', base64 = 'NONE' } = lookup.key ?? {};
  const tokens = { ...tokensOf(config, machine), H: lookup.name, I: lookup.reason, t: type, f: fingerprint, K: base64 };
  return configWords(config.knownHostsCommand ?? '').map((word, index) =>
    index === 0 ? expandTilde(word, machine) : expand(word, tokens, machine.env),
  );
}
