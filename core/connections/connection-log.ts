import { Emitter } from '../system/async.ts';
import { escapeForDisplay } from '../text/escape.ts';
import type { LogLine } from './connection-state.ts';

const MAX_LINES = 500;
const MAX_LINE_CHARACTERS = 1000;

/** The latest of what happened on a link. */
export class ConnectionLog {
  readonly lines: LogLine[] = [];
  readonly added = new Emitter<LogLine>();

  add(line: LogLine): void {
    if (this.lines.push(line) > MAX_LINES) this.lines.shift();
    this.added.emit(line);
  }

  write(hop: string, level: LogLine['level'], text: string): void {
    const oneLine = text.slice(0, MAX_LINE_CHARACTERS).replace(/\s*\n\s*/g, ' ');
    this.add({ time: Date.now(), hop, level, text: escapeForDisplay(oneLine) });
  }
}
