import { createHash, randomBytes } from 'node:crypto';

const newCredential = () => randomBytes(32).toString('base64url');

/** Only digests are compared, so that the timing of a comparison reveals nothing. */
const digest = (credential: string) => createHash('sha256').update(credential).digest('hex');

/** Access control for browser mode: a single-use token is exchanged for a secret that is valid until Hawser exits. */
export class BrowserAuth {
  #token: string | undefined;
  readonly #secrets = new Set<string>();
  /** The last exchange, kept until its secret is first used, because a reload may have lost the response. */
  #unconfirmed: { claim: string; secret: string } | undefined;

  /** Issues a new token, which invalidates any unused earlier one. */
  issueToken(): string {
    const token = newCredential();
    this.#token = digest(token);
    return token;
  }

  /** `tab` is a random value known only to the requesting tab. It lets that tab, and no other, repeat the exchange. */
  exchangeToken(token: string, tab?: string): string | undefined {
    const claim = digest(JSON.stringify([token, tab]));
    if (claim === this.#unconfirmed?.claim) return this.#unconfirmed.secret;
    if (digest(token) !== this.#token) return undefined;
    this.#token = undefined;
    const secret = newCredential();
    this.#secrets.add(digest(secret));
    this.#unconfirmed = tab ? { claim, secret } : undefined;
    return secret;
  }

  isValidSecret(secret: string): boolean {
    const shown = digest(secret);
    if (this.#unconfirmed && shown === digest(this.#unconfirmed.secret)) this.#unconfirmed = undefined;
    return this.#secrets.has(shown);
  }
}
