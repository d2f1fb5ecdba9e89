import { z } from 'zod';
import { call } from '../../rpc/declare.ts';
import type { KeyFacts } from '../keys/contract.ts';

/** One line of a known_hosts file. Its text has been through `escapeForDisplay`. */
export interface ListedHostKey {
  /** Stays the same while other lines come and go. */
  id: string;
  /** Names and patterns. For a hashed line, the name if it is one that the user connects to, else empty. */
  hosts: string[];
  hashed: boolean;
  marker?: 'cert-authority' | 'revoked';
  facts: KeyFacts;
  comment: string;
  /** With `~`. */
  file: string;
  line: number;
}

interface HostKeyListing {
  entries: ListedHostKey[];
  problems: string[];
}

/** A key in pasted text. `hosts` is there if it came as a known_hosts line. */
export interface PastedKey {
  facts: KeyFacts;
  hosts?: string;
  marker?: ListedHostKey['marker'];
}

export interface KeyConflict {
  /** Safe to show. */
  host: string;
  known: KeyFacts[];
}

/** Room for a scan of some hundred hosts. */
const text = z.string().max(256 * 1024);
const names = z.string().max(4096);

export const hostKeysContract = {
  calls: {
    list: call(z.void()).returns<HostKeyListing>(),
    /** The lines that apply to a host, hashed ones and patterns too, with the name that each matched. */
    lookUp: call(z.strictObject({ host: names })).returns<{ id: string; name: string }[]>(),
    /** Returns what `restore` takes. */
    remove: call(z.strictObject({ id: z.string().max(64) })).returns<number>(),
    restore: call(z.strictObject({ removal: z.int() })),
    inspect: call(z.strictObject({ text })).returns<PastedKey[]>(),
    /** The hosts that `add` would give a new key while they are known by others, which stay trusted. */
    conflicts: call(z.strictObject({ text, hosts: names })).returns<KeyConflict[]>(),
    /** `hosts` is for keys that name none. Returns how many were new, and the id of the last. */
    add: call(z.strictObject({ text, hosts: names, authority: z.boolean() })).returns<{ count: number; id?: string }>(),
  },
};
