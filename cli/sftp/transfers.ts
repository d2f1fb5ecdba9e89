/** Implements `get`, `put` and `cp`: resolves the sources and targets, and runs the transfer engine. */
import type { FileSystem } from '../../core/files/file-system.ts';
import { expandGlob, type GlobMatch, pathFrom, unescapeGlob } from '../../core/files/glob.ts';
import { posixPaths } from '../../core/files/path-syntax.ts';
import { unlessRefused } from '../../core/files/requests.ts';
import { kindOfMode } from '../../core/files/sftp/attributes.ts';
import { Stat } from '../../core/sftp/messages.ts';
import { onAbort } from '../../core/system/async.ts';
import { escapeForDisplay } from '../../core/text/escape.ts';
import type { Endpoint } from '../../core/transfer/endpoints.ts';
import { journalFolder, localEndpoint } from '../../core/transfer/host-endpoints.ts';
import { Transfer } from '../../core/transfer/transfer.ts';
import type { TransferItem, TransferOptions } from '../../core/transfer/transfer-types.ts';
import { ProgressLine } from '../transfer/progress-line.ts';
import { watchConnection } from '../transfer/watch-connection.ts';
import { CommandFailure, orFail, print, printStderr, sortedBy } from './output.ts';
import { absolute, type Call, printUnlessQuiet, remoteMatches, type Session } from './session.ts';
import { literal } from './words.ts';

interface Side {
  files: FileSystem;
  endpoint: Endpoint;
  folder: string;
  /** A typed path as sftp(1) shows it. */
  shown(path: string): string;
}

/** sftp(1) words each of these differently for the two directions. */
interface Wording {
  starting: string;
  resuming: string;
  entering: string;
  severalSources: string;
  notRegular(path: string): string;
  skipped(path: string): string;
}

const DOWN: Wording = {
  starting: 'Fetching',
  resuming: 'Resuming',
  entering: 'Retrieving',
  severalSources: 'Multiple source paths',
  notRegular: (path) => `download ${path}: not a regular file`,
  skipped: (path) => `download "${path}": not a regular file`,
};

const UP: Wording = {
  starting: 'Uploading',
  resuming: 'Resuming upload of',
  entering: 'Entering',
  severalSources: 'Multiple paths match',
  notRegular: (path) => `local "${path}" is not a regular file`,
  skipped: (path) => `${posixPaths.name(path)}: not a regular file`,
};

const IN_PLACE_OFFER =
  'To replace it in place, with a recovery copy kept on this computer, connect with -o HawserCautious=yes.';

function remoteSide({ session, files }: Call): Side {
  const { server } = session;
  const endpoint = { ...server, open: async (signal: AbortSignal) => (await server.open(signal)).files, release() {} };
  return { files, endpoint, folder: session.folder, shown: (path) => absolute(session, path) };
}

function localSide({ session }: Call): Side {
  return {
    files: session.local,
    endpoint: localEndpoint(session.machine),
    folder: process.cwd(),
    shown: (path) => path,
  };
}

function optionsFor({ flags, session: { transferOptions: always } }: Call): TransferOptions {
  return {
    ...always,
    recursive: Boolean(always.recursive) || /r/i.test(flags),
    preserve: always.preserve || /p/i.test(flags),
    flush: always.flush || flags.includes('f'),
    conflicts: flags.includes('a') ? 'append' : always.conflicts,
    skipLinks: true,
    protectReadOnly: true,
  };
}

export async function get(call: Call): Promise<void> {
  const [pattern = ''] = call.operands;
  const matches = await remoteMatches(call, pattern);
  if (matches.length === 0) throw new CommandFailure(`File "${absolute(call.session, pattern)}" not found.`);
  await copyMatches(call, matches, remoteSide(call), localSide(call), DOWN);
}

export async function put(call: Call): Promise<void> {
  const [pattern = ''] = call.operands;
  const source = localSide(call);
  const matches = sortedBy(
    await expandGlob(source.files, source.folder, pattern, call.signal),
    ({ spelled }) => spelled,
  );
  if (matches.length === 0) throw new CommandFailure(`stat ${unescapeGlob(pattern)}: No such file or directory`);
  await copyMatches(call, matches, source, remoteSide(call), UP);
}

export async function cp(call: Call): Promise<void> {
  const side = remoteSide(call);
  const [from = '', to = ''] = call.operands.map((word) => pathFrom(side.files, side.folder, literal(word)));
  const { mode } = (await orFail('stat remote', call.client.request(Stat, { path: from }))).attributes;
  if (mode !== undefined && kindOfMode(mode) !== 'file')
    throw new CommandFailure(`Cannot copy non-regular file: ${from}`);
  const job = {
    source: side,
    target: side,
    items: [{ from, to, follow: true }],
    options: { recursive: false, protectReadOnly: true },
  };
  if (!(await runTransfer(call, job))) throw new CommandFailure();
}

/** The source, target and options of a `get` or `put`. */
interface CopyPlan {
  source: Side;
  target: Side;
  wording: Wording;
  options: TransferOptions;
  /** The second operand, if there is one, and the path that it stands for. */
  typed: string | undefined;
  to: string;
  intoFolder: boolean;
}

async function copyMatches(call: Call, matches: GlobMatch[], source: Side, target: Side, wording: Wording) {
  const typed = call.operands[1] === undefined ? undefined : literal(call.operands[1]);
  const to = pathFrom(target.files, target.folder, typed ?? '');
  const intoFolder = typed === undefined || (await unlessRefused(target.files.stat(to)))?.kind === 'folder';
  if (matches.length > 1 && !intoFolder) {
    throw new CommandFailure(`${wording.severalSources}, but destination "${target.shown(typed)}" is not a directory`);
  }
  const plan = { source, target, wording, options: optionsFor(call), typed, to, intoFolder };
  const items: Job['items'] = [];
  for (const match of matches) {
    const item = await announce(call.session, plan, match);
    if (item) items.push(item);
  }
  const succeeded = items.length > 0 && (await runTransfer(call, { ...plan, items }));
  if (!succeeded || items.length < matches.length) throw new CommandFailure();
}

/** Prints what will be done with one match. Returns its transfer item, or undefined if it cannot be copied. */
async function announce(session: Session, plan: CopyPlan, { path: from, spelled, matched, attributes }: GlobMatch) {
  const { source, target, wording, options, typed, to, intoFolder } = plan;
  const followed = attributes.kind === 'link' ? await unlessRefused(source.files.stat(from)) : attributes;
  const { kind = 'file', size = 0 } = followed ?? {};
  const name = posixPaths.name(spelled).replace(/^(\.\.)?$/, '.');
  const shown = source.shown(kind === 'folder' ? posixPaths.join(spelled, '') : spelled);
  const shownTo = target.shown(typed === undefined ? name : intoFolder ? posixPaths.join(typed, name) : typed);
  const resuming = options.conflicts === 'append';
  printUnlessQuiet(session, `${resuming ? wording.resuming : wording.starting} ${shown} to ${shownTo}`);

  if (kind !== 'file' && !(kind === 'folder' && options.recursive)) return printStderr(wording.notRegular(shown));
  if (kind === 'file' && typed?.endsWith('/') && !intoFolder)
    return printStderr(`${shownTo}: No such file or directory`);
  if (kind === 'file' && resuming) {
    const existingSize =
      (await unlessRefused(target.files.stat(intoFolder ? target.files.paths.join(to, name) : to)))?.size ?? -1;
    if (wording === UP && existingSize >= size)
      return printStderr(`resume "${shown}": destination file same size or larger`);
    if (existingSize > size)
      return printStderr(`Unable to resume download of "${shownTo}": local file is larger than remote`);
    if (existingSize === size && !session.quiet) printStderr(`File "${shownTo}" was not modified`);
  }
  return { from, to, into: intoFolder && name !== '.', follow: true, matched, shown };
}

interface Job {
  source: Side;
  target: Side;
  /** `shown` is the source as it was announced. */
  items: (TransferItem & { shown?: string })[];
  options: TransferOptions;
  wording?: Wording;
}

/**
 * Resolves to true if everything was copied. An interrupted job is resumed by the same command, or by reget or reput.
 */
async function runTransfer(
  { session, signal }: Call,
  { source, target, items, options, wording }: Job,
): Promise<boolean> {
  const job = JSON.stringify([source.endpoint.id, target.endpoint.id, items.map(({ from, to }) => [from, to])]);
  const journal = { folder: journalFolder(session.machine), job };
  const entered = new Set<string>();
  const transfer: Transfer = new Transfer({
    source: source.endpoint,
    target: target.endpoint,
    items,
    options,
    journal,
    throttle: session.throttle,
    onNote({ kind, path, message, mayFitInPlace }) {
      line.erase();
      printStderr(kind === 'skipped' && wording ? wording.skipped(path) : message);
      if (mayFitInPlace && !target.endpoint.local) printStderr(IN_PLACE_OFFER);
    },
    onChanged({ from, folder }) {
      // A folder is reported when it is entered, and again when it is finished.
      if (!folder || !wording || entered.delete(from)) return;
      entered.add(from);
      line.erase();
      print(`${wording.entering} ${wording === UP ? asTyped(source, items, from) : from}`);
    },
  });
  const line = new ProgressLine(transfer.progress, session.showProgress);
  const {
    stopped,
    notes,
    progress,
    unfinished = [],
  } = await whileReconnecting(session, line, signal, (stop) => transfer.run(stop));
  line.finish();
  if (stopped)
    for (const path of unfinished)
      printStderr(`The unfinished file ${escapeForDisplay(path)} is kept. The same command resumes it.`);
  if (stopped) throw stopped;
  return progress.failed === 0 && !notes.some(({ kind }) => kind === 'failed');
}

function asTyped({ files: { paths } }: Side, items: Job['items'], folder: string): string {
  const root = items.find(({ from }) => paths.join(folder, '').startsWith(paths.join(from, '')));
  return root?.shown ? root.shown + folder.slice(paths.join(root.from, '').length) : folder;
}

async function whileReconnecting<Value>(
  { server: { connection } }: Session,
  line: ProgressLine,
  signal: AbortSignal,
  work: (signal: AbortSignal) => Promise<Value>,
): Promise<Value> {
  const controller = new AbortController();
  const stops = [onAbort(signal, (error) => controller.abort(error))];
  if (connection) stops.push(connection.acquire().release, watchConnection(connection, line, controller));
  try {
    return await work(controller.signal);
  } finally {
    for (const stop of stops) stop();
  }
}
