import { thisMachine } from '../../core/system/machine.ts';
import { actionHelp, choose } from '../arguments.ts';
import * as convert from './convert.ts';
import * as generate from './generate.ts';
import * as install from './install.ts';
import * as show from './show.ts';

const ACTIONS = { generate, show, convert, install };

const actionsHelp = Object.values(ACTIONS).map((action) => actionHelp('keys', action));

export const help = `${actionsHelp.join('')}
Other users of this computer can see a passphrase that is given with -N. Without it, Hawser asks.`;

export async function run([name = '', ...args]: string[]): Promise<number> {
  const action = choose('action', name, ACTIONS);
  const lines = args[0] === '--help' ? [actionHelp('keys', action)] : await action.run(args, thisMachine());
  for (const line of lines) process.stdout.write(`${line}\n`);
  return 0;
}
