import {
  boolean,
  bytes,
  exact,
  fixed,
  list,
  message,
  mpint,
  nameList,
  struct,
  text,
  trailingText,
  uint32,
} from '../../wire/message.ts';

/** Real peers send fewer than ten. */
const MAX_EXTENSIONS = 1024;

/** RFC 4253 §11 */
export const Disconnect = message(1, { reason: uint32, description: trailingText, language: trailingText });
export const Ignore = message(2, { data: bytes });
export const Unimplemented = message(3, { sequence: uint32 });
export const Debug = message(4, { alwaysDisplay: boolean, text, language: trailingText });

export const DisconnectReason = {
  protocolError: 2,
  keyExchangeFailed: 3,
  hostKeyNotVerifiable: 9,
  byApplication: 11,
  noMoreAuthMethods: 14,
};

/** RFC 4253 §10 */
export const ServiceRequest = exact(message(5, { service: text }));
export const ServiceAccept = exact(message(6, { service: trailingText }));

/** RFC 8308 §2.3 */
export const ExtInfo = exact(
  message(7, {
    extensions: list(struct({ name: text, value: bytes }), MAX_EXTENSIONS, 'extensions'),
  }),
);

/** RFC 4253 §7.1 */
export const KexInit = exact(
  message(20, {
    cookie: fixed(16),
    kex: nameList,
    hostKey: nameList,
    cipherToServer: nameList,
    cipherToClient: nameList,
    macToServer: nameList,
    macToClient: nameList,
    compressionToServer: nameList,
    compressionToClient: nameList,
    languageToServer: nameList,
    languageToClient: nameList,
    guessFollows: boolean,
    reserved: uint32,
  }),
);
export const NewKeys = exact(message(21, {}));

/** RFC 4253 §8 and RFC 5656 §4 share a layout, since an mpint is a string. */
export const ExchangeInit = exact(message(30, { publicValue: bytes }));
export const ExchangeReply = exact(message(31, { hostKey: bytes, publicValue: bytes, signature: bytes }));

/** RFC 4419 §3 */
export const GroupRequest = exact(message(34, { minimum: uint32, preferred: uint32, maximum: uint32 }));
export const Group = exact(message(31, { prime: mpint, generator: mpint }));
export const GroupInit = exact(message(32, { publicValue: bytes }));
export const GroupReply = exact(message(33, { hostKey: bytes, publicValue: bytes, signature: bytes }));

/** Unassigned message numbers below those of the connection protocol. */
const UNRECOGNIZED = [
  { first: 8, last: 19 },
  { first: 22, last: 29 },
  { first: 54, last: 59 },
  { first: 62, last: 79 },
];

export function isUnrecognized(type: number): boolean {
  return type < 80 && UNRECOGNIZED.some(({ first, last }) => type >= first && type <= last);
}

/** RFC 4250 §4.1.2 */
export function isKeyExchangeMessage(type: number): boolean {
  return type >= 20 && type <= 49;
}
