/** A host id is a string by which tabs, transfers and preferences refer to a host, also after a restart. */

import { checkAddress, formatAddress, parseAddress, withoutPassword } from '../openssh/address.ts';
import type { Destination } from '../openssh/destination.ts';
import { HawserError } from '../wire/errors.ts';
import { hostOfSite } from './site-id.ts';

const SAVED = 'saved:';
const UNSAVED = 'host:';
/** No address holds this character. */
const BEFORE_OPTIONS = '|';

export function savedHostId(id: string): string {
  return SAVED + id;
}

/** The `id` of the saved host that a host id stands for, if it stands for one. */
export function savedIdOf(hostId: string): string | undefined {
  return hostId.startsWith(SAVED) ? hostId.slice(SAVED.length) : undefined;
}

/** `host:alias` or `host:user@name:port`, followed by the options if there are any. */
export function hostIdOf(destination: Destination): string {
  const { options, configFile } = destination;
  const plain = options.length === 0 && configFile === undefined;
  return UNSAVED + formatAddress(destination) + (plain ? '' : BEFORE_OPTIONS + JSON.stringify({ options, configFile }));
}

/** The same address is the same host, whatever options it is reached with, and whoever its files are used as. */
export function withoutOptions(hostId: string): string {
  return hostOfSite(hostId).split(BEFORE_OPTIONS)[0] ?? hostId;
}

/** Not a zod schema, because every command imports this file and loading zod would delay its start. */
function isTail({ options, configFile = '' }: Record<string, unknown>): boolean {
  const isPair = (pair: unknown) => Array.isArray(pair) && pair.map((part) => typeof part).join() === 'string,string';
  return Array.isArray(options) && options.every(isPair) && typeof configFile === 'string';
}

export function parseHostId(hostId: string): Destination {
  const [head = ''] = hostId.split(BEFORE_OPTIONS);
  try {
    const tail = JSON.parse(hostId.slice(head.length + 1) || '{"options":[]}');
    if (head.startsWith(UNSAVED) && isTail(tail)) {
      const { options, configFile } = tail;
      return { ...parseAddress(head.slice(UNSAVED.length)).address, options, ...(configFile && { configFile }) };
    }
  } catch {}
  throw new HawserError('invalid-input', 'That does not name a host.');
}

/** Saved hosts and host ids are written to plain files. */
export function checkStorable(destination: Destination): void {
  checkAddress(destination);
  if (
    destination.options.some(([keyword, value]) => /^hawserproxy$/i.test(keyword) && withoutPassword(value) !== value)
  ) {
    throw new HawserError('invalid-input', 'Hawser does not store a proxy’s password. Put HawserProxy in ssh_config.');
  }
}
