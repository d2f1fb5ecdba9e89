import { logIn } from '../../../core/connections/auth/login.ts';
import { MemoryAgent } from '../../../core/keys/agent/agent-memory.ts';
import { resolveHostConfig } from '../../../core/openssh/config/resolve.ts';
import * as auth from '../../../core/ssh/auth/messages.ts';
import { ServerLogin } from '../../../core/ssh/server/login.ts';
import { settingsOf } from '../../../core/ssh/server/settings.ts';
import { Debug, ExtInfo, ServiceAccept, ServiceRequest } from '../../../core/ssh/transport/messages.ts';
import { certificate, HOST_KEY, KEYS, PUBLIC_KEYS, signed, strings } from '../peers/fixed-keys.ts';
import { machineAt } from '../peers/streams.ts';
import { connectToPeer } from '../peers/transport-pair.ts';
import { isCoded, seed, type Target } from '../target.ts';

const METHODS = ['publickey', 'keyboard-interactive', 'password'];
const WORDS = [...METHODS, 'none', auth.HOST_BOUND_METHOD, 'ssh-rsa', 'rsa-sha2-256', "me's password: ", ' '];

function serverReplies() {
  const failure = (methods: string[], partialSuccess = false) => auth.AuthFailure.encode({ methods, partialSuccess });
  const challenge = (title: string, ...labels: string[]) =>
    auth.Challenge.encode({
      title,
      instruction: '',
      language: '',
      fields: labels.map((label) => ({ label, echo: false })),
    });
  const extensions = [
    { name: 'server-sig-algs', value: Buffer.from('rsa-sha2-256,ssh-ed25519') },
    { name: auth.HOST_BOUND_EXTENSION, value: Buffer.from('0') },
  ];
  const opening = [ExtInfo.encode({ extensions }), ServiceAccept.encode({ service: auth.AUTH_SERVICE })];
  return [
    [auth.AuthBanner.encode({ text: 'Keep out\r\n', language: 'en' }), failure(METHODS)],
    [failure(['publickey']), failure(['keyboard-interactive'], true), challenge('', 'Password: '), challenge('Done')],
    [failure(['keyboard-interactive']), challenge('Token', 'Code: ', 'PIN: ')],
    [failure(['password']), auth.PasswordExpired.encode({ instruction: 'Too old', language: '' })],
    [Debug.encode({ alwaysDisplay: true, text: 'Hello', language: '' }), failure([]), failure(['password'])],
  ].map((replies, index) => seed(index === 0 ? 'burst' : '', ...opening, ...replies, auth.AuthSuccess.encode({})));
}

const clientLogin: Target = {
  shape: 'binary',
  sequence: true,
  cases: 40,
  words: WORDS,
  seeds: serverReplies,
  async run({ variant, parts }, home) {
    const machine = machineAt(home);
    const options = [
      ['IdentityAgent', 'none'],
      ['IdentityFile', 'none'],
    ];
    const context = {
      config: await resolveHostConfig({ host: 'web', options, configFile: 'none' }, machine),
      machine,
      asker: { name: 'web' },
      builtInAgent: new MemoryAgent(),
      keys: [KEYS.rsa],
      toSave: [],
      remembered: {},
      ask: async (kind: string) => (kind === 'challenge' ? ['1'] : 'secret'),
      withoutTimeout: (work) => work(),
      tell() {},
      log() {},
    };
    const { transport, handshake, play } = await connectToPeer('client');
    const login = logIn(context, transport, handshake, { keysOnly: false, onProgress() {} });
    login.catch((error) => transport.fail(error));
    await play(parts, variant);
    return (await login).length > 0;
  },
};

/** A placeholder for the signature at the end of a request. It covers the session id, so it cannot be in a seed. */
const TO_BE_SIGNED = strings('to be signed');

async function clientRequests() {
  const request = (method: string, ...details: Buffer[]) =>
    auth.AuthRequest.encode({ user: 'me', service: auth.CONNECTION_SERVICE, method, details: Buffer.concat(details) });
  const key = ({ type, blob }, signed: boolean) => auth.KeyDetails.encode({ signed, algorithm: type, key: blob });
  const [own, certified] = [KEYS.ed25519.publicKey, await certificate('user')];
  const password = request('password', auth.PasswordDetails.encode({ changing: false, password: 'secret' }));
  const questions = request('keyboard-interactive', auth.ChallengeDetails.encode({ language: '', devices: '' }));
  return [
    [request('none'), password],
    [
      ...PUBLIC_KEYS.map((other) => request('publickey', key(other, false))),
      request('publickey', key(own, true), TO_BE_SIGNED),
    ],
    [request(auth.HOST_BOUND_METHOD, key(certified, true), strings(HOST_KEY.publicKey.blob), TO_BE_SIGNED)],
    [questions, auth.ChallengeResponse.encode({ answers: ['1'] }), password],
  ].map((requests, index) =>
    seed(index === 0 ? 'burst' : '', ServiceRequest.encode({ service: auth.AUTH_SERVICE }), ...requests),
  );
}

async function signedFor(sessionId: Buffer, message: Buffer): Promise<Buffer> {
  if (!message.subarray(-TO_BE_SIGNED.length).equals(TO_BE_SIGNED)) return message;
  const request = message.subarray(0, -TO_BE_SIGNED.length);
  return Buffer.concat([request, strings(await signed(KEYS.ed25519, Buffer.concat([strings(sessionId), request])))]);
}

/** A server's `report` callback. It turns an uncoded error into an unhandled rejection, which is a finding. */
export function reportFaults(error: unknown): void {
  if (!isCoded(error)) void Promise.reject(error);
}

const password = (attempt) => attempt.password === 'secret';
const HANDLERS = {
  password,
  publicKey: () => true,
  certificate: () => true,
  keyboardInteractive: async ({ ask }) =>
    (await ask({ fields: [{ label: 'Code' }] }))[0] === '1' && { next: { password } },
};

const serverLogin: Target = {
  shape: 'binary',
  sequence: true,
  cases: 40,
  words: WORDS,
  // Each request may cost a signature and its check.
  maxBytes: 32 * 1024,
  seeds: clientRequests,
  async run({ variant, parts }) {
    const { transport, handshake, play } = await connectToPeer('server');
    const settings = settingsOf({ hostKeys: [HOST_KEY], login: HANDLERS, banner: 'Keep out' });
    const login = new ServerLogin(transport, handshake, settings, reportFaults).run();
    login.catch((error) => transport.fail(error));
    await play(await Promise.all(parts.map((part) => signedFor(handshake.sessionId, part))), variant);
    return Boolean(await login);
  },
};

export const LOGIN_TARGETS = { 'client-login': clientLogin, 'server-login': serverLogin };
