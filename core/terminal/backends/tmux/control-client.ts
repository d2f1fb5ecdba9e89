/**
 * The client's end of tmux's control mode (tmux(1), "CONTROL MODE"). Strings here hold one byte in each character, as
 * Latin-1 does, since a pane's output need not be UTF-8.
 */
import { HawserError } from '../../../wire/errors.ts';

/** Enough for the largest scrollback, at 600 bytes a line. */
const MAX_REPLY_BYTES = 64 * 1024 * 1024;

/** The lines that each command printed. tmux skips the commands after one that fails. */
export interface Reply {
  blocks: string[][];
  error?: string;
}

export interface ControlListener {
  /** `ageMs` is how long tmux had been holding these bytes. */
  onOutput(bytes: string, ageMs: number): void;
  /** `name` is without its percent sign. */
  onNotification(name: string, rest: string): void;
}

interface Request extends Reply {
  commands: number;
  onReply?(reply: Reply): void;
}

export function unescapeOctal(text: string): string {
  return text.replace(/\\([0-3][0-7]{2})/g, (_, digits) => String.fromCharCode(Number.parseInt(digits, 8)));
}

export class ControlClient {
  readonly #write: (line: string, done?: () => void) => void;
  readonly #listener: ControlListener;
  readonly #requests: Request[] = [];
  /** The reply being read. `guard` is the text after `%begin`, which its last line repeats. */
  #block: { guard: string; lines: string[]; bytes: number } | undefined;
  #partialLine = '';

  constructor(write: (line: string, done?: () => void) => void, listener: ControlListener) {
    this.#write = write;
    this.#listener = listener;
  }

  /**
   * Runs `commands` with no output of the pane between them. `onReply` is called synchronously, so that it keeps its
   * place among the output. `onSent` is called when there is room for more.
   */
  send(commands: string[], { onReply, onSent }: { onReply?(reply: Reply): void; onSent?(): void } = {}): void {
    this.#requests.push({ commands: commands.length, blocks: [], onReply });
    this.#write(`${commands.join(' ; ')}\n`, onSent);
  }

  /** Throws if a reply or a line is over the limit. */
  receive(chunk: string): void {
    const [first = '', ...others] = chunk.split('\n');
    this.#partialLine += first;
    for (const next of others) {
      const line = this.#partialLine;
      this.#partialLine = next;
      this.#readLine(line);
    }
    if (this.#partialLine.length + (this.#block?.bytes ?? 0) > MAX_REPLY_BYTES) {
      throw new HawserError('limit', `A reply from tmux passed the limit of ${MAX_REPLY_BYTES / 2 ** 20} MiB.`);
    }
  }

  #readLine(line: string): void {
    const block = this.#block;
    if (!block) this.#readNotification(line);
    else if (line === `%end ${block.guard}`) this.#finishBlock(block.lines);
    else if (line === `%error ${block.guard}`) this.#finishBlock(block.lines, block.lines.join(' '));
    else {
      block.lines.push(line);
      // An empty line takes memory too.
      block.bytes += line.length + 16;
    }
  }

  #readNotification(line: string): void {
    const [, name, rest = ''] = /^%([\w-]+) ?(.*)$/s.exec(line) ?? [];
    const output = name === 'extended-output' && /^%\d+ (\d+)[^:]* : (.*)$/s.exec(rest);
    if (output) this.#listener.onOutput(unescapeOctal(output[2] ?? ''), Number(output[1]));
    // A last field of 0 marks a command that this client did not send, such as a hook's.
    else if (name === 'begin' && rest.endsWith(' 1')) this.#block = { guard: rest, lines: [], bytes: 0 };
    else if (name) this.#listener.onNotification(name, rest);
  }

  #finishBlock(lines: string[], error?: string): void {
    this.#block = undefined;
    const request = this.#requests[0];
    if (!request) return;
    if (error === undefined) request.blocks.push(lines);
    if (error === undefined && request.blocks.length < request.commands) return;
    this.#requests.shift();
    request.onReply?.({ blocks: request.blocks, error });
  }
}
