/** A host to practise on, in this process. Only this app can log in to it. */

import { randomBytes, randomUUID } from 'node:crypto';
import { mkdir, mkdtemp, realpath, rm, writeFile } from 'node:fs/promises';
import { createServer as createHttpServer } from 'node:http';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { Duplex } from 'node:stream';
import type { ConnectionPool } from '../../../connections/pool.ts';
import { localFiles } from '../../../files/local/local-files.ts';
import { ConfinedFiles } from '../../../files/server/confined-files.ts';
import { sftpSubsystem } from '../../../files/server/sftp-server.ts';
import { generateKey } from '../../../keys/generate.ts';
import { sameKey } from '../../../keys/public-key.ts';
import type { Destination } from '../../../openssh/destination.ts';
import { LocalPrograms } from '../../../ssh/server/local-programs.ts';
import { createServer } from '../../../ssh/server/server.ts';
import type { ServerSession } from '../../../ssh/server/server-types.ts';
import type { Machine } from '../../../system/machine.ts';
import type { PracticeStep } from './contract.ts';
import { PRACTICE_LABEL, PRACTICE_PAGE } from './practice-id.ts';

const PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="color-scheme" content="light dark">
<title>Hawser practice host</title>
<body style="max-width: 34em; margin: 20vh auto; padding: 0 1em; font: 17px/1.5 system-ui, sans-serif">
<h1>This page came through a tunnel</h1>
<p>Your browser asked a port on this computer. Hawser carried the request over SSH to the practice host, and the answer back.</p>
<p>A tunnel to a real server reaches a database or an admin page in the same way, without opening it to the network.</p>
`;

/** Answers HTTP on one forwarded connection. Nothing listens on a port. */
function practicePage(onServed: () => void): (stream: Duplex) => void {
  const server = createHttpServer((_, response) => {
    response.writeHead(200, { 'content-type': 'text/html', 'cache-control': 'no-store', connection: 'close' });
    response.end(PAGE, onServed);
  });
  return (stream) => server.emit('connection', stream);
}

const GREETING = 'A real shell on this computer. Its home folder is deleted when you quit.\r\n';

function sampleFiles(): Record<string, string | Buffer> {
  return {
    'host/README.txt': 'This is the practice host. Whatever is in this folder is deleted when you quit Hawser.\n',
    // Without this file, zsh starts its setup wizard.
    'host/.zshrc': '',
    'host/logs/access.log': 'GET / 200\nGET /style.css 200\nGET /missing 404\n',
    'host/www/index.html': '<!doctype html>\n<title>Practice</title>\n<h1>Hello from the practice host</h1>\n',
    'computer/hello.txt': 'Hello! This file began on your side of the connection.\n',
    'computer/sample.bin': randomBytes(2 * 1024 * 1024),
  };
}

export interface PracticeServer {
  destination: Destination;
  /** Where the two file panes start. */
  start: { remote: string; local: string };
  close(): Promise<void>;
}

export async function startPracticeServer(
  machine: Machine,
  pool: ConnectionPool,
  onStep: (step: PracticeStep) => void,
): Promise<PracticeServer> {
  // mkdtemp makes the folder accessible only to its owner.
  const scratch = await realpath(await mkdtemp(join(tmpdir(), 'hawser-practice-')));
  const remove = () => rm(scratch, { recursive: true, force: true, maxRetries: 3 });
  try {
    for (const [name, contents] of Object.entries(sampleFiles())) {
      await mkdir(dirname(join(scratch, name)), { recursive: true });
      await writeFile(join(scratch, name), contents);
    }
    const folders = { host: join(scratch, 'host'), computer: join(scratch, 'computer') };
    const [hostKey, key] = [await generateKey({ type: 'ed25519' }), await generateKey({ type: 'ed25519' })];
    // Its real path, so that the file pane and the shell agree on where they are.
    const home = machine.platform === 'win32' ? `/${folders.host.replaceAll('\\', '/')}` : folders.host;
    // The file pane shows this folder as `~`, so the shell's `~` must be the same, and not the user's real home.
    const programs = new LocalPrograms({ ...machine, env: { ...machine.env, HOME: folders.host } }, folders.host);
    function shell(session: ServerSession) {
      session.stdout.write(GREETING);
      // Pause first, or adding the listener would consume keystrokes before the shell has started.
      session.stdin.pause().on('data', (keys: Buffer) => keys.includes('\r') && onStep('command'));
      return programs.run(session);
    }
    const server = await createServer({
      hostKeys: [hostKey],
      login: { publicKey: (attempt) => sameKey(attempt.key, key.publicKey) },
      shell,
      exec: programs.run,
      subsystems: { sftp: sftpSubsystem(new ConfinedFiles(localFiles(machine), folders.host, { shownAs: home })) },
      connect: (target) =>
        'host' in target &&
        target.host === PRACTICE_PAGE.host &&
        target.port === PRACTICE_PAGE.port &&
        practicePage(() => onStep('tunnel')),
    });
    const alias = randomUUID();
    pool.ownServers.set(alias, { key, hostKey: hostKey.publicKey });
    const options = {
      HostName: server.host,
      HostKeyAlias: alias,
      UserKnownHostsFile: 'none',
      GlobalKnownHostsFile: 'none',
      UpdateHostKeys: 'no',
      IdentityAgent: 'none',
      IdentityFile: 'none',
    };
    return {
      destination: {
        host: 'practice',
        label: PRACTICE_LABEL,
        user: 'you',
        port: server.port,
        configFile: 'none',
        options: Object.entries(options),
      },
      start: { remote: home, local: folders.computer },
      async close() {
        await server.close();
        await programs.ended();
        await remove();
      },
    };
  } catch (error) {
    await remove();
    throw error;
  }
}
