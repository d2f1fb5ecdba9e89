import { listingLimit } from '../../core/files/file-errors.ts';
import { expandBraces, expandGlob, type GlobMatch } from '../../core/files/glob.ts';
import { posixPaths } from '../../core/files/path-syntax.ts';
import { toSftp } from '../../core/files/sftp/attributes.ts';
import type { SftpAttributes } from '../../core/sftp/attributes.ts';
import type { NameEntry } from '../../core/sftp/client.ts';
import { longName } from '../../core/sftp/long-name.ts';
import { NamesById, Stat } from '../../core/sftp/messages.ts';
import { unlessRefused } from '../../core/sftp/status-error.ts';
import { throwIfAborted } from '../../core/system/async.ts';
import { byteLength, CommandFailure, humanSize, orFail, printAll, printStderr, sortedBy } from './output.ts';
import { absolute, type Call } from './session.ts';
import { literal } from './words.ts';

const REGULAR_FILE = 0o100000;
const FOLDER = 0o040000;
/** The names of this many ids fit in one reply. */
const IDS_PER_REQUEST = 1000;

const isFolder = ({ mode = 0 }: SftpAttributes) => (mode & 0o170000) === FOLDER;
const lastOf = (flags: string, letters: string) => [...flags].findLast((flag) => letters.includes(flag));

/** A row's `name` is as it will be shown. Rows from wildcards have no `longName`. */
type Row = Omit<NameEntry, 'longName'> & { longName?: string };

export async function ls(call: Call): Promise<void> {
  const { session, files, signal } = call;
  const [pattern] = call.operands;
  if (pattern === undefined) {
    // sftp(1) does not treat this as a failure, so scripts may rely on continuing.
    return listFolder(call, session.folder, '').catch((error) => {
      if (!(error instanceof CommandFailure)) throw error;
      printStderr(error.message);
    });
  }
  const found = await Promise.all(expandBraces(pattern).map((one) => expandGlob(files, session.folder, one, signal)));
  const rows = await Promise.all(found.flat().map((match) => rowOf(call, match)));
  const [first] = rows;
  if (!first) throw new CommandFailure(`Can't ls: "${absolute(session, literal(pattern))}" not found`);
  if (rows.length === 1 && isFolder(first.attributes))
    return listFolder(call, absolute(session, first.name), first.name);
  await show(call, rows, widest(rows.map(({ name }) => absolute(session, name))));
}

/** A symbolic link is shown with its target's attributes, and a folder with a trailing slash. */
async function rowOf({ client }: Call, { path, spelled, attributes: known }: GlobMatch): Promise<Row> {
  const type = { file: REGULAR_FILE, folder: FOLDER, link: 0o120000, other: 0 }[known.kind ?? 'other'];
  const plain = type === REGULAR_FILE || type === FOLDER;
  const asked = plain ? undefined : await unlessRefused(client.request(Stat, { path }));
  const attributes = asked?.attributes ?? { ...toSftp(known), mode: type | (known.mode ?? 0) };
  return { name: isFolder(attributes) ? posixPaths.join(spelled, '') : spelled, attributes };
}

async function listFolder(call: Call, path: string, prefix: string): Promise<void> {
  const count = listingLimit(path);
  const rows: Row[] = [];
  const read = async () => {
    for await (const names of call.client.list(path)) {
      throwIfAborted(call.signal);
      count(names);
      for (const row of names) {
        if (row.name.includes('/')) printStderr(`Server sent suspect path "${row.name}" during readdir of "${path}"`);
        else if (call.flags.includes('a') || !row.name.startsWith('.')) rows.push({ ...row, name: prefix + row.name });
      }
    }
  };
  await orFail(`remote readdir("${path}")`, read());
  await show(call, rows, widest(rows.map(({ name }) => name)));
}

const widest = (names: string[]) => names.reduce((most, name) => Math.max(most, byteLength(name)), 0);

function inOrder(rows: Row[], flags: string): Row[] {
  const order = lastOf(flags, 'Stf');
  if (order === 'f') return rows;
  const direction = flags.includes('r') ? -1 : 1;
  if (!order)
    return direction === 1 ? sortedBy(rows, ({ name }) => name) : sortedBy(rows, ({ name }) => name).reverse();
  const rank = ({ attributes }: Row) => (order === 'S' ? attributes.size : attributes.times?.modified) ?? 0;
  return rows.sort((a, b) => direction * (rank(b) - rank(a)));
}

async function show(call: Call, unsorted: Row[], longestName: number): Promise<void> {
  const rows = inOrder(unsorted, call.flags);
  const view = lastOf(call.flags, '1ln');
  if (view === 'l' || view === 'n') return printAll(await longLines(call, rows));
  if (view === '1') return printAll(rows.map(({ name }) => name));
  const width = (process.stdin.isTTY && (process.stdout.columns || process.stderr.columns)) || 80;
  const columns = Math.max(1, Math.floor(width / (longestName + 2)));
  const cells = rows.map(({ name }) => name + ' '.repeat(Math.max(0, Math.floor(width / columns) - byteLength(name))));
  const line = (_: unknown, index: number) => cells.slice(index * columns, (index + 1) * columns).join('');
  printAll(Array.from({ length: Math.ceil(cells.length / columns) }, line));
}

async function longLines(call: Call, rows: Row[]): Promise<string[]> {
  const numeric = call.flags.slice(call.flags.lastIndexOf('1') + 1).includes('n');
  const human = call.flags.includes('h');
  const serversOwn = !numeric && !human && !call.client.supports(NamesById);
  const [users, groups] = numeric ? [] : await Promise.all([namesOf(call, rows, 'uid'), namesOf(call, rows, 'gid')]);
  return rows.map(({ name, longName: theirs, attributes: { mode = 0, size = 0, owner, times } }) => {
    if (serversOwn && theirs !== undefined) return theirs;
    const { uid = 0, gid = 0 } = owner ?? {};
    const [user, group] = [users?.get(uid) || String(uid), groups?.get(gid) || String(gid)];
    return longName({ name, mode, user, group, size: human ? humanSize(size) : size, modified: times?.modified ?? 0 });
  });
}

async function namesOf({ client }: Call, rows: Row[], kind: 'uid' | 'gid'): Promise<Map<number, string | undefined>> {
  const waiting = [...new Set(rows.map(({ attributes }) => attributes.owner?.[kind] ?? 0))];
  const names = new Map<number, string | undefined>();
  while (waiting.length > 0) {
    const ids = waiting.splice(0, IDS_PER_REQUEST);
    const question = kind === 'uid' ? { uids: ids, gids: [] } : { uids: [], gids: ids };
    const answer = await unlessRefused(client.request(NamesById, question));
    for (const [index, id] of ids.entries()) names.set(id, answer?.[kind === 'uid' ? 'users' : 'groups'][index]);
  }
  return names;
}
