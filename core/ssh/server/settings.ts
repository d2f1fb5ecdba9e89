import { ALGORITHMS, type AlgorithmKind, supportedAlgorithms } from '../../crypto/algorithm-names.ts';
import { KEY_TYPES } from '../../crypto/key-types.ts';
import { keyTypeOfAlgorithm } from '../../keys/public-key.ts';
import { HawserError } from '../../wire/errors.ts';
import type { Offer } from '../transport/negotiation.ts';
import type { Restrictions, ServerClient, ServerLimits, ServerOptions } from './server-types.ts';

const LIMITS: ServerLimits = {
  /** As sshd: time to find a password or a one-time code. */
  loginSeconds: 120,
  /** sshd's 6 is used up by an agent full of other keys. */
  loginAttempts: 10,
  /** Each costs a key exchange, and an unauthenticated client can start one. */
  pendingLogins: 64,
  /** Well inside the number of files that a process may have open. */
  connections: 256,
  /** Enough for a browser behind `ssh -D`. */
  channels: 256,
  /** Each may be a process, and may hold megabytes of unread input. */
  sessions: 32,
  listeners: 32,
};

const SIGNATURES = KEY_TYPES.flatMap(({ algorithms }) => Object.entries(algorithms));

/** The options, checked and with their defaults. */
export interface ServerSettings extends ServerOptions {
  limits: ServerLimits;
  acceptEnv: readonly string[];
  offer: Offer;
  signatures: readonly string[];
}

/** Shared by all the channels and forwards of one connection. */
export interface ConnectionContext {
  client: ServerClient;
  /** An action must be allowed by all of these. */
  restrictions: readonly Restrictions[];
  settings: ServerSettings;
  report(error: unknown): void;
}

function known(names: readonly string[], supported: readonly string[]): readonly string[] {
  const unknown = names.find((name) => !supported.includes(name));
  if (unknown === undefined) return names;
  throw new HawserError('invalid-input', `Hawser has no algorithm ${unknown}. It has ${supported.join(', ')}.`);
}

export function settingsOf(options: ServerOptions): ServerSettings {
  const { hostKeys, algorithms = {}, acceptEnv = ['LANG', 'LC_*'] } = options;
  const chosen = (kind: AlgorithmKind) => known(algorithms[kind] ?? ALGORITHMS[kind].safe, supportedAlgorithms(kind));
  const hostKey = chosen('hostKey').filter((name) =>
    hostKeys.some(({ publicKey }) => publicKey.type === keyTypeOfAlgorithm(name)),
  );
  if (hostKey.length === 0)
    throw new HawserError('invalid-input', 'The server needs a host key of a type that it allows.');
  const limits = { ...LIMITS };
  for (const name of Object.keys(LIMITS) as (keyof ServerLimits)[]) {
    limits[name] = options.limits?.[name] ?? LIMITS[name];
    if (!(limits[name] > 0)) throw new HawserError('invalid-input', `The limit ${name} must be a number above 0.`);
  }
  const signatures = known(
    algorithms.signature ?? SIGNATURES.filter(([, hash]) => hash !== 'sha1').map(([name]) => name),
    SIGNATURES.map(([name]) => name),
  );
  const offer = { kex: chosen('kex'), hostKey, cipher: chosen('cipher'), mac: chosen('mac'), compress: false };
  return { ...options, limits, acceptEnv, offer, signatures };
}
