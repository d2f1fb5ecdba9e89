/** The output of programs on a host: scp, the listing tools, and those that report ports and shell processes. */

import { SudoProcess } from '../../../core/connections/sudo/sudo-process.ts';
import type { Attributes, FileSystem } from '../../../core/files/file-system.ts';
import { ScpFiles } from '../../../core/files/scp/scp-files.ts';
import { ShellFiles } from '../../../core/files/shell/shell-files.ts';
import { remoteShellsOf } from '../../../core/terminal/process-info.ts';
import { chooseFolder } from '../../../core/terminal/shell-folder.ts';
import { parseListeners } from '../../../core/tunnels/listening-ports.ts';
import { asSession, FAILED, fakeStream, scriptedShell, streamOf } from '../peers/streams.ts';
import { assertInvariant, assertPlainData, everyStep, seed, type Target } from '../target.ts';

const OPTIONS = { user: 'me', serverVersion: '' };
const DIGEST = 'e3b0c442'.repeat(8);

/** Sizes are added up and drawn, and times are formatted, which throws for one that a Date cannot hold. */
function assertUsable(attributes: Attributes): void {
  const { size = 0, modified = 0, accessed = 0 } = attributes;
  assertPlainData(attributes);
  assertInvariant(Number.isSafeInteger(size) && size >= 0, 'a size is a count');
  assertInvariant(
    [modified, accessed].every((time) => !Number.isNaN(new Date(time).getTime())),
    'a time is a date',
  );
}

async function readSome(files: FileSystem): Promise<void> {
  const file = await files.open('/file', 'read');
  await file.read(0, 2 ** 20).finally(() => file.close());
}

async function listSome(files: FileSystem): Promise<void> {
  for await (const entries of files.list('/folder')) entries.forEach(assertUsable);
}

function describing(files: FileSystem) {
  return [
    () => files.home(),
    () => files.stat('/file').then(assertUsable),
    () => listSome(files),
    () => files.readLink('/link'),
    () => files.space('/').then(assertPlainData),
  ];
}

/** What a pane and a transfer ask of any host. */
export function browse(files: FileSystem): Promise<boolean> {
  return everyStep(
    ...describing(files),
    () => files.lstat('/file'),
    () => readSome(files),
    () => files.setAttributes('/file', { mode: 0o600 }),
  );
}

/** Each part is the whole output of one run of scp. */
const scp: Target = {
  shape: 'text',
  cases: 60,
  words: ['E\n', 'D0755 0 inner\n', '\x01scp: /file: Permission denied\n', '\x02fatal\n'],
  seeds() {
    const file = 'T1700000000 0 1700000001 0\nC0644 10 file\n';
    const folder = `T1 0 1 0\nD0755 0 folder\n${file}D0700 0 inner\n\x01scp: /folder/locked: Permission denied\nE\n`;
    return [
      seed(
        '',
        file,
        folder,
        file,
        'C0644 10 file\nsome text\n\0',
        '\x01scp: /new: No such file or directory\n',
        '\0\0\0',
      ),
    ];
  },
  async run({ parts }) {
    const waiting = [...parts];
    const opener = { openSession: async () => asSession(streamOf(waiting.splice(0, 1))) };
    const files = new ScpFiles(opener, OPTIONS);
    const steps = [() => files.stat('/file').then(assertUsable), () => listSome(files), () => readSome(files)];
    return everyStep(...steps, () => files.makeFolder('/new')).finally(() => files.close());
  },
};

const shellListings: Target = {
  shape: 'text',
  words: [`${FAILED}1 ls: /file: No such file or directory`, 'UNKNOWN', '\n/'],
  seeds() {
    const record = (letters: string, name: string) =>
      `/${letters}/1/1000/1000/10/1700000000/1700000001/me/us/./${name}\n`;
    const listing = `${record('drwxrwsr-t', 'inner') + record('lrwxrwxrwx', 'two\nlines')}/-rw-------/1/0/0/3/////./bare\n`;
    const space = 'Filesystem 1024-blocks Used Available Capacity Mounted on\n/dev/sda1 1000 400 600 40% /\n';
    const file = record('-rw-r--r--', 'file');
    return [seed('', '/home/me\n', file, listing, 'target\n', space, file, `${DIGEST}  -\n`, `\\${DIGEST}  /a\n`)];
  },
  async run({ parts }) {
    const files = new ShellFiles(scriptedShell(parts), OPTIONS);
    const digests = [() => files.checksum('/file'), () => files.checksums([{ path: '/a' }])];
    return everyStep(...describing(files), ...digests).finally(() => files.close());
  },
};

const listeningPorts: Target = {
  shape: 'text',
  seeds: () =>
    [
      'LISTEN 0 128 127.0.0.53%lo:53 0.0.0.0:* users:(("named",pid=1,fd=3))\nLISTEN 0 128 [::ffff:10.0.0.1]:22 [::]:*\n',
      'tcp 0 0 0.0.0.0:80 0.0.0.0:* LISTEN 12/nginx: master\ntcp4 0 0 *.443 *.* LISTEN\n',
      `   0: 0100007F:1F90 00000000:0000 0A 0\n   1: ${'0'.repeat(24)}01000000:0016 ${'0'.repeat(32)}:0000 0A 0\n`,
    ].map((output) => seed('', output)),
  run: ({ parts: [output] }) => parseListeners(output.toString()).length > 0,
};

/** The parts are the list of shells on a host, one shell's working folder, and the URL that it reports by OSC 7. */
const shellFolder: Target = {
  shape: 'text',
  cases: 60,
  seeds: () => [seed('', '100 42\n', 'web\n\0bash\0/srv\n\0/srv\n', 'file://web/srv/caf%C3%A9')],
  async run({ parts }) {
    const shells = remoteShellsOf({ ...scriptedShell(parts), config: {}, shared: {} });
    const folder = chooseFolder(await shells.add().processInfo(), { address: parts[2].toString(), fresh: true });
    return folder !== undefined;
  },
};

const sudoPrompts: Target = {
  shape: 'text',
  sequence: true,
  cases: 60,
  seeds: () => [seed('', 'We trust you have received the usual lecture.\n', 'MARKme', 'MARK')],
  async run({ parts }) {
    const opener = {
      async openSession({ program: { command } }) {
        const [marker] = /hawser\w+/.exec(command);
        return asSession(
          fakeStream(),
          parts.map((part) => Buffer.from(part.toString().replaceAll('MARK', marker))),
        );
      },
    };
    return (await (await SudoProcess.start(opener, { sudo: 'sudo', rest: '-v' })).nextPrompt()) !== undefined;
  },
};

export const SHELL_TARGETS = {
  scp,
  'shell-listings': shellListings,
  'listening-ports': listeningPorts,
  'shell-folder': shellFolder,
  'sudo-prompts': sudoPrompts,
};
