/**
 * The `publickey` method. Tries each identity in turn, and decrypts a key only after the server has said that it is
 * acceptable.
 */
import type { Agent } from '../../keys/agent/agent.ts';
import { findAgent } from '../../keys/agent/agent-address.ts';
import type { PrivateKey, Signer } from '../../keys/private-key.ts';
import { type PublicKey, plainKey, signatureAlgorithmsFor, signatureNameOf } from '../../keys/public-key.ts';
import type { AuthResult, ClientAuth } from '../../ssh/auth/client-auth.ts';
import type { Handshake } from '../../ssh/transport/transport.ts';
import { hasCode } from '../../wire/errors.ts';
import type { HopContext } from '../dial/hop-context.ts';
import { gatherIdentities, type Identity, type KeySource } from './identities.ts';
import type { Attempt, LoginMethod, LoginRecord } from './login-record.ts';
import { SharedUnlocks } from './shared-unlocks.ts';
import { keepKey, unlockKey } from './unlock-key.ts';

export class KeyLogin implements LoginMethod {
  readonly #context: HopContext;
  readonly #auth: ClientAuth;
  readonly #handshake: Handshake;
  readonly #record: LoginRecord;
  #agent: Agent | undefined;
  #identities: Identity[] | undefined;
  #next = 0;
  /**
   * The server's verdict, by key blob. A key in both an agent and a file is listed twice, in case the agent refuses to
   * sign.
   */
  readonly #answered = new Map<string, 'accepted' | 'refused'>();
  /**
   * By path, so that a key and its certificate need one passphrase prompt. Undefined for a key that the user skipped.
   */
  readonly #unlocked = new Map<string, PrivateKey | undefined>();
  readonly #shared: SharedUnlocks;

  /** With `only`, no agent and no file is consulted. */
  constructor(context: HopContext, auth: ClientAuth, handshake: Handshake, record: LoginRecord, only?: Signer) {
    this.#context = context;
    this.#auth = auth;
    this.#handshake = handshake;
    this.#record = record;
    this.#shared = new SharedUnlocks(context);
    if (only)
      this.#identities = [
        { label: 'the new key', publicKey: only.publicKey, source: { kind: 'signer', signer: only } },
      ];
  }

  async attempt(): Promise<Attempt | undefined> {
    this.#identities ??= await this.#gather();
    for (const identity of this.#identities.slice(this.#next)) {
      this.#next++;
      const verdict = await this.#try(identity).catch((error) => this.#skip(identity, error));
      if (verdict) return { label: identity.label, verdict };
    }
    return undefined;
  }

  nextStep(): void {
    this.#next = 0;
    for (const [blob, answer] of this.#answered) if (answer === 'refused') this.#answered.delete(blob);
  }

  close(): void {
    this.#agent?.close();
    this.#shared.leave();
  }

  async #gather(): Promise<Identity[]> {
    const { config, machine, log, withoutTimeout } = this.#context;
    this.#agent = config.identityAgent === false ? undefined : await findAgent(machine, config.identityAgent);
    const { hostKey, sessionId, signature } = this.#handshake;
    const agent = this.#agent;
    log(agent ? `Using the agent at ${agent.address}` : 'No agent is running');
    await withoutTimeout(async () =>
      agent?.bindSession?.(hostKey.blob, sessionId, signature, false).catch(() => false),
    );
    const { identities, problems } = await gatherIdentities(this.#context, agent);
    for (const problem of problems) this.#note(problem);
    const given = (this.#context.keys ?? []).map(
      (signer): Identity => ({
        label: `the given ${signer.publicKey.label} key`,
        publicKey: signer.publicKey,
        source: { kind: 'signer', signer },
      }),
    );
    return [...given, ...identities];
  }

  async #try({ label, publicKey: listed, source }: Identity): Promise<AuthResult | undefined> {
    const publicKey = listed ?? (await this.#unlock(source))?.publicKey;
    const id = publicKey?.blob.toString('base64') ?? '';
    const algorithm = publicKey && !this.#answered.has(id) && this.#algorithmFor(publicKey, label);
    if (!publicKey || !algorithm) return undefined;
    this.#context.log(`Offering ${label} (${algorithm})`);

    // If signing needs neither the user nor an agent, send the signature at once, which saves a round trip.
    const canSignAtOnce = source.kind === 'signer' || (source.kind === 'file' && !source.file.encrypted);
    const offer = canSignAtOnce ? ({ status: 'acceptable' } as const) : await this.#auth.offerKey(publicKey, algorithm);
    const verdict = offer.status === 'acceptable' ? await this.#sign(publicKey, algorithm, source) : offer;
    if (verdict) this.#answered.set(id, verdict.status === 'failure' ? 'refused' : 'accepted');
    return verdict;
  }

  async #sign(publicKey: PublicKey, algorithm: string, source: KeySource): Promise<AuthResult | undefined> {
    if (source.kind === 'agent') {
      const { agent, held } = source;
      if (held.type.startsWith('sk-')) this.#context.tell('info', 'Touch your security key if it blinks.');
      const asHeld = held.type === publicKey.type ? algorithm : signatureNameOf(algorithm);
      return this.#auth.signWithKey(publicKey, algorithm, (data) =>
        this.#context.withoutTimeout(() => agent.sign(held, data, asHeld)),
      );
    }
    const signer = await this.#unlock(source);
    if (!signer) return undefined;
    const verdict = await this.#auth.signWithKey(publicKey, algorithm, (data) => signer.sign(data, algorithm));
    const key = source.kind === 'file' && this.#unlocked.get(source.path);
    if (key && verdict.status !== 'failure') await keepKey(this.#context, key, source.path, source.file, this.#agent);
    return verdict;
  }

  async #unlock(source: KeySource): Promise<Signer | undefined> {
    if (source.kind !== 'file') return source.kind === 'signer' ? source.signer : undefined;
    const { path, file } = source;
    if (this.#unlocked.has(path)) return this.#unlocked.get(path);
    const unlock = async () => {
      this.#unlocked.set(path, undefined);
      this.#unlocked.set(path, await unlockKey(this.#context, path, file));
      return this.#unlocked.get(path);
    };
    return file.encrypted ? this.#shared.unlock(path, file.publicKey, unlock) : unlock();
  }

  #algorithmFor(key: PublicKey, label: string): string | undefined {
    const { pubkeyAcceptedAlgorithms, requiredRsaSize } = this.#context.config;
    // An unknown key type is left to the agent and the server to handle.
    if (key.bits === 0) return key.type;
    const allowed = signatureAlgorithmsFor(key).filter((name) => pubkeyAcceptedAlgorithms.includes(name));
    if (allowed.length === 0) return this.#note(`The ${label} is of a type that PubkeyAcceptedAlgorithms leaves out.`);
    if (plainKey(key).type !== 'ssh-rsa') return allowed[0];
    if (key.bits < requiredRsaSize) return this.#note(`The ${label} is shorter than RequiredRSASize.`);

    const theirs = this.#auth.rsaSignaturesFor(key);
    const common = allowed.find((name) => theirs.includes(signatureNameOf(name)));
    if (!common && theirs.includes('ssh-rsa')) this.#record.neededSha1.add(key.type);
    return common ?? allowed.at(-1);
  }

  #skip({ label }: Identity, error: unknown): undefined {
    if (hasCode(error, 'cannot-ask')) {
      this.#record.cannotAsk = error.message;
      return this.#note(`The ${label} needs its passphrase.`);
    }
    if (!hasCode(error, 'agent', 'wrong-passphrase', 'key-format', 'limit', 'unsupported')) throw error;
    if (error.code === 'wrong-passphrase') this.#record.wrongPassphrase = true;
    return this.#note(error.message);
  }

  #note(problem: string): undefined {
    this.#record.problems.add(problem);
    this.#context.log(problem);
    return undefined;
  }
}
