/**
 * Which computer a tab, transfer or tunnel refers to. Stored files and RPC calls carry this as a string, the host id,
 * which only this file formats and only parse-target.ts parses:
 *
 *     (absent)                   this computer
 *     saved:ID                   a saved host
 *     host:ADDRESS[|OPTIONS]     an ssh_config alias or a typed address, with its options as JSON
 *     practice:                  the built-in practice host
 *     sudo:USER:HOST-ID          that host's files as another user (a site id)
 */
import { checkAddress, formatAddress, withoutPassword } from '../openssh/address.ts';
import type { Destination } from '../openssh/destination.ts';
import { HawserError } from '../wire/errors.ts';

/** An `address` and an `invalid` target keep their id as it was written, so that it is stored again unchanged. */
export type HostTarget =
  | { kind: 'saved'; id: string }
  | { kind: 'address'; destination: Destination; hostId: string }
  | { kind: 'practice' }
  /** A malformed id. It fails only when it is resolved, so that one bad entry does not break a whole list. */
  | { kind: 'invalid'; hostId: string };

export type Target = { kind: 'local' } | HostTarget;

/** A target's files, as one user sees them. */
export interface Site {
  target: Target;
  /** The user to access them as, through sudo. Absent for the user who logged in. */
  runAs?: string;
}

/** A file or folder on a target. */
export interface Location extends Site {
  path: string;
}

export const THIS_COMPUTER: Site = { target: { kind: 'local' } };

export const PRACTICE_HOST_ID = 'practice:';

/** Portable user names, plus the dots and domains of directory services. None of these characters is special to a shell. */
export const USER_NAME = /^\w[\w.@-]{0,63}$/;

export const ADDRESS_PREFIX = 'host:';
const SAVED = 'saved:';
const SUDO = /^sudo:([^:]*):(.*)$/s;
/** No address contains this character. */
const OPTIONS_SEPARATOR = '|';

export function formatTarget(target: HostTarget): string {
  if (target.kind === 'practice') return PRACTICE_HOST_ID;
  return target.kind === 'saved' ? savedHostId(target.id) : target.hostId;
}

export function formatSite({ target, runAs }: Site): string | undefined {
  return target.kind === 'local' ? undefined : siteAs(runAs, formatTarget(target));
}

export function isSameTarget(one: Target, other: Target): boolean {
  return formatSite({ target: one }) === formatSite({ target: other });
}

export function isSameSite(one: Site, other: Site): boolean {
  return formatSite(one) === formatSite(other);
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
  return ADDRESS_PREFIX + formatAddress(destination) + tail;
}

/** The key for a host's preferences, which depend neither on its options nor on the sudo user. */
export function withoutOptions(siteId: string): string {
  return hostOfSite(siteId).split(OPTIONS_SEPARATOR)[0] ?? siteId;
}

/** The key under which the folders and views of a host, or of this computer, are remembered. */
export function viewKeyOf(siteId: string | undefined): string {
  return siteId === undefined ? 'local' : withoutOptions(siteId);
}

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
