/** The server's side of a login (RFC 4252, RFC 4256). Until it succeeds, a message of a later phase ends the connection. */
import {
  keyTypeOfAlgorithm,
  type PublicKey,
  parsePublicKey,
  plainKey,
  sameKey,
  signatureNameOf,
  verifySignature,
} from '../../keys/public-key.ts';
import { abortable, Mutex } from '../../system/async.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import type { Decoded } from '../../wire/message.ts';
import { Reader } from '../../wire/reader.ts';
import { Writer } from '../../wire/writer.ts';
import * as auth from '../auth/messages.ts';
import { DisconnectReason, ServiceAccept, ServiceRequest } from '../transport/messages.ts';
import type { Handshake, Transport } from '../transport/transport.ts';
import { certificateRestrictions, wasTouched } from './key-checks.ts';
import type { LoginAttempt, LoginHandlers, LoginQuestions, LoginVerdict, Restrictions } from './server-types.ts';
import type { ServerSettings } from './settings.ts';

/** Far longer than any account's name; it bounds what reaches a log. */
const MAX_USER_CHARACTERS = 256;

export interface Login {
  user: string;
  address: string;
  key?: PublicKey;
  restrictions: readonly Restrictions[];
}

type Request = Decoded<typeof auth.AuthRequest>;
interface Step {
  restrictions: Restrictions[];
  next?: LoginHandlers;
  key?: PublicKey;
}
/** `open`: no success or failure is sent, since the client only queried a key or abandoned the prompts. */
type Outcome = Step | 'refused' | 'open';

export class ServerLogin {
  readonly #transport: Transport;
  readonly #handshake: Handshake;
  readonly #settings: ServerSettings;
  readonly #report: (error: unknown) => void;
  readonly #passed: Step[] = [];
  #handlers: LoginHandlers;
  /** A message that arrived in place of the responses to keyboard-interactive prompts. */
  #interruption: Buffer | undefined;

  constructor(transport: Transport, handshake: Handshake, settings: ServerSettings, report: (error: unknown) => void) {
    this.#transport = transport;
    this.#handshake = handshake;
    this.#settings = settings;
    this.#report = report;
    this.#handlers = settings.login;
  }

  async run(): Promise<Login> {
    const transport = this.#transport;
    const { banner, limits } = this.#settings;
    this.#acceptService(await transport.receive());
    let request = await this.#nextRequest();
    if (banner)
      transport.send(auth.AuthBanner.encode({ text: banner.replace(/\r?\n|(?<!\n)$/g, '\r\n'), language: '' }));
    const { user } = request;
    const attempt: LoginAttempt = { user, address: transport.peerName, signal: transport.signal };
    // Clients ask for `none` to learn the methods, so the first such request does not count as an attempt.
    for (let refusals = request.method === 'none' ? -1 : 0; ; request = await this.#nextRequest()) {
      // As in sshd. Otherwise one user's first step could be finished with another's second.
      if (request.user !== user) throw new HawserError('protocol', 'It changed its user name during the login.');
      const outcome = await this.#try(request, attempt);
      if (outcome === 'open') continue;
      const passed = outcome !== 'refused' && this.#pass(outcome);
      if (passed && !outcome.next) break;
      if (!passed && request.method !== 'none') {
        const what = `${escapeForDisplay(request.method.slice(0, 40).replace(/-hostbound.*/, ''))} login of ${escapeForDisplay(user)}`;
        this.#report(new HawserError('login-denied', `Refused a ${what} from ${attempt.address}.`));
      }
      if (!passed && ++refusals >= limits.loginAttempts) throw this.#failTooManyAttempts();
      transport.send(auth.AuthFailure.encode({ methods: methodsOf(this.#handlers), partialSuccess: passed }));
    }
    transport.send(auth.AuthSuccess.encode({}));
    const key = this.#passed.find((step) => step.key)?.key;
    return { user, address: attempt.address, key, restrictions: this.#passed.flatMap((step) => step.restrictions) };
  }

  /**
   * Records a passed step. Returns false if its forced command conflicts with an earlier step's or its certificate's.
   */
  #pass(step: Step): boolean {
    const commands = [...this.#passed, step].flatMap(({ restrictions }) =>
      restrictions.flatMap(({ command }) => command ?? []),
    );
    if (new Set(commands).size > 1) return false;
    this.#passed.push(step);
    this.#handlers = step.next ?? {};
    return true;
  }

  #failTooManyAttempts(): HawserError {
    const transport = this.#transport;
    const { loginAttempts } = this.#settings.limits;
    const error = new HawserError('limit', `${transport.peerName} was cut off after ${loginAttempts} refused logins.`);
    transport.fail(error, {
      reason: DisconnectReason.noMoreAuthMethods,
      description: 'Too many authentication failures',
    });
    return error;
  }

  #acceptService(payload: Buffer): void {
    const { service } = ServiceRequest.decode(payload);
    if (service !== auth.AUTH_SERVICE) throw new HawserError('protocol', 'It asked for a service before logging in.');
    this.#transport.send(ServiceAccept.encode({ service }));
  }

  async #nextRequest(): Promise<Request> {
    let payload = this.#interruption ?? (await this.#transport.receive());
    this.#interruption = undefined;
    // Paramiko asks for the service again before each attempt.
    for (; payload[0] === ServiceRequest.type; payload = await this.#transport.receive()) this.#acceptService(payload);
    const request = auth.AuthRequest.decode(payload);
    if (request.service !== auth.CONNECTION_SERVICE)
      throw new HawserError('protocol', 'It asked for an unknown service.');
    if (request.user.length <= MAX_USER_CHARACTERS) return request;
    throw new HawserError('protocol', `Its user name is longer than ${MAX_USER_CHARACTERS} characters.`);
  }

  async #try(request: Request, attempt: LoginAttempt): Promise<Outcome> {
    const handlers = this.#handlers;
    switch (request.method) {
      case 'none':
        auth.NoneDetails.decode(request.details);
        return this.#callHandler(() => handlers.none?.(attempt));
      case 'password': {
        const layout = request.details[0] ? auth.PasswordChangeDetails : auth.PasswordDetails;
        const { changing, password } = layout.decode(request.details);
        return changing ? 'refused' : this.#callHandler(() => handlers.password?.({ ...attempt, password }));
      }
      case 'publickey':
      case auth.HOST_BOUND_METHOD:
        return this.#tryKey(request, attempt);
      case 'keyboard-interactive':
        auth.ChallengeDetails.decode(request.details);
        return this.#tryKeyboardInteractive(attempt);
      default:
        return 'refused';
    }
  }

  /** A handler that returns nothing, or throws, refuses the login. */
  async #callHandler(ask: () => LoginVerdict | Promise<LoginVerdict> | undefined): Promise<Step | 'refused'> {
    const asking = (async () => checkedVerdict(await ask()))().catch((error) => {
      if (!this.#interruption && !this.#transport.signal.aborted) this.#report(error);
      return false;
    });
    const verdict = await abortable(asking, this.#transport.signal);
    if (verdict === true) return { restrictions: [] };
    if (!verdict) return 'refused';
    return { restrictions: verdict.restrictions ? [verdict.restrictions] : [], next: verdict.next };
  }

  async #tryKey(request: Request, attempt: LoginAttempt): Promise<Outcome> {
    const { sessionId, hostKey } = this.#handshake;
    const reader = new Reader(request.details);
    const { signed, algorithm, key: blob } = auth.KeyDetails.read(reader);
    if (request.method === auth.HOST_BOUND_METHOD && !reader.bytes().equals(hostKey.blob)) return 'refused';
    const key = this.#usableKey(blob, algorithm);
    if (!key) return 'refused';
    if (signed) {
      const covered = auth.AuthRequest.encode({ ...request, details: request.details.subarray(0, reader.offset) });
      const { signature } = auth.SignedKeyEnding.decode(reader.rest());
      const data = new Writer().bytes(sessionId).raw(covered).finish();
      if (!(await verifySignature(key, algorithm, data, signature)) || !wasTouched(key, signature)) return 'refused';
    } else auth.UnsignedKeyEnding.decode(reader.rest());
    const step = await this.#callKeyHandler(key, attempt);
    if (step === 'refused') return step;
    if (signed) return { ...step, key };
    this.#transport.send(auth.KeyAcceptable.encode({ algorithm, key: blob }));
    return 'open';
  }

  /** Undefined if the key is damaged, its algorithm is not allowed, or it has already passed an earlier step. */
  #usableKey(blob: Buffer, algorithm: string): PublicKey | undefined {
    if (!this.#settings.signatures.includes(signatureNameOf(algorithm))) return undefined;
    try {
      const key = parsePublicKey(blob);
      const used = this.#passed.some((step) => step.key && sameKey(plainKey(step.key), plainKey(key)));
      return used || key.type !== keyTypeOfAlgorithm(algorithm) ? undefined : key;
    } catch (error) {
      if (hasCode(error, 'key-format')) return undefined;
      throw error;
    }
  }

  async #callKeyHandler(key: PublicKey, attempt: LoginAttempt): Promise<Step | 'refused'> {
    const handlers = this.#handlers;
    const { certificate } = key;
    if (!certificate) return this.#callHandler(() => handlers.publicKey?.({ ...attempt, key }));
    if (!handlers.certificate) return 'refused';
    const own = await certificateRestrictions(key, attempt.address, this.#settings.signatures).catch(
      (error) => void this.#report(error),
    );
    if (!own) return 'refused';
    const step = await this.#callHandler(() => handlers.certificate?.({ ...attempt, certificate }));
    return step === 'refused' ? step : { ...step, restrictions: [...step.restrictions, own] };
  }

  /** The error is thrown into a login handler, which could catch it, so the connection is ended here. */
  #decodeAnswers(reply: Buffer): readonly string[] {
    try {
      return auth.ChallengeResponse.decode(reply).answers;
    } catch (error) {
      if (hasCode(error, 'protocol')) this.#transport.fail(error);
      throw error;
    }
  }

  async #tryKeyboardInteractive(attempt: LoginAttempt): Promise<Outcome> {
    const mutex = new Mutex();
    let over = false;
    const ask = ({ title = '', instruction = '', fields }: LoginQuestions) =>
      mutex.runExclusive(async () => {
        if (over || this.#interruption) throw new HawserError('closed', 'This login attempt is over.');
        const asked = fields.map(({ label, echo = false }) => ({ label, echo }));
        this.#transport.send(auth.Challenge.encode({ title, instruction, language: '', fields: asked }));
        const reply = await this.#transport.receive();
        if (reply[0] !== auth.ChallengeResponse.type) {
          this.#interruption = reply;
          throw new HawserError('closed', 'The client gave up on the questions.');
        }
        const answers = this.#decodeAnswers(reply);
        if (answers.length === fields.length) return [...answers];
        throw new HawserError('protocol', `The client gave ${answers.length} answers to ${fields.length} questions.`);
      });
    const outcome = await this.#callHandler(() => this.#handlers.keyboardInteractive?.({ ...attempt, ask }));
    over = true;
    return this.#interruption ? 'open' : outcome;
  }
}

function methodsOf({ publicKey, certificate, keyboardInteractive, password }: LoginHandlers): string[] {
  const offered = { publickey: publicKey ?? certificate, 'keyboard-interactive': keyboardInteractive, password };
  return Object.entries(offered).flatMap(([method, handler]) => (handler ? method : []));
}

const VERDICT_KEYS: Record<keyof Exclude<LoginVerdict, boolean>, true> = { restrictions: true, next: true };
const RESTRICTIONS: Record<keyof Restrictions, true> = {
  command: true,
  env: true,
  noTerminal: true,
  connect: true,
  listen: true,
};

function hasOnlyKeys(value: object, names: object): boolean {
  const plain = [Object.prototype, null].includes(Object.getPrototypeOf(value));
  return plain && Object.keys(value).every((name) => Object.hasOwn(names, name));
}

/**
 * An untyped handler might return an empty query result, `{ ok: false }` or a misspelt restriction. None of these may
 * count as success.
 */
function checkedVerdict(verdict: LoginVerdict | undefined): LoginVerdict {
  if (!verdict || typeof verdict !== 'object') return verdict === true;
  if (hasOnlyKeys(verdict, VERDICT_KEYS) && hasOnlyKeys(verdict.restrictions ?? {}, RESTRICTIONS)) return verdict;
  throw new HawserError(
    'invalid-input',
    `A login was refused, since its handler answered neither true, false nor { restrictions, next }. The restrictions are ${Object.keys(RESTRICTIONS).join(', ')}.`,
  );
}
