/**
 * The rcp protocol that `scp -f` (sending) and `scp -t` (receiving) speak. It has no specification: lines announce
 * times (T), a file (C), a folder (D) and a folder's end (E), and each is answered with a zero byte or an error
 * message.
 */

import { escapeForDisplay } from '../../text/escape.ts';
import { joinChunks } from '../../wire/byte-queue.ts';
import { HawserError } from '../../wire/errors.ts';
import { nameFromBytes } from '../../wire/names.ts';
import type { Entry } from '../file-system.ts';
import { timeOfText } from '../sftp/attributes.ts';
import { type CommandChannel, CommandError } from '../shell/command-channel.ts';

/** Enough for a name, or for an error message that includes a whole path. */
const MAX_LINE_BYTES = 16 * 1024;
export const ACK = Buffer.of(0);
/** Makes the sender skip the file or folder that it has just announced. */
export const SKIP = Buffer.from('\x01\n');

/** Receives the progress of a copy that one `scp` command makes. */
export interface ScpObserver {
  onFile(size: number): void;
  /** Called, and awaited, before the bytes are transferred. */
  onBytes(count: number): Promise<void>;
  onFileEnd(whole: boolean): void;
  onProblem(kind: 'failed' | 'skipped', message: string): void;
}

const readLine = async (channel: CommandChannel) => nameFromBytes(await channel.takeUntil('\n', MAX_LINE_BYTES));

function strayText(text: string): HawserError {
  const cause = 'The likely cause is a shell start-up file that prints text.';
  return new HawserError(
    'protocol',
    `The server sent "${escapeForDisplay(text.slice(0, 200))}" in place of SCP. ${cause}`,
  );
}

/** Waits for the other end to confirm the last step. */
export async function confirmation(channel: CommandChannel): Promise<void> {
  const [answer] = joinChunks(await channel.take(1));
  if (answer === 0) return;
  if (answer === undefined) throw await channel.failure();
  const text = await readLine(channel);
  throw answer <= 2 ? new CommandError(text, answer === 2) : strayText(String.fromCharCode(answer) + text);
}

/**
 * The next file or folder that the sender offers, which must be answered with `ACK` or `SKIP`. Undefined at a folder's
 * end.
 */
export async function nextOffer(channel: CommandChannel): Promise<Entry | CommandError | undefined> {
  let line = await readLine(channel);
  const [, modified, accessed] = /^T(\d+) \d+ (\d+) \d+$/.exec(line) ?? [];
  if (modified) {
    await channel.send([ACK]);
    line = await readLine(channel);
  }
  if (line === 'E') return undefined;
  if (line.charCodeAt(0) <= 2) return new CommandError(line.slice(1), line.charCodeAt(0) !== 1);
  const [, letter, mode = '', size, name = ''] = /^([CD])([0-7]{4}) (\d{1,15}) (.*)$/s.exec(line) ?? [];
  if (!letter) throw strayText(line);
  return {
    name,
    mode: Number.parseInt(mode, 8),
    ...(letter === 'C' ? { kind: 'file', size: Number(size) } : { kind: 'folder' }),
    ...(modified && { modified: timeOfText(modified), accessed: timeOfText(accessed) }),
  };
}

/** What the sender offers for the path that it was started with. The name in it is never used. */
export async function firstOffer(channel: CommandChannel): Promise<Entry> {
  await channel.send([ACK]);
  const offer = (await nextOffer(channel)) ?? strayText('E');
  if (offer instanceof Error) throw offer;
  return offer;
}

/** Announces a file or folder to a receiver. It was started with the whole path, and so ignores the name. */
export async function announce(channel: CommandChannel, letter: 'C' | 'D', mode: number, size: number, name: string) {
  await confirmation(channel);
  const plainName = name.replace(/[^\w.-]/g, '_');
  await channel.send([Buffer.from(`${letter}${(mode & 0o7777).toString(8).padStart(4, '0')} ${size} ${plainName}\n`)]);
  await confirmation(channel);
}
