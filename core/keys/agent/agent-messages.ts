/** The messages of the agent protocol (RFC 9987). */
import { boolean, bytes, list, message, struct, text, uint32 } from '../../wire/message.ts';

/** OpenSSH's limits. */
export const MAX_MESSAGE_BYTES = 256 * 1024;
const MAX_IDENTITIES = 2048;

export const FAILURE = 5;
export const SUCCESS = 6;
export const ADD_IDENTITY = 17;
export const ADD_CONSTRAINED = 25;
export const CONSTRAIN_LIFETIME = 1;
export const CONSTRAIN_CONFIRM = 2;
export const SIGN_FLAGS = new Map([
  ['rsa-sha2-256', 2],
  ['rsa-sha2-512', 4],
]);

export const RequestIdentities = message(11, {});
export const Identities = message(12, { keys: list(struct({ blob: bytes, comment: text }), MAX_IDENTITIES, 'keys') });
export const SignRequest = message(13, { key: bytes, data: bytes, flags: uint32 });
export const SignResponse = message(14, { signature: bytes });
export const RemoveIdentity = message(18, { key: bytes });
export const SESSION_BIND = 'session-bind@openssh.com';
export const BindSession = message(27, {
  name: text,
  hostKey: bytes,
  sessionId: bytes,
  signature: bytes,
  forwarding: boolean,
});
