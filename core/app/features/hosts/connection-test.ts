import type { Connection } from '../../../connections/connection.ts';
import type { ConnectionPool } from '../../../connections/pool.ts';
import type { Destination } from '../../../openssh/destination.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { Caller } from '../../rpc/service.ts';
import type { TestStep } from './contract.ts';

/** A step's latest lines are those that explain its end. */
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

/** Fails as the last step that it sent did. Nothing is forwarded, and no command is run. */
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
