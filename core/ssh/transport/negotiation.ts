/** Choosing algorithms from two KEXINIT messages (RFC 4253 §7.1). */
import { randomBytes } from 'node:crypto';
import {
  ALGORITHMS,
  type AlgorithmKind,
  type AlgorithmName,
  supportedAlgorithms,
} from '../../crypto/algorithm-names.ts';
import { CIPHERS } from '../../crypto/ciphers.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError } from '../../wire/errors.ts';
import type { Decoded } from '../../wire/message.ts';
import { ServerProfile } from '../server-profile.ts';
import type { KexInit } from './messages.ts';

export type Side = 'client' | 'server';
export type Proposal = Decoded<typeof KexInit>;

/** What one side is willing to use, best first. */
export type Offer = Record<AlgorithmKind, readonly string[]> & { compress: boolean };

export interface DirectionAlgorithms {
  cipher: AlgorithmName<'cipher'>;
  mac?: AlgorithmName<'mac'>;
  compression: string;
}

export interface Algorithms {
  kex: AlgorithmName<'kex'>;
  hostKey: AlgorithmName<'hostKey'>;
  toServer: DirectionAlgorithms;
  toClient: DirectionAlgorithms;
}

/** Compression that starts only after authentication, so that unauthenticated peers cannot reach zlib. */
export const DELAYED_ZLIB = 'zlib@openssh.com';

/** Pseudo-algorithms in the first KEXINIT that announce EXT_INFO (RFC 8308 §2.1) and strict key exchange. */
export const MARKERS = {
  client: { extInfo: 'ext-info-c', strict: 'kex-strict-c-v00@openssh.com' },
  server: { extInfo: 'ext-info-s', strict: 'kex-strict-s-v00@openssh.com' },
} as const;

const KIND_LABELS = { kex: 'key exchange', hostKey: 'host key type', cipher: 'cipher', mac: 'MAC' } as const;
/** More than any real peer offers; it limits the size of the error. */
const MAX_NAMES_SHOWN = 40;

export function propose(offer: Offer, side: Side, first: boolean, peer = new ServerProfile()): Proposal {
  const broken = peer.has('brokenCurve25519') ? 'curve25519-sha256@libssh.org' : undefined;
  const ours = (kind: AlgorithmKind) => offer[kind].filter((name) => supportedAlgorithms(kind).includes(name));
  const compression = offer.compress ? [DELAYED_ZLIB, 'none'] : ['none', DELAYED_ZLIB];
  return {
    cookie: randomBytes(16),
    kex: [...ours('kex').filter((name) => name !== broken), ...(first ? Object.values(MARKERS[side]) : [])],
    hostKey: ours('hostKey'),
    cipherToServer: ours('cipher'),
    cipherToClient: ours('cipher'),
    macToServer: ours('mac'),
    macToClient: ours('mac'),
    compressionToServer: compression,
    compressionToClient: compression,
    languageToServer: [],
    languageToClient: [],
    guessFollows: false,
    reserved: 0,
  };
}

type NameList = { [Key in keyof Proposal]: Proposal[Key] extends readonly string[] ? Key : never }[keyof Proposal];

interface Mismatch {
  kind: AlgorithmKind;
  ours: string[];
  theirs: string[];
  /** A legacy algorithm that the peer offers and that we support, if the user allows it. */
  legacyMatch: string | undefined;
}

/** Fails with `no-common-algorithm`, whose details name every legacy algorithm that must be allowed to connect. */
export function negotiate(ours: Proposal, theirs: Proposal, side: Side, peerName: string): Algorithms {
  const [client, server] = side === 'client' ? [ours, theirs] : [theirs, ours];
  const common = (list: NameList) => client[list].find((name) => server[list].includes(name) && !isMarker(name));
  const mismatches: Mismatch[] = [];

  /** On a mismatch, records it and returns a placeholder, so that the remaining lists are checked too. */
  function choose<Kind extends AlgorithmKind>(kind: Kind, list: NameList): AlgorithmName<Kind> {
    const name = common(list);
    if (name) return name as AlgorithmName<Kind>;
    const legacyMatch = ALGORITHMS[kind].legacy.find((legacy) => theirs[list].includes(legacy));
    mismatches.push({ kind, ours: namesForDisplay(ours[list]), theirs: namesForDisplay(theirs[list]), legacyMatch });
    return (legacyMatch ?? ALGORITHMS[kind].safe[0]) as AlgorithmName<Kind>;
  }

  function direction(to: 'ToServer' | 'ToClient'): DirectionAlgorithms {
    const cipher = choose('cipher', `cipher${to}`);
    const compression = common(`compression${to}`);
    if (!compression) {
      const offered = namesForDisplay(theirs[`compression${to}`]).join(', ');
      throw new HawserError('unsupported', `${peerName} insists on a compression that Hawser lacks: ${offered}.`);
    }
    return { cipher, mac: CIPHERS[cipher].needsMac ? choose('mac', `mac${to}`) : undefined, compression };
  }

  const algorithms = {
    kex: choose('kex', 'kex'),
    hostKey: choose('hostKey', 'hostKey'),
    toServer: direction('ToServer'),
    toClient: direction('ToClient'),
  };
  const [first] = mismatches;
  if (first) throw noCommonAlgorithm(peerName, first, mismatches);
  return algorithms;
}

function noCommonAlgorithm(hop: string, { kind, ours, theirs }: Mismatch, all: Mismatch[]): HawserError {
  const legacyMatches = all.flatMap(({ legacyMatch }) => legacyMatch ?? []);
  const allow = legacyMatches.length === all.length ? [...new Set(legacyMatches)] : [];
  const advice =
    allow.length > 0 ? ` To log in, allow these outdated algorithms for this host: ${allow.join(', ')}.` : '';
  return new HawserError(
    'no-common-algorithm',
    `${hop} and Hawser have no ${KIND_LABELS[kind]} in common. It offers ${theirs.join(', ') || 'none'}.${advice}`,
    { details: { hop, kind, ours, theirs, allow } },
  );
}

function isMarker(name: string): boolean {
  return name.startsWith('ext-info-') || name.startsWith('kex-strict-');
}

function namesForDisplay(names: readonly string[]): string[] {
  return names
    .filter((name) => !isMarker(name))
    .slice(0, MAX_NAMES_SHOWN)
    .map((name) => escapeForDisplay(name.slice(0, 64)));
}

/** Whether the packet after the peer's KEXINIT is a wrong guess, to be dropped (RFC 4253 §7). */
export function guessedWrong(ours: Proposal, theirs: Proposal): boolean {
  return theirs.guessFollows && (ours.kex[0] !== theirs.kex[0] || ours.hostKey[0] !== theirs.hostKey[0]);
}
