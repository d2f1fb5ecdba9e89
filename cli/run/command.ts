import { type Flag, parseFlags } from '../../core/openssh/flags.ts';
import { DEFAULT_CONCURRENCY, MAX_OUTPUT_BYTES } from '../../core/run/limits.ts';
import { type RunTarget, runOnMany } from '../../core/run/run-many.ts';
import { destinationFinder, type FoundHost, findGroup } from '../../core/store/find-destination.ts';
import { fullName } from '../../core/store/host-names.ts';
import { type Machine, thisMachine } from '../../core/system/machine.ts';
import { formatSize } from '../../core/text/quantities.ts';
import { HawserError } from '../../core/wire/errors.ts';
import { lookUpFlags } from '../arguments.ts';
import { CONNECT_FLAGS, usableFlags } from '../connect-flags.ts';
import { exitStatusForSignal, TERMINATION_SIGNALS } from '../exit.ts';
import { printWarning } from '../messages.ts';
import { withConnections } from '../pool.ts';
import { jsonReport, lineReport } from './reports.ts';

export const help = `  --hosts A,B       saved hosts, ssh_config aliases or addresses
  --group G         the saved hosts of a group, and of the groups inside it
  --concurrency N   run on this many at a time (${DEFAULT_CONCURRENCY} unless given)
  --json            print a line for each host as it ends, with host, exitCode, stdout, stderr and error.
                    It holds the first ${formatSize(MAX_OUTPUT_BYTES)} of each stream, and "truncated": true if there was more

Without --json, each line of output is printed as it arrives, after its host's name.
The exit status is 1 if any host failed. Nothing is run a second time.`;

interface Named {
  name: string;
  /** Called lazily, so that an invalid name fails only that host. */
  find(): FoundHost;
}

export async function run(args: string[]): Promise<number> {
  const long = ['hosts:', 'group:', 'concurrency:', 'json'];
  const { flags, operands } = parseFlags(args, { short: CONNECT_FLAGS, long });
  const { has, value, values } = lookUpFlags(flags);
  if (operands.length === 0) throw new HawserError('invalid-input', 'Give a command after --. See hawser run --help.');
  const machine = thisMachine();
  const connectFlags = usableFlags(
    flags.filter(({ name }) => name.length === 1),
    machine,
  );
  const hosts = await hostsOf(values('hosts'), values('group'), connectFlags, machine);
  const typed = value('concurrency');
  const concurrency = typed === undefined ? undefined : /^\d+$/.test(typed) ? Number(typed) : Number.NaN;
  const command = operands.join(' ');
  const json = has('json');
  const { signal, status } = stopOnSignals();
  let failed = 0;

  await withConnections(machine, (open) => {
    const targets = hosts.map(({ name, find }): RunTarget => {
      const report = json ? jsonReport(name) : lineReport(name);
      return {
        connection: async (signal) => open(find().destination, { command, signal }),
        onOutput: report.onOutput,
        onEnd(ending) {
          if (ending.exitCode !== 0) failed++;
          return report.onEnd(ending);
        },
      };
    });
    return runOnMany(targets, { command, concurrency, signal });
  });
  if (failed > 0 && !json) printWarning(`${failed} of ${hosts.length} failed.`);
  return status() ?? (failed > 0 ? 1 : 0);
}

async function hostsOf(lists: string[], groups: string[], flags: Flag[], machine: Machine): Promise<Named[]> {
  if (lists.length > 0 === groups.length > 0) {
    throw new HawserError('invalid-input', 'Give either --hosts or --group. See hawser run --help.');
  }
  const names = new Set(lists.flatMap((list) => list.split(',')).map((name) => name.trim()));
  names.delete('');
  const found = (await Promise.all(groups.map((group) => findGroup(group, machine, flags)))).flat();
  const members = [...new Map(found.map((host) => [host.hostId, host])).values()];
  if (names.size + members.length === 0) throw new HawserError('invalid-input', 'There is no host to run on.');
  const labels = members.map(({ label }) => label);
  const nameOf = ({ label, saved }: FoundHost) =>
    saved && labels.indexOf(label) !== labels.lastIndexOf(label) ? fullName(saved) : label;
  if (names.size === 0) return members.map((host) => ({ name: nameOf(host), find: () => host }));
  const find = await destinationFinder(machine, flags);
  return [...names].map((name) => ({ name, find: () => find(name) }));
}

/** The first signal stops the commands and still reports every host. A second ends the process. */
function stopOnSignals() {
  const stop = new AbortController();
  let status: number | undefined;
  for (const name of TERMINATION_SIGNALS) {
    process.on(name, () => {
      if (status) process.exit(status);
      status = exitStatusForSignal(name);
      stop.abort(new HawserError('cancelled', 'Stopped before the command was sent.'));
    });
  }
  return { signal: stop.signal, status: () => status };
}
