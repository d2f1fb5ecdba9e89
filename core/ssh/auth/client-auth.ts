/** The client's side of each login method (RFC 4252, RFC 4256). Which to try, and with what, is the caller's policy. */
import type { PublicKey } from '../../keys/public-key.ts';
import { HawserError } from '../../wire/errors.ts';
import type { Decoded } from '../../wire/message.ts';
import { Writer } from '../../wire/writer.ts';
import { ServerProfile } from '../server-profile.ts';
import { ServiceAccept, ServiceRequest } from '../transport/messages.ts';
import type { Handshake, Transport } from '../transport/transport.ts';
import {
  AUTH_SERVICE,
  AuthBanner,
  AuthFailure,
  AuthRequest,
  AuthSuccess,
  Challenge,
  ChallengeDetails,
  ChallengeResponse,
  CONNECTION_SERVICE,
  HOST_BOUND_EXTENSION,
  HOST_BOUND_METHOD,
  KeyAcceptable,
  KeyDetails,
  PasswordChangeDetails,
  PasswordDetails,
  PasswordExpired,
  SIGNATURES_EXTENSION,
  SignedKeyEnding,
} from './messages.ts';

/** Limits that stop a server from prolonging authentication for ever. */
const MAX_BANNERS = 64;
const MAX_BANNER_CHARACTERS = 64 * 1024;
const MAX_CHALLENGES = 32;

export type AuthResult =
  | { status: 'success' }
  /** `methods` are those that can continue. */
  | { status: 'partial' | 'failure'; methods: readonly string[] };

export type ChallengeText = Omit<Decoded<typeof Challenge>, 'language'>;

export class ClientAuth {
  /**
   * Whether a key's signature covers the host key too, where the server allows. Some agents cannot sign the longer
   * request.
   */
  hostBound = true;
  readonly #transport: Transport;
  readonly #handshake: Handshake;
  readonly #profile: ServerProfile;
  readonly #user: string;
  readonly #onBanner: (text: string) => void;
  #banners = 0;
  #bannerCharacters = 0;

  constructor(transport: Transport, handshake: Handshake, user: string, onBanner: (text: string) => void) {
    this.#transport = transport;
    this.#handshake = handshake;
    this.#profile = new ServerProfile({ serverVersion: handshake.peerVersion });
    this.#user = user;
    this.#onBanner = onBanner;
  }

  /** The signature algorithms that the server takes from an RSA key (RFC 8308 §3.1). */
  rsaSignaturesFor({ certificate }: PublicKey): string[] {
    const listed = this.#transport.extensions.get(SIGNATURES_EXTENSION)?.toString().split(',');
    // A server that lists no algorithms is usually older than the SHA-2 signatures.
    if (!listed || (certificate && this.#profile.has('sha1Certificates'))) return ['ssh-rsa'];
    return this.#profile.has('unlistedSha2') ? ['rsa-sha2-512', 'rsa-sha2-256', ...listed] : listed;
  }

  /** Requests the authentication service and tries the `none` method, whose failure lists the available methods. */
  async begin(): Promise<AuthResult> {
    this.#transport.send(ServiceRequest.encode({ service: AUTH_SERVICE }));
    const none = this.#request('none', new Writer());
    const eager = this.#profile.has('earlyAuthRequest');
    if (eager) this.#transport.send(none);
    ServiceAccept.decode(await this.#reply());
    if (!eager) this.#transport.send(none);
    return resultOf(await this.#reply());
  }

  /** Asks whether the server would accept this key, without signing anything. */
  async offerKey(key: PublicKey, algorithm: string): Promise<AuthResult | { status: 'acceptable' }> {
    this.#transport.send(this.#keyRequest(key, algorithm, false));
    const reply = await this.#reply();
    if (reply[0] !== KeyAcceptable.type) return resultOf(reply);
    KeyAcceptable.decode(reply);
    return { status: 'acceptable' };
  }

  async signWithKey(key: PublicKey, algorithm: string, sign: (data: Buffer) => Promise<Buffer>): Promise<AuthResult> {
    const request = this.#keyRequest(key, algorithm, true);
    const signature = await sign(new Writer().bytes(this.#handshake.sessionId).raw(request).finish());
    this.#transport.send(request, SignedKeyEnding.encode({ signature }));
    return resultOf(await this.#reply());
  }

  async password(
    password: string,
    newPassword?: string,
  ): Promise<AuthResult | { status: 'expired'; instruction: string }> {
    const details = new Writer();
    if (newPassword === undefined) PasswordDetails.write(details, { changing: false, password });
    else PasswordChangeDetails.write(details, { changing: true, password, newPassword });
    this.#transport.send(this.#request('password', details));
    const reply = await this.#reply();
    if (reply[0] !== PasswordExpired.type) return resultOf(reply);
    return { status: 'expired', instruction: PasswordExpired.decode(reply).instruction };
  }

  async keyboardInteractive(
    devices: string,
    answer: (challenge: ChallengeText) => Promise<string[]>,
  ): Promise<AuthResult> {
    const details = new Writer();
    ChallengeDetails.write(details, { language: '', devices });
    this.#transport.send(this.#request('keyboard-interactive', details));
    for (let round = 0; round < MAX_CHALLENGES; round++) {
      const reply = await this.#reply();
      if (reply[0] !== Challenge.type) return resultOf(reply);
      const challenge = Challenge.decode(reply);
      const given = await answer(challenge);
      this.#transport.send(
        ChallengeResponse.encode({ answers: challenge.fields.map((_, index) => given[index] ?? '') }),
      );
    }
    throw new HawserError('protocol', `It asked more than ${MAX_CHALLENGES} rounds of questions.`);
  }

  #request(method: string, details: Writer): Buffer {
    return AuthRequest.encode({ user: this.#user, service: CONNECTION_SERVICE, method, details: details.finish() });
  }

  #keyRequest(key: PublicKey, algorithm: string, signed: boolean): Buffer {
    const details = new Writer();
    KeyDetails.write(details, { signed, algorithm, key: key.blob });
    // An agent needs the bound form before it will use a key that is restricted to certain hosts.
    const bound = signed && this.hostBound && this.#transport.extensions.get(HOST_BOUND_EXTENSION)?.toString() === '0';
    return bound
      ? this.#request(HOST_BOUND_METHOD, details.bytes(this.#handshake.hostKey.blob))
      : this.#request('publickey', details);
  }

  async #reply(): Promise<Buffer> {
    for (;;) {
      const payload = await this.#transport.receive();
      if (payload[0] !== AuthBanner.type) return payload;
      if (++this.#banners > MAX_BANNERS) throw new HawserError('protocol', `It sent more than ${MAX_BANNERS} banners.`);
      const text = AuthBanner.decode(payload).text.slice(0, MAX_BANNER_CHARACTERS - this.#bannerCharacters);
      this.#bannerCharacters += text.length;
      if (text.trim() !== '') this.#onBanner(text);
    }
  }
}

function resultOf(reply: Buffer): AuthResult {
  if (reply[0] === AuthSuccess.type) return { status: 'success' };
  const { methods, partialSuccess } = AuthFailure.decode(reply);
  return { status: partialSuccess ? 'partial' : 'failure', methods };
}
