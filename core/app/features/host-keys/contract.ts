import { z } from 'zod';
import { call } from '../../rpc/declare.ts';
import type { KeyFacts } from '../keys/contract.ts';

/** One line of a known_hosts file. Its text has been through `escapeForDisplay`. */
export interface ListedHostKey {
  /** Stays the same while other lines come and go. */
  id: string;
  /**
   * Host names and patterns. For a hashed line, the name if it matches one of the user's hosts, and otherwise empty.
   */
  hosts: string[];
  hashed: boolean;
  marker?: 'cert-authority' | 'revoked';
  facts: KeyFacts;
  comment: string;
  /** With the home folder shortened to `~`. */
  file: string;
  line: number;
}

interface HostKeyListing {
  entries: ListedHostKey[];
  problems: string[];
}

/** A key found in pasted text. `hosts` is present if it was a known_hosts line. */
export interface PastedKey {
  facts: KeyFacts;
  hosts?: string;
  marker?: ListedHostKey['marker'];
}

export interface KeyConflict {
  /** Escaped for display. */
  host: string;
  known: KeyFacts[];
}

/** Enough for the output of ssh-keyscan for several hundred hosts. */
const text = z.string().max(256 * 1024);
const names = z.string().max(4096);

export const hostKeysContract = {
  calls: {
    list: call(z.void()).returns<HostKeyListing>(),
    /** The lines that apply to a host, hashed ones and patterns too, with the name that each matched. */
    lookUp: call(z.strictObject({ host: names })).returns<{ id: string; name: string }[]>(),
    /** Returns a number to pass to `restore`, to undo the removal. */
    remove: call(z.strictObject({ id: z.string().max(64) })).returns<number>(),
    restore: call(z.strictObject({ removal: z.int() })),
    inspect: call(z.strictObject({ text })).returns<PastedKey[]>(),
    /**
     * The hosts for which `add` would add a key although other keys are already known. Those other keys stay trusted.
     */
    conflicts: call(z.strictObject({ text, hosts: names })).returns<KeyConflict[]>(),
    /** `hosts` applies to keys that come without host names. Returns how many were new, and the id of the last one. */
    add: call(z.strictObject({ text, hosts: names, authority: z.boolean() })).returns<{ count: number; id?: string }>(),
  },
};
