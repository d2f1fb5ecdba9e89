import type { AuthResult } from '../../ssh/auth/client-auth.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError } from '../../wire/errors.ts';
import type { HopContext } from '../dial/hop-context.ts';

/** Records what a login has tried, for the error message if it fails. */
export class LoginRecord {
  readonly succeeded: string[] = [];
  readonly refused = new Set<string>();
  /** Sentences that explain what could not be tried. */
  readonly problems = new Set<string>();
  /** Why the user could not be asked. */
  cannotAsk: string | undefined;
  wrongPassword = false;
  wrongPassphrase = false;
  /** The SHA-1 algorithms with which an RSA key or certificate might have worked. */
  readonly neededSha1 = new Set<string>();

  /** `ending` lists the methods that the server still accepts, or says how it disconnected. */
  failure({ config }: HopContext, ending: string): HawserError {
    const { user, label } = config;
    const parts = [
      this.succeeded.length > 0 && `Accepted, but not enough: ${this.succeeded.join(', ')}.`,
      this.refused.size > 0
        ? `Tried: ${[...this.refused].join(', ')}.`
        : this.succeeded.length === 0 && 'There was nothing to try.',
      ...this.problems,
      ending,
      this.cannotAsk,
    ];
    const explanation = parts.filter(Boolean).join(' ');
    const details = { hop: label, tried: [...this.refused] };
    if (this.wrongPassword) {
      return new HawserError(
        'wrong-password',
        `Wrong password for ${escapeForDisplay(user)} on ${label}. ${explanation}`,
        {
          details,
        },
      );
    }
    const denied = `Permission denied: ${label} did not let ${escapeForDisplay(user)} log in. ${explanation}`;
    if (this.neededSha1.size > 0) {
      const offers = {
        kind: 'signature',
        ours: ['rsa-sha2-512', 'rsa-sha2-256'],
        theirs: ['ssh-rsa'],
        allow: [...this.neededSha1],
      };
      const advice = 'It takes RSA keys only with the outdated ssh-rsa signature, which you can allow for this host.';
      return new HawserError('no-common-algorithm', `${denied} ${advice}`, { details: { ...details, ...offers } });
    }
    const code = this.cannotAsk ? 'cannot-ask' : this.wrongPassphrase ? 'wrong-passphrase' : 'login-denied';
    return new HawserError(code, denied, { details });
  }
}

/** An authentication method. */
export interface LoginMethod {
  /** Makes one attempt. Undefined means that the method has nothing more to try. */
  attempt(): Promise<Attempt | undefined>;
  /** Called after a partial success, since the server may now accept what it refused before. */
  nextStep(): void;
}

export interface Attempt {
  label: string;
  verdict: AuthResult;
}
