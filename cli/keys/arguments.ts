import { type FlagSyntax, parseFlags } from '../../core/openssh/flags.ts';
import { HawserError } from '../../core/wire/errors.ts';
import { lookUpFlags } from '../arguments.ts';

/**
 * Flags may appear anywhere. `operands` gives the minimum and maximum number of operands; outside that, `usage` is
 * shown.
 */
export function readArguments(args: string[], syntax: FlagSyntax & { usage: string; operands: [number, number] }) {
  const { flags, operands } = parseFlags(args, { ...syntax, afterOperands: Infinity });
  const [fewest, most] = syntax.operands;
  if (operands.length < fewest || operands.length > most) {
    throw new HawserError('invalid-input', `Usage: hawser keys ${syntax.usage}`);
  }
  return { flags, operands, value: lookUpFlags(flags).value };
}
