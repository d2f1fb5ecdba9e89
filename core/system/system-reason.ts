import { getSystemErrorMap } from 'node:util';
import { HawserError, systemCode } from '../wire/errors.ts';

/** The operating system's words for an error from Node, such as "no space left on device". */
export function systemReason(error: unknown): string {
  const code = systemCode(error);
  if (code === undefined) return HawserError.from(error).message;
  return [...getSystemErrorMap().values()].find(([name]) => name === code)?.[1] ?? code;
}
