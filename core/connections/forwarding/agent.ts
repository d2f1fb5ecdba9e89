/** Lets a host use the user's agent, for as long as a session that asked for it is open. */
import type { Agent } from '../../keys/agent/agent.ts';
import { findAgent } from '../../keys/agent/agent-address.ts';
import {
  BindSession,
  FAILURE,
  Identities,
  MAX_MESSAGE_BYTES,
  RequestIdentities,
  SESSION_BIND,
  SIGN_FLAGS,
  SignRequest,
  SignResponse,
} from '../../keys/agent/agent-messages.ts';
import { summarizeKey } from '../../keys/fingerprint.ts';
import { parsePublicKey, plainKey } from '../../keys/public-key.ts';
import { Channel } from '../../ssh/channels/channel.ts';
import { OpenFailureReason } from '../../ssh/channels/messages.ts';
import { type ChannelFactory, channelOpenError } from '../../ssh/channels/multiplexer.ts';
import { WINDOWS } from '../../ssh/channels/receive-window.ts';
import { AGENT_CHANNEL, AGENT_REQUEST } from '../../ssh/forwarding/messages.ts';
import { readExactly } from '../../system/read-exactly.ts';
import { HawserError, tryOrUndefined } from '../../wire/errors.ts';
import { Writer } from '../../wire/writer.ts';
import type { Forwarder, ForwardingContext } from './context.ts';

const FAILURE_REPLY = Buffer.of(FAILURE);

/**
 * Each channel uses a connection to the agent. A deployment tool on the host may open one for each of its own targets.
 */
const MAX_CHANNELS = 256;

export class AgentForwarding implements Forwarder {
  readonly #context: ForwardingContext;
  #sessions = 0;
  #accepted = 0;

  constructor(context: ForwardingContext) {
    this.#context = context;
    context.client.accepts.set(AGENT_CHANNEL, () => this.#accept());
  }

  async prepare() {
    (await this.#findAgent()).close();
    return (session: Channel) => {
      this.#sessions++;
      void Promise.race([session.whenClosed, new Promise((resolve) => session.once('close', resolve))]).then(
        () => this.#sessions--,
      );
      return session.request(AGENT_REQUEST);
    };
  }

  /** The built-in agent is used only if no agent is named and the default one is not running. */
  async #findAgent(): Promise<Agent> {
    const { config, machine, builtInAgent } = this.#context;
    const named = typeof config.forwardAgent === 'string' ? config.forwardAgent : config.identityAgent;
    if (named === false) throw new HawserError('agent', 'IdentityAgent leaves this host without an agent.');
    const running = await findAgent(machine, named);
    if (!running && named !== undefined) throw new HawserError('agent', `No agent answers at ${named}.`);
    return running ?? builtInAgent;
  }

  #accept(): ChannelFactory {
    if (this.#sessions === 0) throw channelOpenError(OpenFailureReason.prohibited, 'not asked for');
    if (this.#accepted >= MAX_CHANNELS)
      throw channelOpenError(OpenFailureReason.resourceShortage, 'too many agent channels');
    this.#accepted++;
    return {
      policy: WINDOWS.ordinary,
      create: (parent) => {
        const channel = new Channel(parent);
        // The loop ends only with an error, usually because the host closed the channel.
        void this.#serve(channel).catch(() => {
          this.#accepted--;
          channel.destroy();
        });
        return channel;
      },
    };
  }

  async #serve(channel: Channel): Promise<never> {
    const agent = await this.#findAgent();
    const gone = new AbortController();
    void channel.whenClosed.then(() => {
      gone.abort();
      agent.close();
    });
    try {
      // This is what lets the agent enforce the limits of `ssh-add -h` (OpenSSH's PROTOCOL.agent §1).
      const { hostKey, sessionId, signature } = this.#context.client.handshake;
      await agent.bindSession?.(hostKey.blob, sessionId, signature, true);
      for (;;) {
        const length = (await readExactly(channel, 4)).readUInt32BE();
        if (length > MAX_MESSAGE_BYTES) throw new HawserError('limit', 'The request to the agent is too long.');
        const request = await readExactly(channel, length);
        const allowed = this.#sessions > 0 && (await this.#allows(request, gone.signal));
        const reply = new Writer().bytes(allowed ? await handleAgentRequest(agent, request) : FAILURE_REPLY).finish();
        await new Promise((resolve) => channel.write(reply, resolve));
      }
    } finally {
      agent.close();
    }
  }

  /** Under HawserConfirmAgent, the host may list keys without confirmation, and may never modify the agent. */
  async #allows(request: Buffer, signal: AbortSignal): Promise<boolean> {
    const { config, prompts, asker, log } = this.#context;
    if (request[0] !== SignRequest.type) {
      return !config.confirmAgent || request[0] === RequestIdentities.type || isBinding(request);
    }
    const key = describeKey(request);
    const text = `Let ${asker.name} use your key ${key}, once? Say no unless you have just run something there that needs it.`;
    const confirm = () => prompts.ask('confirm', { asker, text }, signal).catch(() => false);
    const allowed = !config.confirmAgent || (!config.batchMode && (await confirm()));
    log(`It ${allowed ? 'used' : 'was not allowed to use'} the key ${key} of the forwarded agent`);
    return allowed;
  }
}

function isBinding(request: Buffer): boolean {
  return tryOrUndefined(() => BindSession.decode(request).name) === SESSION_BIND;
}

function describeKey(signRequest: Buffer): string {
  const { label, fingerprint } = summarizeKey(parsePublicKey(SignRequest.decode(signRequest).key));
  return `${label} ${fingerprint}`;
}

/** Answers a request of the agent protocol. For the built-in agent, only listing and signing are allowed. */
async function handleAgentRequest(agent: Agent, request: Buffer): Promise<Buffer> {
  if (agent.relay) return agent.relay(request);
  if (request[0] === RequestIdentities.type) {
    const keys = (await agent.list()).map(({ publicKey, comment }) => ({ blob: publicKey.blob, comment }));
    return Identities.encode({ keys });
  }
  try {
    const { key, data, flags } = SignRequest.decode(request);
    const publicKey = parsePublicKey(key);
    const { type } = plainKey(publicKey);
    const sha2 = type === 'ssh-rsa' ? [...SIGN_FLAGS].find(([, flag]) => flags & flag)?.[0] : undefined;
    return SignResponse.encode({ signature: await agent.sign(publicKey, data, sha2 ?? type) });
  } catch {
    return FAILURE_REPLY;
  }
}
