import { HawserError, hasCode } from '../../wire/errors.ts';
import type { ConfigPosition } from './host-config.ts';

/** A keyword and the rest of its line, both as written. */
export interface Directive extends ConfigPosition {
  keyword: string;
  text: string;
}

export function describeDirective({ keyword, file, line }: Directive): string {
  return file === '' ? `The option ${keyword}` : `${file} line ${line}, ${keyword}`;
}

export function configError(directive: Directive, problem: string): HawserError {
  const details = { keyword: directive.keyword, file: directive.file, line: directive.line };
  return new HawserError('config', `${describeDirective(directive)}: ${problem}`, { details });
}

/** Runs `read`, and adds the directive's file and line to any `invalid-input` error. */
export function atDirective<Value>(directive: Directive, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    throw hasCode(error, 'invalid-input') ? configError(directive, error.message) : error;
  }
}
