import { newMarker } from '../../files/shell/remote-shell.ts';
import { excerpt } from '../../sftp/preamble.ts';
import type { Session, SessionOpener } from '../../ssh/session-types.ts';
import { abortable, type Deferred, deferred } from '../../system/async.ts';
import { HawserError } from '../../wire/errors.ts';

/** A directory service may be slow, and a refusal is delayed on purpose. A question that we cannot see never ends. */
const SILENCE_MS = 30_000;
const KEPT_CHARACTERS = 4096;

/** A command line that starts with sudo, around the place where sudo's options go. */
export interface SudoCommand {
  sudo: string;
  rest: string;
}

/** One run of sudo that reads passwords from its input. It is known to want one only by a prompt of our own making. */
export class SudoProcess {
  readonly session: Session;
  readonly #prompt: RegExp;
  #heard = '';
  #next: Deferred<string | undefined> = deferred();
  #ended = false;

  /** `-k` makes it ask whatever it remembers, and remember nothing for the account's other programs. */
  static async start(opener: SessionOpener, { sudo, rest }: SudoCommand, bulk?: boolean, signal?: AbortSignal) {
    const marker = newMarker();
    const command = `env LC_ALL=C ${sudo} -k -S -p ${marker}%p${marker} ${rest}`;
    return new SudoProcess(await opener.openSession({ program: { kind: 'exec', command }, bulk, signal }), marker);
  }

  private constructor(session: Session, marker: string) {
    this.session = session;
    // Only sudo replaces %p, so a shell that repeats the command is not taken for it.
    this.#prompt = new RegExp(`${marker}([^%\\n]+)${marker}`);
    // A lost connection shows in `exit`.
    session.on('error', () => {});
    session.stderr.on('data', (chunk: Buffer) => this.#hear(chunk.toString()));
    session.stderr.on('close', () => {
      this.#ended = true;
      this.#next.resolve(undefined);
    });
  }

  /** What it has said since the last prompt. */
  get said(): string {
    return this.#heard;
  }

  /** Whose password sudo asks for, or undefined once it has ended. Waits for as long as it runs. */
  get prompted(): Promise<string | undefined> {
    return this.#next.promise;
  }

  /** As `prompted`, while sudo has nothing else to do. */
  async nextPrompt(signal?: AbortSignal): Promise<string | undefined> {
    const silence = deferred<never>();
    const timer = setTimeout(() => {
      const said = excerpt(Buffer.from(this.#heard));
      const message = `sudo did not go on within ${SILENCE_MS / 1000} seconds. Hawser can give it only a password.`;
      silence.reject(new HawserError('sudo', said ? `${message} It said: ${said}` : message));
    }, SILENCE_MS);
    const owner = await abortable(Promise.race([this.prompted, silence.promise]), signal).finally(() =>
      clearTimeout(timer),
    );
    if (owner === undefined) await abortable(this.session.exit, signal);
    return owner;
  }

  /** Only for a prompt that has come. */
  answer(password: string): void {
    this.#next = deferred();
    if (this.#ended) this.#next.resolve(undefined);
    else this.session.write(`${password}\n`);
  }

  #hear(text: string): void {
    this.#heard = (this.#heard + text).slice(-KEPT_CHARACTERS);
    const found = this.#prompt.exec(this.#heard);
    if (!found) return;
    this.#heard = this.#heard.slice(found.index + found[0].length);
    this.#next.resolve(found[1]);
  }
}
