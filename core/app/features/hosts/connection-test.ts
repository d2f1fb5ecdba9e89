import type { Connection } from '../../../connections/connection.ts';
import type { ConnectionPool } from '../../../connections/pool.ts';
import type { Destination } from '../../../openssh/destination.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { Caller } from '../../rpc/service.ts';
import type { TestStep } from './contract.ts';

/** A step keeps its latest lines, since those explain how it ended. */
const MAX_LINES_PER_STEP = 12;

async function checkFiles(connection: Connection, folder: string | undefined, signal: AbortSignal): Promise<string> {
  const files = await connection.openFiles({ signal });
  try {
    const path = files.paths.resolve(await files.home(), (folder ?? '.').replace(/^~(?=$|\/)/, '.'));
    if (folder !== undefined && (await files.stat(path)).kind !== 'folder') {
      throw new HawserError('invalid-input', `The remote folder ${path} is not a folder.`);
    }
    return `They open in ${path}`;
  } finally {
    files.close();
  }
}

/** Rejects with the error of the last step that was sent. Forwards nothing and runs no command. */
export async function testConnection(
  pool: ConnectionPool,
  destination: Destination,
  folder: string | undefined,
  { send, signal }: Caller<TestStep[]>,
): Promise<void> {
  const steps: TestStep[] = [];
  const begin = (title: string) => {
    if (steps.at(-1)?.title !== escapeForDisplay(title)) steps.push({ title: escapeForDisplay(title), lines: [] });
    void send(steps);
  };
  const note = (line: string) => {
    const { lines = [] } = steps.at(-1) ?? {};
    if (lines.push(line) > MAX_LINES_PER_STEP) lines.shift();
    void send(steps);
  };
  begin('Reading the settings');
  const options: Destination['options'] = [['ClearAllForwardings', 'yes'], ...destination.options];
  await pool.withPrivateConnection({ ...destination, options }, signal, async (connection) => {
    connection.onState((state) => state.status === 'connecting' && begin(state.step));
    connection.onLog(({ level, text }) => level !== 'error' && note(text));
    await connection.connect(signal);
    begin('Opening the files');
    note(escapeForDisplay(await checkFiles(connection, folder, signal)));
  });
}
