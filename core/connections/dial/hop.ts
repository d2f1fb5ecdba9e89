/** Logs in to one hop: opens the stream, exchanges keys, verifies the host key and authenticates. */

import { AsyncResource } from 'node:async_hooks';
import { isLegacyAlgorithm } from '../../crypto/algorithm-names.ts';
import { KEY_EXCHANGES } from '../../crypto/key-exchanges.ts';
import { summarizeKey } from '../../keys/fingerprint.ts';
import type { Signer } from '../../keys/private-key.ts';
import { formatAddress } from '../../openssh/address.ts';
import type { HostConfig } from '../../openssh/config/host-config.ts';
import { SshClient } from '../../ssh/client.ts';
import type { SessionRequest } from '../../ssh/session-types.ts';
import { attributeToPeer } from '../../ssh/transport/disconnect.ts';
import { type Handshake, Transport } from '../../ssh/transport/transport.ts';
import { abortable, deferred, onAbort } from '../../system/async.ts';
import { Deadline } from '../../system/timer.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import type { Account } from '../auth/account.ts';
import { logIn } from '../auth/login.ts';
import type { HopDetails, LogLine } from '../connection-state.ts';
import { sessionForwarding } from '../forwarding/session.ts';
import type { Prompts, QuestionKind, Questions } from '../prompts.ts';
import { followHostKeys } from '../trust/host-key-rotation.ts';
import { HostTrust } from '../trust/verify-host-key.ts';
import { type Dialled, dial } from './dial.ts';
import type { HopContext } from './hop-context.ts';

/** The timeout for connecting and receiving the server's version, unless ConnectTimeout is set. */
const CONNECT_SECONDS = 20;
/** The same for key exchange, which can take long on the slow processor of a network switch. */
const EXCHANGE_SECONDS = 60;
/**
 * The timeout for each authentication reply and for a ProxyCommand. Either may wait for a push notification or a
 * browser.
 */
const INTERACTIVE_SECONDS = 180;
/** Unlike ssh, Hawser sends keep-alives by default, since it can restore only a connection that it knows is dead. */
const KEEP_ALIVE_SECONDS = 15;
const ROTATION_GRACE_MS = 2000;

/** What all the logins of a pool share. */
export type Dependencies = Pick<
  HopContext,
  'machine' | 'builtInAgent' | 'warned' | 'keys' | 'ownServer' | 'secrets'
> & {
  prompts: Prompts;
};

export interface HopRequest {
  config: HostConfig;
  account: Account;
  remembered: HopContext['remembered'];
  onTheWayTo?: string;
  /** Opens the stream through a jump host that is already logged in to. */
  tunnel?(signal: AbortSignal): Promise<Dialled['stream']>;
  onlyKey?: Signer;
  signal: AbortSignal;
  /** Cancels the attempt, like `signal`. */
  connectionClosed: AbortSignal;
  log(level: LogLine['level'], text: string): void;
  onStep(step: string): void;
  /** Called when the server's version line arrives. */
  onAnswer(): void;
  onLatency(milliseconds: number): void;
  shouldReconnect(): boolean;
}

export interface Login {
  client: SshClient;
  details: HopDetails;
  /**
   * The host key had changed and StrictHostKeyChecking=no allowed the login. Nothing may be forwarded to such a host.
   */
  suspect: boolean;
  /**
   * Returns a hook that requests agent and X11 forwarding on one new session, if the host's settings ask for either.
   */
  prepareForwarding(): Promise<SessionRequest['beforeProgram']>;
  /** Ends the connection, after a short wait for an update of known_hosts that is under way. */
  close(): Promise<void>;
}

function contextFor(
  dependencies: Dependencies,
  request: HopRequest,
  deadline: Deadline,
  signal: AbortSignal,
): HopContext {
  const { config, remembered, onTheWayTo, log } = request;
  const asker = {
    name: config.label,
    user: config.user,
    host: config.hostName,
    port: config.port,
    ...(onTheWayTo && { onTheWayTo }),
  };
  const withoutTimeout: HopContext['withoutTimeout'] = (work) => deadline.pauseFor(() => abortable(work(), signal));
  // Prompts run in the async context of whoever began the login, and not in that of a jump host's socket.
  const caller = new AsyncResource('login');
  const context: HopContext = {
    ...dependencies,
    asking: false,
    config,
    asker,
    account: request.account,
    toSave: [],
    remembered,
    withoutTimeout,
    log: (text) => log('info', text),
    tell(kind, text) {
      log(kind === 'warning' ? 'warning' : 'info', kind === 'banner' ? `It says: ${text.trim()}` : text);
      caller.runInAsyncScope(() => dependencies.prompts.tell({ asker, kind, text }));
    },
    async ask<Kind extends QuestionKind>(
      kind: Kind,
      question: Omit<Questions[Kind]['question'], 'asker'>,
      series?: AbortSignal,
    ) {
      if (config.batchMode) throw new HawserError('cannot-ask', 'BatchMode forbids asking.');
      context.asking = true;
      try {
        return await withoutTimeout(() =>
          caller.runInAsyncScope(() =>
            dependencies.prompts.ask(kind, { ...question, asker } as Questions[Kind]['question'], signal, series),
          ),
        );
      } finally {
        if (!signal.aborted) context.asking = false;
      }
    },
  };
  return context;
}

/** An unverified host key may be an impostor's, so the remembered password must not be sent to it automatically. */
function rememberHost({ remembered }: HopContext, fingerprint: string, { trust }: HostTrust): void {
  if (remembered.hostKey !== fingerprint && trust !== 'known' && trust !== 'certified') remembered.password = undefined;
  remembered.hostKey = fingerprint;
}

/** Not reported as `connection-lost`, because retrying with nobody there to answer could get this address banned. */
function unansweredError({ label }: HostConfig, cause: unknown): HawserError {
  const text = `The connection to ${label} ended while a question was unanswered. Servers allow limited time for a login, often two minutes. Connect again.`;
  return new HawserError('login-denied', text, { cause });
}

export async function connectHop(dependencies: Dependencies, request: HopRequest): Promise<Login> {
  const { config, onStep } = request;
  const ended = new AbortController();
  const deadline = new Deadline();
  const context = contextFor(dependencies, request, deadline, ended.signal);
  const subscriptions = [request.signal, request.connectionClosed].map((signal) =>
    onAbort(signal, (error) => ended.abort(error)),
  );
  const allow = (seconds: number, silence: string) =>
    deadline.set(seconds, () =>
      ended.abort(
        new HawserError('timeout', `The connection to ${config.label} timed out after ${seconds} s: ${silence}`),
      ),
    );
  const connectSeconds =
    config.connectTimeout ||
    (config.proxy.type === 'command' && !request.tunnel ? INTERACTIVE_SECONDS : CONNECT_SECONDS);
  const address = formatAddress({ host: config.hostName, port: config.port });

  try {
    onStep(`Connecting to ${config.label}`);
    for (const note of config.notes) context.log(note);
    const trust = await HostTrust.load(context);
    allow(connectSeconds, `${address} does not answer. The host may be down, or behind a firewall.`);
    const dialled: Dialled = request.tunnel
      ? { stream: await request.tunnel(ended.signal) }
      : await dial(context, ended.signal);

    onStep(`Checking the identity of ${config.label}`);
    allow(connectSeconds, `${address} took the connection, but does not answer as an SSH server would.`);
    const transport = startTransport(context, dialled, trust, () => {
      request.onAnswer();
      allow(config.connectTimeout || EXCHANGE_SECONDS, 'it stopped answering during the key exchange.');
    });
    onAbort(ended.signal, (error) => transport.fail(error));
    onAbort(transport.signal, (error) => ended.abort(error));
    const handshake = await transport.handshake;
    const chosen = describeAlgorithms(handshake);
    rememberHost(context, chosen.hostKey.fingerprint, trust);
    context.hostKey = {
      fingerprint: chosen.hostKey.fingerprint,
      doubtful: trust.trust === 'unchecked' || trust.replaced,
    };
    context.log(
      `Agreed on ${[chosen.kex, chosen.hostKeyAlgorithm, chosen.cipher, chosen.mac].filter(Boolean).join(', ')}`,
    );

    onStep(`Logging in to ${config.label}`);
    const onProgress = () => allow(INTERACTIVE_SECONDS, 'it stopped answering during the login.');
    onProgress();
    const login = await logIn(context, transport, handshake, {
      keysOnly: trust.suspect || request.onlyKey !== undefined,
      onlyKey: request.onlyKey,
      onProgress,
    }).catch((error) => {
      // The transport's own errors already name the host.
      throw hasCode(error, 'protocol') && error !== transport.signal.reason
        ? attributeToPeer(config.label, error)
        : error;
    });
    context.log(`Logged in as ${config.user}`);
    if (context.toSave.length > 0) context.secrets?.keep?.(context.toSave.splice(0), context.asker);

    const { name, user, host, port } = context.asker;
    const details = { name, user, host, port, through: dialled.through, ...chosen, trust: trust.trust, login };
    const { client, close } = startClient(context, transport, handshake, request);
    const { suspect } = trust;
    const prepareForwarding = sessionForwarding({ ...context, client, prompts: dependencies.prompts }, suspect);
    return { client, close, details, suspect, prepareForwarding };
  } catch (error) {
    ended.abort(HawserError.from(error));
    throw context.asking && hasCode(error, 'connection-lost') ? unansweredError(config, error) : error;
  } finally {
    deadline.clear();
    for (const stop of subscriptions) stop();
  }
}

function startTransport(
  { config, log }: HopContext,
  { stream, address }: Dialled,
  trust: HostTrust,
  onVersion: () => void,
): Transport {
  return new Transport(stream, {
    role: { side: 'client', verifyHostKey: (key) => trust.verify(key, address) },
    offer: {
      kex: config.kexAlgorithms,
      hostKey: trust.algorithms(),
      cipher: config.ciphers,
      mac: config.macs,
      compress: config.compression,
    },
    peerName: config.label,
    rekey: config.rekeyLimit,
    onVersion,
    log,
  });
}

function startClient(
  context: HopContext,
  transport: Transport,
  handshake: Handshake,
  { onLatency, shouldReconnect }: HopRequest,
): Pick<Login, 'client' | 'close'> {
  const { config } = context;
  const started = deferred<SshClient>();
  let rotation: Promise<void> | undefined;
  context.remembered.learned ??= {};
  const client = new SshClient(transport, handshake, {
    keepAlive: {
      intervalSeconds: config.sources.serveraliveinterval ? config.serverAliveInterval : KEEP_ALIVE_SECONDS,
      maxMissed: config.serverAliveCountMax,
      lenient: !config.sources.serveraliveinterval,
      toleratesOutage: () => !config.sources.serveraliveinterval && !shouldReconnect(),
    },
    learned: context.remembered.learned,
    onLatency,
    onHostKeys(announcement) {
      if (config.updateHostKeys === 'no') return;
      rotation = started.promise
        .then((ready) => followHostKeys(context, ready, announcement))
        .catch((error) => context.log(`Its keys in known_hosts were not updated. ${HawserError.from(error).message}`))
        .finally(() => {
          rotation = undefined;
        });
    },
  });
  started.resolve(client);
  return {
    client,
    async close() {
      if (rotation) await abortable(rotation, AbortSignal.timeout(ROTATION_GRACE_MS)).catch(() => {});
      client.close();
    },
  };
}

/** The negotiated algorithms, as fields of `HopDetails`. */
function describeAlgorithms({ algorithms, peerVersion, strict, hostKey }: Handshake) {
  const { kex, toServer, toClient } = algorithms;
  const both = (one?: string, other?: string) => [...new Set([one, other].filter((name) => name !== undefined))];
  const used = {
    kex: [kex],
    hostKey: [algorithms.hostKey],
    cipher: both(toServer.cipher, toClient.cipher),
    mac: both(toServer.mac, toClient.mac),
  };
  return {
    serverVersion: peerVersion,
    kex,
    postQuantum: KEY_EXCHANGES[kex].postQuantum ?? false,
    strictKex: strict,
    hostKeyAlgorithm: algorithms.hostKey,
    hostKey: summarizeKey(hostKey),
    cipher: used.cipher.join(' / '),
    mac: used.mac.join(' / ') || undefined,
    compression: both(toServer.compression, toClient.compression).join(' / '),
    legacy: (['kex', 'hostKey', 'cipher', 'mac'] as const).flatMap((kind) =>
      used[kind].filter((name) => isLegacyAlgorithm(kind, name)),
    ),
  };
}
