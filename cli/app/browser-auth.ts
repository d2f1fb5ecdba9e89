import { createHash, randomBytes } from 'node:crypto';

const newCredential = () => randomBytes(32).toString('base64url');

/** Only digests are compared, so the time that a comparison takes tells nothing. */
const digest = (credential: string) => createHash('sha256').update(credential).digest('hex');

/** Who may use browser mode: a token works once, and buys a secret that lasts until Hawser stops. */
export class BrowserAuth {
  #token: string | undefined;
  readonly #secrets = new Set<string>();
  /** The last trade, until its secret has been shown: a reload may have kept the answer from the tab. */
  #unconfirmed: { claim: string; secret: string } | undefined;

  /** An earlier token that was never used stops working. */
  issueToken(): string {
    const token = newCredential();
    this.#token = digest(token);
    return token;
  }

  /** `tab` is a random name that only the asking tab knows, by which it alone may ask for the same answer again. */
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
