import { timerDelay } from '../../system/timer.ts';
import type { Algorithms } from './negotiation.ts';

export interface RekeyLimits {
  /** In either direction. */
  bytes: number;
  /** 0 for never. */
  seconds: number;
}

/** RFC 4253 §9 */
const RECOMMENDED: RekeyLimits = { bytes: 2 ** 30, seconds: 3600 };
/** Hard limits, whatever the setting: 2^32 blocks of a 128-bit cipher, and 1 GiB for a 64-bit one (RFC 4344 §3.2). */
const MAX_BYTES = 2 ** 36;
const MAX_BYTES_3DES = 2 ** 30;

/** Decides when to rekey, by bytes transferred and by time. */
export class RekeySchedule {
  readonly #limits: RekeyLimits;
  readonly #rekey: () => void;
  #bytes = MAX_BYTES;
  #timer: NodeJS.Timeout | undefined;

  constructor(limits: Partial<RekeyLimits> | undefined, rekey: () => void) {
    this.#limits = { bytes: limits?.bytes || RECOMMENDED.bytes, seconds: limits?.seconds ?? RECOMMENDED.seconds };
    this.#rekey = rekey;
  }

  adaptTo({ toServer, toClient }: Algorithms): void {
    const narrow = toServer.cipher === '3des-cbc' || toClient.cipher === '3des-cbc';
    this.#bytes = Math.min(this.#limits.bytes, narrow ? MAX_BYTES_3DES : MAX_BYTES);
  }

  isDue(bytesUnderKey: number): boolean {
    return bytesUnderKey >= this.#bytes;
  }

  restart(): void {
    this.stop();
    if (this.#limits.seconds > 0) this.#timer = setTimeout(this.#rekey, timerDelay(this.#limits.seconds)).unref();
  }

  stop(): void {
    clearTimeout(this.#timer);
  }
}
