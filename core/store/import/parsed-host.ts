/** The common form into which every format is parsed. Nothing in it has been validated yet. */

import type { Forward } from '../../openssh/forwards.ts';
import type { Option } from '../../openssh/ssh-flags.ts';
import { HawserError } from '../../wire/errors.ts';
import type { SealedExport } from '../export/hawser-format.ts';
import type { HostGroup, HostPreferences } from '../formats.ts';
import type { SavedTunnel } from '../tunnel-format.ts';

/** Four times the number of hosts that the sidebar is designed for. */
export const MAX_HOSTS = 20_000;
/** The limit on nested groups and on chains of jump hosts. Anything deeper is taken to be a cycle. */
export const MAX_DEPTH = 16;

export interface ParsedTunnel {
  name?: string;
  /** A parsed forward, or the kind and argument of -L, -R or -D. */
  forward: Forward | ['local' | 'remote' | 'dynamic', string];
  /** Set only by Hawser's own format. */
  start?: SavedTunnel['start'];
}

/** A host as a file describes it. An empty string counts as absent. */
export interface ParsedHost {
  /** Set only by Hawser's own format. */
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
  /** The last jump host. It may be another of the file's hosts, or exist only here. */
  via?: ParsedHost;
  proxy?: { scheme: string; host: string; port: string; login?: boolean };
  /** Describes a proxy or jump host that cannot be imported. */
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
  /** Descriptions of the settings that cannot be imported. */
  leftOut?: string[];
}

export interface ParsedFile {
  /** The format's display name, such as "FileZilla". */
  format: string;
  parsedHosts: ParsedHost[];
  /** A note for the user about the file as a whole. */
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

/**
 * Defaults, aliases and ranges can give large settings to thousands of hosts in a few lines. This is twice the file
 * limit.
 */
const MAX_SETTINGS_CHARACTERS = 32 * 1024 * 1024;
/** The overhead that is counted for each value, in addition to its text. */
const VALUE_CHARACTERS = 16;

/** Returns a function to call for each parsed host. It throws once their total size exceeds the limit. */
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

export function switchedOn(switches: Record<string, boolean>): Option[] {
  return Object.entries(switches).flatMap(([keyword, on]): Option[] => (on ? [[keyword, 'yes']] : []));
}

/** One end of a forward, as -L takes it. */
export function endOf(host: string, port: string): string {
  return host === '' ? port : `[${host.replace(/^\[|\]$/g, '')}]:${port}`;
}

/** Converts another client's name for a character set into a host preference. UTF-8 needs none. */
export function charsetOf(name: string): HostPreferences | undefined {
  const [charset = ''] = name.toLowerCase().split(/[\s:(]/);
  return /^(utf-?8|use|auto)?$/.test(charset) ? undefined : { charset };
}
