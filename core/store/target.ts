/**
 * Which computer a tab, transfer or tunnel refers to. Stored files and RPC calls carry this as a string, the host id,
 * and only this file parses or formats one:
 *
 *     (absent)                   this computer
 *     saved:ID                   a saved host
 *     host:ADDRESS[|OPTIONS]     an ssh_config alias or a typed address, with its options as JSON
 *     practice:                  the built-in practice host
 *     sudo:USER:HOST-ID          that host's files as another user (a site id)
 */
import { checkAddress, formatAddress, parseAddress, withoutPassword } from '../openssh/address.ts';
import type { Destination } from '../openssh/destination.ts';
import { HawserError } from '../wire/errors.ts';

export type Target =
  | { kind: 'local' }
  | { kind: 'saved'; id: string }
  | { kind: 'address'; destination: Destination }
  | { kind: 'practice' }
  /** A malformed id. It fails only when it is resolved, so that one bad entry does not break a whole list. */
  | { kind: 'invalid' };

/** A file or folder on a target. */
export interface Location {
  target: Target;
  /** The user to access it as, through sudo. Absent for the user who logged in. */
  runAs?: string;
  path: string;
}

export const PRACTICE_HOST_ID = 'practice:';

/** Portable user names, plus the dots and domains of directory services. None of these characters is special to a shell. */
export const USER_NAME = /^\w[\w.@-]{0,63}$/;

const SAVED = 'saved:';
const ADDRESS = 'host:';
const SUDO = /^sudo:([^:]*):(.*)$/s;
/** No address contains this character. */
const OPTIONS_SEPARATOR = '|';

/** Not a zod schema, because every command imports this file and loading zod would delay its start. */
function isTail({ options, configFile = '' }: Record<string, unknown>): boolean {
  const isPair = (pair: unknown) => Array.isArray(pair) && pair.map((part) => typeof part).join() === 'string,string';
  return Array.isArray(options) && options.every(isPair) && typeof configFile === 'string';
}

/** Also accepts a site id, and ignores its user. */
export function parseTarget(siteId: string | undefined): Target {
  const id = hostOfSite(siteId);
  if (id === undefined) return { kind: 'local' };
  if (id === PRACTICE_HOST_ID) return { kind: 'practice' };
  if (id.startsWith(SAVED)) return { kind: 'saved', id: id.slice(SAVED.length) };
  const head = withoutOptions(id);
  try {
    const tail = JSON.parse(id.slice(head.length + 1) || '{"options":[]}');
    if (head.startsWith(ADDRESS) && isTail(tail)) {
      const { options, configFile } = tail;
      const { address } = parseAddress(head.slice(ADDRESS.length));
      return { kind: 'address', destination: { ...address, options, ...(configFile && { configFile }) } };
    }
  } catch {}
  return { kind: 'invalid' };
}

export function parseLocation(siteId: string | undefined, path: string): Location {
  return { target: parseTarget(siteId), runAs: userOfSite(siteId), path };
}

/** True for the id of a host, and false for this computer. Narrows an id that is passed on as a key. */
export function isRemote(siteId: string | undefined): siteId is string {
  return siteId !== undefined;
}

/** The destination of an address. Fails with `invalid-input` for any other target. */
export function destinationOf(target: Target): Destination {
  if (target.kind === 'address') return target.destination;
  throw new HawserError('invalid-input', 'That does not name a host.');
}

/** The `id` of the saved host that a host id refers to, if it refers to one. */
export function savedIdOf(hostId: string): string | undefined {
  return hostId.startsWith(SAVED) ? hostId.slice(SAVED.length) : undefined;
}

export function savedHostId(id: string): string {
  return SAVED + id;
}

export function hostIdOf(destination: Destination): string {
  const { options, configFile } = destination;
  const plain = options.length === 0 && configFile === undefined;
  const tail = plain ? '' : OPTIONS_SEPARATOR + JSON.stringify({ options, configFile });
  return ADDRESS + formatAddress(destination) + tail;
}

/** The key for a host's preferences, which depend neither on its options nor on the sudo user. */
export function withoutOptions(siteId: string): string {
  return hostOfSite(siteId).split(OPTIONS_SEPARATOR)[0] ?? siteId;
}

/** The key under which the folders and views of a host, or of this computer, are remembered. */
export function viewKeyOf(siteId: string | undefined): string {
  return siteId === undefined ? 'local' : withoutOptions(siteId);
}

/** The host id within a site id. */
export function hostOfSite<Id extends string | undefined>(siteId: Id): Id | string {
  return SUDO.exec(siteId ?? '')?.[2] ?? siteId;
}

/** The sudo user of a site id. Undefined for the user who logged in. */
export function userOfSite(siteId: string | undefined): string | undefined {
  return SUDO.exec(siteId ?? '')?.[1];
}

/** The site id for the same host as another user, or as the user who logged in. */
export function siteAs(user: string | undefined, siteId: string): string {
  return user === undefined ? hostOfSite(siteId) : `sudo:${user}:${hostOfSite(siteId)}`;
}

/** Rejects a destination that must not be written to disk: saved hosts and host ids are stored unencrypted. */
export function checkStorable(destination: Destination): void {
  checkAddress(destination);
  if (
    destination.options.some(([keyword, value]) => /^hawserproxy$/i.test(keyword) && withoutPassword(value) !== value)
  ) {
    throw new HawserError('invalid-input', 'Hawser does not store a proxy’s password. Put HawserProxy in ssh_config.');
  }
}
