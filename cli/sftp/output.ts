/** What `hawser sftp` prints. Scripts read it, so its wording and layout are those of OpenSSH's sftp. */
import { Status } from '../../core/sftp/messages.ts';
import { SftpStatusError } from '../../core/sftp/status-error.ts';
import { escapeForDisplay } from '../../core/text/escape.ts';
import { systemCode } from '../../core/wire/errors.ts';
import { nameToBytes } from '../../core/wire/names.ts';

/** A command failed, but the session continues. The message is empty if the failure has already been printed. */
export class CommandFailure extends Error {}

/** Escapes, as octal bytes, the characters that a terminal could interpret or that could fake a new line. */
export function printable(text: string): string {
  const octal = (character: string) =>
    [...nameToBytes(character)].map((byte) => `\\${byte.toString(8).padStart(3, '0')}`);
  return text.replace(/[^ -~\t]/gu, (character) =>
    escapeForDisplay(character) === character ? character : octal(character).join(''),
  );
}

export function print(...lines: readonly string[]): void {
  printAll(lines);
}

export function printAll(lines: readonly string[]): void {
  process.stdout.write(lines.map((line) => `${printable(line)}\n`).join(''));
}

export function printStderr(line: string): void {
  process.stderr.write(`${printable(line)}\n`);
}

const STATUS_WORDS: Record<number, string> = {
  [Status.endOfFile]: 'End of file',
  [Status.noSuchFile]: 'No such file or directory',
  [Status.permissionDenied]: 'Permission denied',
  [Status.failure]: 'Failure',
  [Status.badMessage]: 'Bad message',
  [Status.unsupported]: 'Operation unsupported',
};

/** Turns a refused request into a `CommandFailure` with the message "`what`: reason". */
export async function orFail<Value>(what: string, request: Promise<Value>): Promise<Value> {
  try {
    return await request;
  } catch (error) {
    if (!(error instanceof SftpStatusError)) throw error;
    throw new CommandFailure(`${what}: ${STATUS_WORDS[error.status] ?? error.reason}`);
  }
}

/** Like `orFail`, for a Node call, whose errors read "ENOENT: no such file or directory, mkdir 'x'". */
export function orFailLocally<Value>(what: string, call: () => Value): Value {
  try {
    return call();
  } catch (error) {
    const code = systemCode(error);
    if (!code || !(error instanceof Error)) throw error;
    const reason = code === 'EEXIST' ? 'file exists' : (/^\w+: ([^,]+)/.exec(error.message)?.[1] ?? code);
    throw new CommandFailure(`${what}: ${reason.charAt(0).toUpperCase()}${reason.slice(1)}`);
  }
}

/** `512B`, `1.5K`, `120M`. */
export function humanSize(bytes: number): string {
  let power = 0;
  while (bytes >= 1024 ** (power + 1) && power < 6) power++;
  if (power === 0) return `${bytes}B`;
  const tenths = Math.round((Math.floor(bytes / 1024 ** (power - 1)) * 10) / 1024);
  return `${tenths >= 1000 ? Math.round(tenths / 10) : (tenths / 10).toFixed(1)}${'BKMGTPE'[power]}`;
}

export const byteLength = (text: string) => nameToBytes(text).length;

/** Sorts by the bytes of a name, whatever the locale. */
export function sortedBy<Item>(items: readonly Item[], nameOf: (item: Item) => string): Item[] {
  const keyed = items.map((item) => ({ item, key: nameToBytes(nameOf(item)) }));
  return keyed.sort((a, b) => Buffer.compare(a.key, b.key)).map(({ item }) => item);
}
