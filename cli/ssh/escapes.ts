interface EscapeActions {
  disconnect(): void;
  sendBreak(): void;
  rekey(): void;
  suspend(): void;
  print(text: string): void;
}

const CONTROL_Z = 0x1a;

/** Extracts ssh's escape sequences from typed input. They are recognised only at the start of a line. */
export class Escapes {
  readonly #escape: string;
  readonly #actions: EscapeActions;
  #state: 'line-start' | 'escaped' | 'in-line' = 'line-start';

  constructor(character: string, actions: EscapeActions) {
    this.#escape = character;
    this.#actions = actions;
  }

  /** Returns the bytes to send to the host. */
  filter(typed: Buffer): Buffer {
    const escapeByte = this.#escape.charCodeAt(0);
    const passed: number[] = [];
    for (const byte of typed) {
      if (this.#state === 'line-start' && byte === escapeByte) {
        this.#state = 'escaped';
        continue;
      }
      if (this.#state === 'escaped' && this.#act(byte)) {
        this.#state = 'line-start';
        continue;
      }
      if (this.#state === 'escaped' && byte !== escapeByte) passed.push(escapeByte);
      passed.push(byte);
      this.#state = byte === 0x0d || byte === 0x0a ? 'line-start' : 'in-line';
    }
    return Buffer.from(passed);
  }

  #act(byte: number): boolean {
    const key = String.fromCharCode(byte);
    if (key === '.') this.#actions.disconnect();
    else if (key === 'B') this.#actions.sendBreak();
    else if (key === 'R') this.#actions.rekey();
    else if (byte === CONTROL_Z) this.#actions.suspend();
    else if (key === '?') this.#actions.print(this.#help());
    else return false;
    return true;
  }

  #help(): string {
    const rows = [
      '.   disconnect',
      'B   send a break',
      'R   renew the keys',
      '^Z  suspend',
      '?   this list',
      `${this.#escape}   send ${this.#escape} itself`,
    ];
    return ['Escape sequences, at the start of a line:', ...rows.map((row) => `  ${this.#escape}${row}`), ''].join(
      '\r\n',
    );
  }
}
