import { parseFlags } from '../../core/openssh/flags.ts';
import { EXPORTERS } from '../../core/store/export/exporters.ts';
import { type Machine, thisMachine } from '../../core/system/machine.ts';
import { HawserError } from '../../core/wire/errors.ts';
import { actionHelp, choose } from '../arguments.ts';

interface Action {
  usage: string;
  summary: string;
  long: string[];
  operands: number;
  /** Resolves to the text to print. */
  run(machine: Machine, flags: Map<string, string>, operand: string): Promise<string>;
}

const ACTIONS: Record<string, Action> = {
  list: {
    usage: 'list [--json]',
    summary: 'Print the saved hosts.',
    long: ['json'],
    operands: 0,
    run: async (machine, flags) => (await import('./list.ts')).listHosts(machine, flags.has('json')),
  },
  import: {
    usage: 'import FILE',
    summary:
      'Add the hosts of FileZilla, WinSCP, PuTTY, Tabby, electerm, Hawser, a CSV file or an Ansible inventory.\nIt asks nothing, and leaves out passwords and commands.',
    long: [],
    operands: 1,
    run: async (machine, _, file) => (await import('./import.ts')).importHosts(file, machine),
  },
  export: {
    usage: `export [--format ${Object.keys(EXPORTERS).join('|')}]`,
    summary: 'Print the saved hosts, without secrets. The default is json, which import reads back.',
    long: ['format:'],
    operands: 0,
    run: (machine, flags) => choose('format', flags.get('format') ?? 'json', EXPORTERS)(machine),
  },
};

export const help = Object.values(ACTIONS)
  .map((action) => actionHelp('hosts', action))
  .join('');

export async function run([name = '', ...args]: string[]): Promise<number> {
  const action = choose('action', name, ACTIONS);
  const { flags, operands } = parseFlags(args, { short: '', long: [...action.long, 'help'], afterOperands: Infinity });
  const given = new Map(flags.map((flag) => [flag.name, flag.value]));
  if (!given.has('help') && operands.length !== action.operands) {
    throw new HawserError('invalid-input', `Usage: hawser hosts ${action.usage}`);
  }
  process.stdout.write(given.has('help') ? help : await action.run(thisMachine(), given, operands[0] ?? ''));
  return 0;
}
