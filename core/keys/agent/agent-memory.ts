import { Emitter } from '../../system/async.ts';
import { MAX_DELAY_MS } from '../../system/timer.ts';
import { HawserError } from '../../wire/errors.ts';
import type { PrivateKey } from '../private-key.ts';
import type { PublicKey } from '../public-key.ts';
import type { AddOptions, Agent, AgentKey } from './agent.ts';

const idOf = (publicKey: PublicKey) => publicKey.blob.toString('base64');

/** The built-in agent: unlocked keys, in this process's memory only. */
export class MemoryAgent implements Agent {
  readonly changes = new Emitter<void>();
  readonly #held = new Map<string, { listed: AgentKey; key: PrivateKey }>();
  #timer: NodeJS.Timeout | undefined;

  async list(): Promise<AgentKey[]> {
    this.#expire();
    return [...this.#held.values()].map(({ listed }) => listed);
  }

  async sign(publicKey: PublicKey, data: Buffer, algorithm: string): Promise<Buffer> {
    this.#expire();
    const held = this.#held.get(idOf(publicKey));
    if (!held) throw new HawserError('agent', 'The built-in agent no longer holds the key.');
    return held.key.sign(data, algorithm);
  }

  async add(key: PrivateKey, { comment = key.comment, lifetime, confirm, certificate }: AddOptions = {}) {
    if (confirm)
      throw new HawserError('agent', 'The built-in agent cannot ask before each use, so it left the key out.');
    const publicKey = certificate ?? key.publicKey;
    const expiresAt = lifetime ? Date.now() + lifetime * 1000 : undefined;
    this.#held.set(idOf(publicKey), { listed: { publicKey, comment, expiresAt }, key });
    this.#expire();
    this.changes.emit();
  }

  async remove(publicKey: PublicKey): Promise<void> {
    if (this.#held.delete(idOf(publicKey))) this.changes.emit();
  }

  /** Forgets every key. */
  lock(): void {
    this.#held.clear();
    this.#expire();
    this.changes.emit();
  }

  /** Does nothing: the keys are kept across logins. */
  close(): void {}

  /** Removes expired keys by the wall clock. It also runs before each use, since timers stop while a laptop sleeps. */
  #expire(): void {
    const [now, before] = [Date.now(), this.#held.size];
    let next = Infinity;
    for (const [id, { listed }] of this.#held) {
      const { expiresAt = Infinity } = listed;
      if (expiresAt <= now) this.#held.delete(id);
      else next = Math.min(next, expiresAt);
    }
    clearTimeout(this.#timer);
    if (next < Infinity) this.#timer = setTimeout(() => this.#expire(), Math.min(next - now, MAX_DELAY_MS)).unref();
    if (this.#held.size < before) this.changes.emit();
  }
}
