/**
 * Authenticates with the methods that the server offers, in the user's order of preference, in as many steps as it
 * requires.
 */
import type { Signer } from '../../keys/private-key.ts';
import { type AuthResult, ClientAuth } from '../../ssh/auth/client-auth.ts';
import type { Handshake, Transport } from '../../ssh/transport/transport.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import type { HopContext } from '../dial/hop-context.ts';
import { KeyLogin } from './login-keys.ts';
import { type Attempt, type LoginMethod, LoginRecord } from './login-record.ts';
import { SecretLogins } from './login-secrets.ts';

/** Real servers ask for two or three. */
const MAX_STEPS = 8;

export interface LoginOptions {
  /** Send no password or code. */
  keysOnly: boolean;
  /** Try this key and no other, and stop once it is accepted, even as one step of several. */
  onlyKey?: Signer;
  /** Called whenever the server has answered. */
  onProgress(): void;
}

/** Returns the steps that succeeded. */
export async function logIn(
  context: HopContext,
  transport: Transport,
  handshake: Handshake,
  options: LoginOptions,
): Promise<string[]> {
  const { config, log } = context;
  const auth = new ClientAuth(transport, handshake, config.user, (text) => context.tell('banner', text));
  auth.hostBound = config.hostBoundKeys;
  const record = new LoginRecord();
  const keys = new KeyLogin(context, auth, handshake, record, options.onlyKey);
  const secrets = new SecretLogins(context, auth, record);
  const enabled = new Map<string, LoginMethod>();
  if (config.pubkeyAuthentication || options.onlyKey) enabled.set('publickey', keys);
  if (config.kbdInteractiveAuthentication && !options.keysOnly)
    enabled.set('keyboard-interactive', secrets.keyboardInteractive);
  if (config.passwordAuthentication && !options.keysOnly) enabled.set('password', secrets.password);
  const preferred = [...(options.onlyKey ? ['publickey'] : []), ...config.preferredAuthentications];

  async function attemptAny(wanted: readonly string[]): Promise<Attempt | undefined> {
    // As in ssh, a server that lists no methods has them all tried.
    for (const name of preferred.filter((name) => wanted.length === 0 || wanted.includes(name))) {
      const attempt = await enabled.get(name)?.attempt();
      if (attempt) return attempt;
    }
    return undefined;
  }

  try {
    let verdict: AuthResult = await auth.begin();
    let reported = '';
    while (verdict.status !== 'success') {
      options.onProgress();
      const takes = `The server takes: ${escapeForDisplay(verdict.methods.join(', ').slice(0, 200)) || 'nothing'}`;
      if (takes !== reported) log(takes);
      reported = takes;
      const attempt = await attemptAny(verdict.methods);
      if (!attempt) throw record.failure(context, `${takes}.`);
      verdict = attempt.verdict;
      log(`${verdict.status === 'failure' ? 'Refused' : 'Accepted'}: ${attempt.label}`);
      if (verdict.status === 'failure') record.refused.add(attempt.label);
      else record.succeeded.push(attempt.label);
      if (verdict.status !== 'partial') continue;
      if (options.onlyKey) break;
      if (record.succeeded.length >= MAX_STEPS)
        throw new HawserError('protocol', `It asks for more than ${MAX_STEPS} login steps.`);
      for (const method of enabled.values()) method.nextStep();
    }
    return record.succeeded.length > 0 ? record.succeeded : ['none'];
  } catch (error) {
    // Servers disconnect, with a reason code, after too many failed attempts.
    const rejected =
      hasCode(error, 'connection-lost') && error.details?.reason !== undefined && record.refused.size > 0;
    throw rejected ? record.failure(context, error.message) : error;
  } finally {
    keys.close();
  }
}
