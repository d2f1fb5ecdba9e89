import { HawserError } from '../wire/errors.ts';
import type { PrivateKey } from './private-key.ts';
import type { PublicKey } from './public-key.ts';

export type KeyFormat = 'openssh' | 'pkcs1' | 'sec1' | 'pkcs8' | 'putty2' | 'putty3';

/** A parsed key file, before any passphrase is applied. */
export interface LockedKey {
  format: KeyFormat;
  encrypted: boolean;
  publicKey?: PublicKey;
  comment?: string;
  /** Fails with `wrongPassphrase()`. Any other failure means that the file cannot be used. */
  open(passphrase: Buffer): Promise<PrivateKey>;
}

export function wrongPassphrase(): HawserError {
  return new HawserError('wrong-passphrase', 'The passphrase is wrong.');
}

/** A key file sets the cost of its own key derivation, so a hostile one could ask for days of work. */
export function checkCost(what: string, cost: number, limit: number): number {
  if (Number.isInteger(cost) && cost >= 1 && cost <= limit) return cost;
  const [asked, most] = [cost, limit].map((number) => number.toLocaleString('en'));
  throw new HawserError('key-format', `It asks for ${asked} ${what}; Hawser allows 1 to ${most}.`);
}
