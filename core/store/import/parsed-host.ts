/** What every reader makes of a file. Nothing in it has been checked yet. */

import type { Forward } from '../../openssh/forwards.ts';
import type { Option } from '../../openssh/ssh-flags.ts';
import { HawserError } from '../../wire/errors.ts';
import type { SealedExport } from '../export/hawser-format.ts';
import type { HostGroup, HostPreferences } from '../formats.ts';
import type { SavedTunnel } from '../tunnel-format.ts';

/** Four times what the sidebar is built for. */
export const MAX_HOSTS = 20_000;
/** Of groups, and of a chain of jump hosts. Anything deeper leads through itself. */
export const MAX_DEPTH = 16;

export interface ParsedTunnel {
  name?: string;
  /** Ready, or as the argument of -L, -R or -D. */
  forward: Forward | ['local' | 'remote' | 'dynamic', string];
  /** Only from our own files. */
  start?: SavedTunnel['start'];
}

/** Empty text counts as absent. */
export interface ParsedHost {
  /** Only from our own files. */
  id?: string;
  name: string;
  group?: string[];
  /** It may hold a user and a port too, as people type them into other clients. */
  host: string;
  user?: string;
  port?: string;
  /** Why it cannot be imported. */
  skip?: string;
  password?: string;
  keyFiles?: string[];
  /** The last jump host, which may be a site of the file or stand only here. */
  via?: ParsedHost;
  proxy?: { scheme: string; host: string; port: string; login?: boolean };
  /** Names a way to the host that Hawser cannot take. */
  lostRoute?: string;
  options?: Option[];
  configFile?: string;
  remoteFolder?: string;
  localFolder?: string;
  notes?: string;
  tags?: string[];
  colour?: string;
  favourite?: boolean;
  preferences?: HostPreferences;
  tunnels?: ParsedTunnel[];
  /** What the file has for it that cannot be kept. */
  leftOut?: string[];
}

export interface ParsedFile {
  /** For people: "FileZilla". */
  format: string;
  parsedHosts: ParsedHost[];
  /** Something that the user should know of the whole file. */
  remark?: string;
  groups?: HostGroup[];
  sealed?: SealedExport;
}

export function importError(cause: string): HawserError {
  return new HawserError('invalid-input', cause);
}

export function tooManyHosts(): HawserError {
  return new HawserError('limit', `It has more than ${MAX_HOSTS.toLocaleString('en')} hosts. Split it.`);
}

/** Defaults, aliases and ranges let a few lines give large settings to thousands of hosts. Twice what a file may hold. */
const MAX_SETTINGS_CHARACTERS = 32 * 1024 * 1024;
/** What any one value counts for, beside its text. */
const VALUE_CHARACTERS = 16;

/** Returns a function to pass each site of a file through, which throws once they are too large together. */
export function settingsLimit(): (parsed: ParsedHost) => ParsedHost {
  let remaining = MAX_SETTINGS_CHARACTERS;
  function addSize(value: unknown): void {
    remaining -= VALUE_CHARACTERS + (typeof value === 'string' ? value.length : 0);
    if (remaining < 0) throw new HawserError('limit', 'Its hosts have too many settings between them. Split it.');
    if (typeof value === 'object' && value !== null) for (const member of Object.values(value)) addSize(member);
  }
  return (parsed) => {
    addSize(parsed);
    return parsed;
  };
}

export function tooDeep(): HawserError {
  return new HawserError('limit', `Its groups contain themselves, or nest more than ${MAX_DEPTH} deep.`);
}

export function notSsh(protocol: string): string {
  return `It uses ${protocol}, not SSH.`;
}

/** An option for each switch that is on. */
export function switchedOn(switches: Record<string, boolean>): Option[] {
  return Object.entries(switches).flatMap(([keyword, on]): Option[] => (on ? [[keyword, 'yes']] : []));
}

/** One end of a forward, as -L takes it. */
export function endOf(host: string, port: string): string {
  return host === '' ? port : `[${host.replace(/^\[|\]$/g, '')}]:${port}`;
}

/** The preference for another client's name of a character set. */
export function charsetOf(name: string): HostPreferences | undefined {
  const [charset = ''] = name.toLowerCase().split(/[\s:(]/);
  return /^(utf-?8|use|auto)?$/.test(charset) ? undefined : { charset };
}
