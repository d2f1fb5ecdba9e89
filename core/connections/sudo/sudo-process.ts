import { newMarker } from '../../files/shell/remote-shell.ts';
import { excerpt } from '../../sftp/preamble.ts';
import type { Session, SessionOpener } from '../../ssh/session-types.ts';
import { abortable, type Deferred, deferred } from '../../system/async.ts';
import { HawserError } from '../../wire/errors.ts';

/**
 * Allows for a slow directory service and sudo's delay after a refusal. A prompt that we cannot see would wait forever.
 */
const SILENCE_MS = 30_000;
const KEPT_CHARACTERS = 4096;

/** A sudo command line, split at the point where options are inserted. */
export interface SudoCommand {
  sudo: string;
  rest: string;
}

/**
 * A sudo process that reads passwords from standard input. It is given a unique prompt, so that its requests can be
 * recognised.
 */
export class SudoProcess {
  readonly session: Session;
  readonly #prompt: RegExp;
  #stderr = '';
  #next: Deferred<string | undefined> = deferred();
  #ended = false;

  /** With `-k`, sudo ignores cached credentials, and caches none for the account's other programs. */
  static async start(opener: SessionOpener, { sudo, rest }: SudoCommand, bulk?: boolean, signal?: AbortSignal) {
    const marker = newMarker();
    const command = `env LC_ALL=C ${sudo} -k -S -p ${marker}%p${marker} ${rest}`;
    return new SudoProcess(await opener.openSession({ program: { kind: 'exec', command }, bulk, signal }), marker);
  }

  private constructor(session: Session, marker: string) {
    this.session = session;
    // Only sudo expands %p, so a shell that echoes the command does not match.
    this.#prompt = new RegExp(`${marker}([^%\\n]+)${marker}`);
    // A lost connection shows in `exit`.
    session.on('error', () => {});
    session.stderr.on('data', (chunk: Buffer) => this.#onStderr(chunk.toString()));
    session.stderr.on('close', () => {
      this.#ended = true;
      this.#next.resolve(undefined);
    });
  }

  /** Its standard error since the last prompt. */
  get output(): string {
    return this.#stderr;
  }

  /** Resolves to the user whose password sudo asks for, or to undefined when it exits. Has no timeout. */
  get prompted(): Promise<string | undefined> {
    return this.#next.promise;
  }

  /** Like `prompted`, with a timeout. Use it while sudo can only prompt or exit. */
  async nextPrompt(signal?: AbortSignal): Promise<string | undefined> {
    const silence = deferred<never>();
    const timer = setTimeout(() => {
      const output = excerpt(Buffer.from(this.#stderr));
      const message = `sudo did not go on within ${SILENCE_MS / 1000} seconds. Hawser can give it only a password.`;
      silence.reject(new HawserError('sudo', output ? `${message} It said: ${output}` : message));
    }, SILENCE_MS);
    const owner = await abortable(Promise.race([this.prompted, silence.promise]), signal).finally(() =>
      clearTimeout(timer),
    );
    if (owner === undefined) await abortable(this.session.exit, signal);
    return owner;
  }

  /** Call only after a prompt has arrived. */
  answer(password: string): void {
    this.#next = deferred();
    if (this.#ended) this.#next.resolve(undefined);
    else this.session.write(`${password}\n`);
  }

  #onStderr(text: string): void {
    this.#stderr = (this.#stderr + text).slice(-KEPT_CHARACTERS);
    const found = this.#prompt.exec(this.#stderr);
    if (!found) return;
    this.#stderr = this.#stderr.slice(found.index + found[0].length);
    this.#next.resolve(found[1]);
  }
}
