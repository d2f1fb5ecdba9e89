import type { FileSystem } from '../../core/files/file-system.ts';
import { pathFrom } from '../../core/files/glob.ts';
import { type Flag, parseFlags } from '../../core/openssh/flags.ts';
import { compare } from '../../core/sync/comparison.ts';
import { type SyncEnd, type SyncSpec, withSession } from '../../core/sync/session.ts';
import { outcomeOf, syncOnce } from '../../core/sync/sync-run.ts';
import { stepsOf } from '../../core/sync/sync-types.ts';
import { type WatchOptions, watchAndSync } from '../../core/sync/watch.ts';
import { type Machine, thisMachine } from '../../core/system/machine.ts';
import { tuneForCopying } from '../../core/system/v8-settings.ts';
import { journalFolder } from '../../core/transfer/host-endpoints.ts';
import type { JournalLocation, Outcome } from '../../core/transfer/transfer.ts';
import { HawserError } from '../../core/wire/errors.ts';
import { lookUpFlags } from '../arguments.ts';
import { CONNECT_FLAGS } from '../connect-flags.ts';
import { printWarning } from '../messages.ts';
import { withConnections } from '../pool.ts';
import { Interruptions } from '../transfer/interruptions.ts';
import { CAUTIOUS_HINT } from '../transfer/notes.ts';
import { type Operand, parseOperand, splitBaseFolder } from '../transfer/operands.ts';
import { openSide, type TransferSide } from '../transfer/side.ts';
import { SyncOutput } from './output.ts';

export const help = `SRC and DEST are folders, written as for hawser cp. A slash at the end makes no difference.
Files are compared by size and time. Each change is a line on standard output.
  --delete         also delete from DEST what SRC does not have, once everything else has arrived
  --dry-run        list the changes, and make none
  --checksum       compare contents, whatever the times say
  --watch          go on, and send each change in a local SRC as it happens
  --inplace        replace files in place, with a recovery copy on this computer
  --exclude GLOB   leave alone what matches, on both sides; each is a line of a .gitignore`;

const SYNTAX = {
  short: CONNECT_FLAGS,
  long: ['delete', 'dry-run', 'checksum', 'watch', 'inplace', 'exclude:'],
  afterOperands: Number.POSITIVE_INFINITY,
};

const usageError = (message: string) => new HawserError('invalid-input', message);

export async function run(args: string[]): Promise<number> {
  const { flags, operands } = parseFlags(args, SYNTAX);
  const { has } = lookUpFlags(flags);
  const machine = thisMachine();
  const [source, target, third] = operands.map((text) => parseOperand(text, machine.platform));
  if (!source || !target || third) throw usageError('Give one source folder and one target. See hawser sync --help.');
  if (operands.includes('')) throw usageError('A path may not be empty.');
  if (has('watch') && has('dry-run')) throw usageError('--watch cannot be a dry run.');
  if (has('watch') && source.host !== undefined) throw usageError('--watch needs a SRC on this computer.');
  return withConnections(machine, async (openConnection) => {
    const from = { ...(await openSide(source, flags, machine, openConnection)), operand: source };
    const to = { ...(await openSide(target, flags, machine, openConnection)), operand: target };
    return sync(from, to, flags, machine);
  });
}

type SyncOperand = TransferSide & { operand: Operand };

function endOf({ endpoint, operand }: SyncOperand): SyncEnd {
  async function folder(files: FileSystem) {
    // The connections are open, and the remembered state, which may be large, has not been read yet.
    tuneForCopying();
    return pathFrom(files, ...(await splitBaseFolder(files, operand, process.cwd())));
  }
  return { endpoint, folder };
}

async function sync(from: SyncOperand, to: SyncOperand, flags: Flag[], machine: Machine): Promise<number> {
  const { has, values } = lookUpFlags(flags);
  const [watch, dryRun] = [has('watch'), has('dry-run')];
  const rules = { delete: has('delete'), checksum: has('checksum'), exclude: values('exclude') };
  const spec = { source: endOf(from), target: endOf(to), rules, machine };
  let journal: JournalLocation | undefined;
  const output = new SyncOutput(!watch && !dryRun);
  const options: WatchOptions = {
    tracker: output.tracker,
    // The journal is keyed by the resolved target alone, so that the next sync into it cleans up, however it is
    // spelled.
    journal(target) {
      journal = { folder: journalFolder(machine), job: JSON.stringify(['sync', to.endpoint.id, target]) };
      return journal;
    },
    verify: from.verify || to.verify,
    inPlace: has('inplace'),
    onDone: (step) => output.step(step),
    onIdle: () => output.watching(),
  };
  const interruptions = new Interruptions();
  const connections = new Set([from.connection, to.connection].filter((connection) => connection !== undefined));
  const { signal, stop } = interruptions.watch(connections, output.line, watch ? Number.POSITIVE_INFINITY : undefined);
  const { stopped, progress, suggestCautious } = await (watch ? watchAndSync : dryRun ? list : syncOnce)(
    spec,
    options,
    signal,
  );
  output.line.finish();
  if (interruptions.cancelled && journal) await interruptions.discard(to.endpoint, journal);
  stop();
  if (interruptions.status) return interruptions.status;
  if (suggestCautious) printWarning(CAUTIOUS_HINT);
  if (stopped) throw stopped;
  output.totals(dryRun);
  return progress.failed > 0 ? 1 : 0;
}

function list(spec: SyncSpec, { tracker, onDone }: WatchOptions, signal: AbortSignal): Promise<Outcome> {
  const listing = withSession(spec, signal, async (session) => {
    const { differences, problems } = await compare(session);
    for (const problem of problems) tracker.note(problem);
    for (const step of stepsOf(differences)) onDone?.(step, session.pathOn('target', step.paths.target));
  });
  return outcomeOf(tracker, listing);
}
