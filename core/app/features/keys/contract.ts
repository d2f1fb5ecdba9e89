import { z } from 'zod';
import type { KeySummary } from '../../../connections/prompts.ts';
import { call, event } from '../../rpc/declare.ts';
import { hostId } from '../hosts/contract.ts';

/** Text from files and agents has been through `escapeForDisplay`, except `path`. Times are in milliseconds since 1970. */
export interface KeyFacts extends KeySummary {
  md5: string;
  /** As in a .pub file. */
  line: string;
}

export interface CertificateFacts {
  id: string;
  principals: string[];
  /** The fingerprint of the key that signed it. */
  authority: string;
  validFrom: number;
  /** Absent if it never expires. */
  validUntil?: number;
}

const format = z.enum(['openssh', 'pkcs1', 'sec1', 'pkcs8', 'putty2', 'putty3']);

export interface KeyFileFacts {
  path: string;
  /** With the home folder shortened to `~`. */
  shownPath: string;
  /** Absent for a public key with no private key beside it. */
  format?: z.infer<typeof format>;
  encrypted: boolean;
  /** False if Hawser cannot load the private key, as with FIDO and DSA keys. */
  usable: boolean;
  /** Other users can read it, so OpenSSH refuses it. */
  exposed: boolean;
}

export interface ListedKey {
  id: string;
  name: string;
  comment: string;
  /** Absent for a key that is only in an agent. */
  file?: KeyFileFacts;
  /** Absent for an encrypted PEM file with no .pub beside it. */
  facts?: KeyFacts;
  certificates: CertificateFacts[];
  heldBy: { agent: string; expiresAt?: number }[];
}

export interface ListedAgent {
  /** Its address, or `built-in`. */
  id: string;
  name: string;
  builtIn: boolean;
  keyCount: number;
}

export interface KeyListing {
  keys: ListedKey[];
  /** The built-in one is last. */
  agents: ListedAgent[];
  problems: string[];
  /** The default comment for new keys. */
  defaultComment: string;
}

interface Installation {
  /** False if the host had the key already. */
  added: boolean;
  /** The path of the remote authorized_keys file. */
  file: string;
  /** Why a test login with only this key failed. Absent if it succeeded. */
  unproven?: string;
}

/** May start with `~`; a bare name is in ~/.ssh. */
const path = z.string().min(1).max(4096);
/** The longest passphrase that OpenSSH reads. */
const passphrase = z.string().max(1023);
const id = z.string().max(8192);
const locked = { path, passphrase };

export const keysContract = {
  calls: {
    list: call(z.void()).returns<KeyListing>(),
    /** Returns the new key's id, as does `convert`. */
    generate: call(
      z.strictObject({
        ...locked,
        type: z.enum(['ed25519', 'ecdsa', 'rsa']),
        bits: z.int().optional(),
        comment: z.string().max(1024),
      }),
    ).returns<string>(),
    changePassphrase: call(z.strictObject({ ...locked, newPassphrase: passphrase })),
    /** Writes a new file under the same passphrase. */
    convert: call(z.strictObject({ ...locked, target: path, format })).returns<string>(),
    /** Takes away other users' access to a key file. */
    makePrivate: call(z.strictObject({ id })),
    /** `lifetime` is in seconds, up to a week. */
    addToAgent: call(
      z.strictObject({ ...locked, agent: id, lifetime: z.int().min(1).max(604_800).optional(), confirm: z.boolean() }),
    ),
    removeFromAgent: call(z.strictObject({ id, agent: id })),
    lockBuiltInAgent: call(z.void()),
    /** Streams the name of each step as it starts. */
    install: call(z.strictObject({ id, passphrase, hostId }))
      .streams<'connecting' | 'adding' | 'proving'>()
      .returns<Installation>(),
  },
  /** An agent has gained or lost a key. */
  events: { changed: event() },
};
