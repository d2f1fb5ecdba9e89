import type { Flag } from '../core/openssh/flags.ts';
import { HawserError } from '../core/wire/errors.ts';

/** Returns functions that look up the parsed flags by name. `value` returns the last occurrence. */
export function lookUpFlags(flags: readonly Flag[]) {
  const values = (name: string) => flags.filter((flag) => flag.name === name).map(({ value }) => value);
  return { values, value: (name: string) => values(name).at(-1), has: (name: string) => values(name).length > 0 };
}

export function choose<Choice>(what: string, name: string, choices: Record<string, Choice>): Choice {
  const chosen = new Map(Object.entries(choices)).get(name.toLowerCase());
  if (chosen !== undefined) return chosen;
  const problem = name === '' ? `The ${what} is missing` : `There is no ${what} “${name}”`;
  throw new HawserError('invalid-input', `${problem}. Choose one of ${Object.keys(choices).join(', ')}.`);
}

/** The help text for one action of a command that has several, such as `hawser keys`. */
export function actionHelp(command: string, { usage, summary }: { usage: string; summary: string }): string {
  return `  hawser ${command} ${usage}\n${summary.replace(/^/gm, '      ')}\n`;
}
