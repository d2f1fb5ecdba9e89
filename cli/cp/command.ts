import { parseFlags } from '../../core/openssh/flags.ts';
import { type Machine, thisMachine } from '../../core/system/machine.ts';
import { tuneForCopying } from '../../core/system/v8-settings.ts';
import { escapeForDisplay } from '../../core/text/escape.ts';
import { journalFolder } from '../../core/transfer/host-endpoints.ts';
import type { AskConflict } from '../../core/transfer/plan/conflicts.ts';
import { Transfer } from '../../core/transfer/transfer.ts';
import type { TransferOptions } from '../../core/transfer/transfer-types.ts';
import { Throttle } from '../../core/transfer/write/throttle.ts';
import { HawserError } from '../../core/wire/errors.ts';
import { lookUpFlags } from '../arguments.ts';
import { CONNECT_FLAGS } from '../connect-flags.ts';
import { printWarning } from '../messages.ts';
import { withConnections } from '../pool.ts';
import { readAnswer } from '../read-answer.ts';
import { Interruptions } from '../transfer/interruptions.ts';
import { CAUTIOUS_HINT, describeNote } from '../transfer/notes.ts';
import { parseOperand } from '../transfer/operands.ts';
import { ProgressLine } from '../transfer/progress-line.ts';
import { openSide, type TransferSide } from '../transfer/side.ts';
import { speedLimit } from '../transfer/speed-limit.ts';
import { type CopyRequest, itemsFor } from './items.ts';
import { copyChoosingProtocol } from './plain-scp.ts';

export const help = `SRC and DEST are local paths, [user@]host:path or scp:// and sftp:// URLs, as for scp(1).
  -r         copy folders
  -p         keep times and permissions
  -L         copy what links in a folder lead to, rather than the links
  -P PORT    connect to this port
  -l KBIT    limit the speed, in Kbit/s
  -q         show no progress and no login banner
  -O         use one scp command, and do not try SFTP
  --verify   compare the SHA-256 of each file before it takes its name
  --inplace  replace files in place, with a recovery copy on this computer, where old and new do not both fit

Ctrl+C cancels and leaves no partial file. After any other interruption, the same command resumes.`;

interface Settings {
  machine: Machine;
  options: TransferOptions;
  throttle: Throttle;
  quiet: boolean;
}

export async function run(args: string[]): Promise<number> {
  const syntax = {
    short: `${CONNECT_FLAGS}rpLP:l:qOC46c:`,
    long: ['verify', 'inplace'],
    afterOperands: Number.POSITIVE_INFINITY,
  };
  const { flags, operands } = parseFlags(args, syntax);
  const { has } = lookUpFlags(flags);
  const machine = thisMachine();
  if (operands.includes('')) throw new HawserError('invalid-input', 'A path may not be empty.');
  const sources = operands.map((text) => parseOperand(text, machine.platform));
  const target = sources.pop();
  if (!target || sources.length === 0) {
    throw new HawserError('invalid-input', 'Give at least one source and a target. See hawser cp --help.');
  }
  const options = {
    recursive: has('r'),
    preserve: has('p'),
    followLinks: has('L'),
    verify: has('verify'),
    inPlace: has('inplace'),
    protectReadOnly: true,
  };
  const settings = { machine, options, throttle: new Throttle(speedLimit(flags)), quiet: has('q'), onlyScp: has('O') };
  const hosts = new Set(sources.map(({ host }) => host));

  return withConnections(machine, async (openConnection) => {
    const to = await openSide(target, flags, machine, openConnection);
    const interruptions = new Interruptions();
    let failed = false;
    for (const host of hosts) {
      const own = sources.filter((source) => source.host === host);
      const from = await openSide({ host, path: '' }, flags, machine, openConnection);
      const request = { sources: own, target, several: hosts.size > 1, recursive: has('r'), cwd: process.cwd() };
      const engine = (...what: [TransferSide, TransferSide, CopyRequest]) => copy(...what, settings, interruptions);
      if (!(await copyChoosingProtocol([from, to], request, settings, interruptions, engine))) failed = true;
      if (interruptions.status) return interruptions.status;
    }
    return failed ? 1 : 0;
  });
}

/** Copies the sources that are on one host. Resolves to true if all were copied. */
async function copy(
  from: TransferSide,
  to: TransferSide,
  request: CopyRequest,
  settings: Settings,
  interruptions: Interruptions,
) {
  const { machine, options, throttle, quiet } = settings;
  const usesCwd = !from.connection || !to.connection;
  const paths = [...request.sources, request.target].map(({ path }) => path);
  const job = JSON.stringify([from.endpoint.id, to.endpoint.id, paths, usesCwd && request.cwd]);
  const journal = { folder: journalFolder(machine), job };
  const named = new Set<string>();
  let failed = false;
  const transfer: Transfer = new Transfer({
    source: from.endpoint,
    target: to.endpoint,
    async items(sides, memory) {
      tuneForCopying();
      const items = await itemsFor(request, sides, memory);
      for (const item of items) if (!item.matched) named.add(item.from);
      return items;
    },
    options: { ...options, verify: options.verify || from.verify || to.verify },
    journal,
    throttle,
    ask: process.stderr.isTTY
      ? (conflict, signal) => askAboutNameCollision(machine, line)(conflict, signal)
      : undefined,
    onNote(note) {
      const { kind, path } = note;
      failed ||= kind === 'failed' || (kind === 'skipped' && named.has(path));
      line.erase();
      printWarning(describeNote(note));
    },
  });
  const line = new ProgressLine(transfer.progress, !quiet);
  const connections = new Set([from.connection, to.connection].filter((connection) => connection !== undefined));
  const { signal, stop } = interruptions.watch(connections, line);
  const { stopped, suggestCautious, progress, unrecorded } = await transfer.run(signal);
  line.finish();
  const abandoned = interruptions.cancelled || unrecorded;
  if (abandoned) await interruptions.discard(to.endpoint, journal);
  stop();
  if (interruptions.cancelled) return false;
  if (suggestCautious) printWarning(CAUTIOUS_HINT);
  const resumes = progress.files > 0 && !abandoned;
  if (stopped) printWarning(resumes ? `${stopped.message} The same command resumes.` : stopped.message);
  return !failed && !stopped;
}

/** Existing files are replaced without asking, as by scp. It asks only when two source names map to the same target. */
function askAboutNameCollision(machine: Machine, line: ProgressLine): AskConflict {
  return async ({ source, target }, signal) => {
    const prompt = `${escapeForDisplay(source.path)} would replace another file at ${escapeForDisplay(target.path)}.
Keep both, skip or replace? (K/s/r) `;
    const release = line.hold();
    const typed = await readAnswer({ prompt, kind: 'text', need: 'a choice' }, machine, signal).finally(release);
    if (typed === undefined || /^s/i.test(typed)) return { answer: 'skip' };
    return { answer: /^r/i.test(typed) ? 'replace' : 'keep-both' };
  };
}
