/** The methods that take typed secrets: `password` and `keyboard-interactive`. */
import type { AuthResult, ChallengeText, ClientAuth } from '../../ssh/auth/client-auth.ts';
import type { PasswordOwner } from '../../store/vault/format.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import type { HopContext } from '../dial/hop-context.ts';
import type { SecretQuestion } from '../prompts.ts';
import type { Attempt, LoginMethod, LoginRecord } from './login-record.ts';
import { readSecretAnswer, takeSaved } from './saved-secrets.ts';

/** Matches how PAM and network devices prompt for the account's password, as opposed to a one-time code. */
const PASSWORD_LABEL = /^\s*(\S+'s )?password( for \S+)?:?\s*$/i;
/** How many new passwords the server may reject before the login fails. */
const MAX_PASSWORD_CHANGES = 5;

/** When a code was asked for too, a refusal may be for the code. So a saved password gets a second try. */
const MAX_SAVED_TRIES = 2;

interface SentPassword {
  password: string;
  from: 'person' | 'memory' | 'vault';
  /** To be saved if it works. */
  save?: boolean;
  /** The server asked another question after it. */
  followed?: boolean;
}

function cancelled({ config }: HopContext): HawserError {
  return new HawserError('cancelled', `The login to ${config.label} was cancelled.`);
}

export class SecretLogins {
  readonly #context: HopContext;
  readonly #auth: ClientAuth;
  readonly #record: LoginRecord;
  /** The password sent in the current attempt. */
  #given: SentPassword | undefined;
  #triedRemembered = false;
  #savedTries = 0;
  #saved: SecretQuestion['saved'];
  /**
   * After one password has been accepted, another "password" prompt may be for a one-time code, so the vault is not
   * used for it.
   */
  #accepted = false;

  constructor(context: HopContext, auth: ClientAuth, record: LoginRecord) {
    this.#context = context;
    this.#auth = auth;
    this.#record = record;
  }

  readonly password = this.#method(async () => {
    let password = await this.#askPassword();
    let reply = await this.#auth.password(password);
    const old = password;
    for (let changes = 0; reply.status === 'expired'; changes++) {
      if (changes >= MAX_PASSWORD_CHANGES)
        throw new HawserError('login-denied', `${this.#context.config.label} accepted none of the new passwords.`);
      const chosen = await this.#context.ask('newPassword', { instruction: reply.instruction });
      if (chosen === undefined) throw cancelled(this.#context);
      password = chosen;
      this.#given = { password, from: 'person', save: this.#given?.save || this.#given?.from === 'vault' };
      reply = await this.#auth.password(old, password);
    }
    return { label: 'password', verdict: reply, again: true };
  });

  readonly keyboardInteractive = this.#method(async () => {
    let asked = false;
    const verdict = await this.#auth.keyboardInteractive(
      this.#context.config.kbdInteractiveDevices.join(','),
      (challenge) => {
        asked ||= challenge.fields.length > 0;
        return this.#answer(challenge);
      },
    );
    return { label: 'keyboard-interactive', verdict, again: asked };
  });

  /** Repeats `run` up to NumberOfPasswordPrompts times, while it returns `again`. */
  #method(run: () => Promise<Attempt & { again: boolean }>): LoginMethod {
    let used = 0;
    return {
      nextStep: () => {
        used = 0;
      },
      attempt: async () => {
        if (used >= this.#context.config.numberOfPasswordPrompts) return undefined;
        try {
          const attempt = await run();
          const typed = this.#settle(attempt.verdict);
          used = attempt.again ? used + Number(typed) : Number.POSITIVE_INFINITY;
          return attempt;
        } catch (error) {
          if (!hasCode(error, 'cannot-ask')) throw error;
          this.#record.cannotAsk = error.message;
          used = Number.POSITIVE_INFINITY;
          return undefined;
        }
      },
    };
  }

  /** Records the verdict. Returns whether the attempt counts against NumberOfPasswordPrompts. */
  #settle(verdict: AuthResult): boolean {
    const given = this.#given;
    this.#given = undefined;
    if (!given) return true;
    const failed = verdict.status === 'failure';
    const typed = given.from === 'person';
    this.#record.wrongPassword = failed && typed && !given.followed;
    this.#settleSaved(given, failed);
    // A saved password is taken from the vault each time, where it is bound to the host key.
    const remember = !failed && given.from !== 'vault' && !given.save;
    // A "password" that follows another step may well be a one-time code.
    if (this.#record.succeeded.length === 0) this.#context.remembered.password = remember ? given.password : undefined;
    return typed || given.followed === true;
  }

  #settleSaved({ password, from, save, followed }: SentPassword, failed: boolean): void {
    if (!failed && save && !this.#accepted) this.#context.toSave.push({ owner: this.#owner(), text: password });
    this.#accepted ||= !failed;
    if (!failed || from !== 'vault') return;
    this.#saved = 'refused';
    this.#record.problems.add('The saved password was refused, and is still in the vault.');
    if (!followed) this.#savedTries = MAX_SAVED_TRIES;
  }

  #owner(): PasswordOwner {
    return { kind: 'password', ...this.#context.account, hostKey: this.#context.hostKey?.fingerprint };
  }

  async #askPassword(): Promise<string> {
    this.#given = this.#fromMemory() ?? (await this.#fromVault()) ?? (await this.#fromPerson());
    return this.#given.password;
  }

  #fromMemory(): SentPassword | undefined {
    const { password } = this.#context.remembered;
    const usable = !this.#triedRemembered && this.#record.succeeded.length === 0;
    this.#triedRemembered = true;
    return usable && password !== undefined ? { password, from: 'memory' } : undefined;
  }

  async #fromVault(): Promise<SentPassword | undefined> {
    if (this.#accepted || this.#savedTries++ >= MAX_SAVED_TRIES) return undefined;
    const taken = await takeSaved(this.#context, this.#owner());
    if (typeof taken === 'object') return { password: taken.text, from: 'vault' };
    this.#savedTries = MAX_SAVED_TRIES;
    this.#saved ??= taken;
    return undefined;
  }

  async #fromPerson(): Promise<SentPassword> {
    const saving = !this.#accepted && {
      ...(this.#context.secrets?.keep && { canSave: true }),
      ...(this.#saved && { saved: this.#saved }),
    };
    const answer = await this.#context.ask('password', { retry: this.#record.wrongPassword, ...saving });
    const { text, save } = readSecretAnswer(answer);
    if (text === undefined) throw cancelled(this.#context);
    return { password: text, from: 'person', save };
  }

  async #answer({ title, instruction, fields }: ChallengeText): Promise<string[]> {
    const [first] = fields;
    const preamble = [title, instruction].filter((text) => text.trim() !== '').join('\n');
    if (!first) {
      if (preamble) this.#context.tell('banner', preamble);
      return [];
    }
    if (!this.#given && !preamble && fields.length === 1 && !first.echo && PASSWORD_LABEL.test(first.label)) {
      return [await this.#askPassword()];
    }
    const answers = await this.#context.ask('challenge', { title, instruction, fields: [...fields] });
    if (!answers) throw cancelled(this.#context);
    if (this.#given) this.#given.followed = true;
    return answers;
  }
}
