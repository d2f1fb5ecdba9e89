import {
  boolean,
  bytes,
  exact,
  list,
  message,
  nameList,
  rest,
  struct,
  text,
  trailingText,
} from '../../wire/message.ts';

/** OpenSSH's limit on the prompts in one challenge. */
const MAX_FIELDS = 100;

export const AUTH_SERVICE = 'ssh-userauth';
export const CONNECTION_SERVICE = 'ssh-connection';
/** The form of `publickey` whose signature covers the host key too (OpenSSH's PROTOCOL §3.1), and its extension. */
export const HOST_BOUND_METHOD = 'publickey-hostbound-v00@openssh.com';
export const HOST_BOUND_EXTENSION = 'publickey-hostbound@openssh.com';
/** RFC 8308 §3.1 */
export const SIGNATURES_EXTENSION = 'server-sig-algs';

/** RFC 4252 §5 */
export const AuthRequest = message(50, { user: text, service: text, method: text, details: rest });
export const AuthFailure = exact(message(51, { methods: nameList, partialSuccess: boolean }));
export const AuthSuccess = message(52, {});
export const AuthBanner = message(53, { text, language: trailingText });

/** RFC 4252 §5.2 */
export const NoneDetails = exact(struct({}));

/** RFC 4252 §7. The host key follows if the method is host-bound, and then one of the two endings below. */
export const KeyDetails = struct({ signed: boolean, algorithm: text, key: bytes });
export const UnsignedKeyEnding = exact(struct({}));
export const SignedKeyEnding = exact(struct({ signature: bytes }));
export const KeyAcceptable = exact(message(60, { algorithm: text, key: bytes }));

/** RFC 4252 §8. `changing` tells which of the two layouts is used. */
export const PasswordDetails = exact(struct({ changing: boolean, password: text }));
export const PasswordChangeDetails = exact(struct({ changing: boolean, password: text, newPassword: text }));
export const PasswordExpired = message(60, { instruction: text, language: trailingText });

/** RFC 4256 §3 */
export const ChallengeDetails = exact(struct({ language: text, devices: text }));
export const Challenge = exact(
  message(60, {
    title: text,
    instruction: text,
    language: text,
    fields: list(struct({ label: text, echo: boolean }), MAX_FIELDS, 'prompts'),
  }),
);
export const ChallengeResponse = exact(message(61, { answers: list(text, MAX_FIELDS, 'answers') }));
