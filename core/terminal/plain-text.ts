import { StringDecoder } from 'node:string_decoder';
import { escapeForDisplay } from '../text/escape.ts';

/** A program that draws a whole screen may never end a line. */
const MAX_LINE_LENGTH = 4096;

/** The parts of an escape sequence, as in ECMA-48 §5. */
type State = 'text' | 'escape' | 'control sequence' | 'string';

/** Turns a terminal's output into lines that are safe to read anywhere: no escape sequence, and no control but tab. */
export class PlainText {
  readonly #decoder = new StringDecoder('utf8');
  #state: State = 'text';
  #line: string[] = [];
  #afterReturn = false;

  /** Returns the lines that are now complete. */
  write(chunk: Buffer): string {
    let lines = '';
    for (const character of this.#decoder.write(chunk)) {
      if (character === '\x1b') this.#state = 'escape';
      else if (character === '\x18' || character === '\x1a') this.#state = 'text';
      else if (this.#state === 'text') lines += this.#print(character);
      else this.#state = nextState(this.#state, character);
    }
    return lines;
  }

  /** Returns the last line, and forgets a sequence that was cut short. */
  end(): string {
    this.#state = 'text';
    return this.#line.length > 0 ? this.#takeLine() : '';
  }

  #print(character: string): string {
    if (character === '\n') return this.#takeLine();
    if (character === '\r') this.#afterReturn = true;
    if (character === '\b') this.#line.pop();
    if (character !== '\t' && (character < ' ' || character === '\x7f')) return '';
    // Text that is about to be overwritten, such as a progress bar's previous step, is kept as a line of its own.
    const done = this.#afterReturn || this.#line.length >= MAX_LINE_LENGTH ? this.end() : '';
    this.#afterReturn = false;
    this.#line.push(character < '\x7f' ? character : escapeForDisplay(character));
    return done;
  }

  #takeLine(): string {
    return `${this.#line.splice(0).join('')}\n`;
  }
}

function nextState(state: State, character: string): State {
  if (state === 'string') return character === '\x07' ? 'text' : state;
  if (state === 'control sequence') return character >= '@' ? 'text' : state;
  if (character === '[') return 'control sequence';
  if (']PX^_'.includes(character)) return 'string';
  return character >= '0' ? 'text' : state;
}
