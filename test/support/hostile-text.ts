/** A server that puts markup and escape sequences into every text that it controls. */
import { sftpFolder } from '../../core/files/server/sftp-folder.ts';
import { startOurServer } from './our-server.ts';
import { makeTree } from './transfers.ts';

/** A legal file name that would run a script, set the window title, clear the screen twice and reverse the text. */
export const HOSTILE = '<img src=x onerror=top.ran=1>\x1b]0;owned\x07\x1b[2J\x9b2J\u202e';
/** `HOSTILE` as it should be displayed, with its control characters escaped. */
export const ESCAPED = '<img src=x onerror=top.ran=1>\\x1b]0;owned\\x07\\x1b[2J\\x9b2J\\u202e';

/** Each text starts with a word that tells where it was put. Any answer to its question logs in. */
export async function startHostileServer() {
  const question = { title: `title${HOSTILE}`, instruction: `advice${HOSTILE}`, fields: [{ label: `code${HOSTILE}` }] };
  const served = makeTree({
    [`folder${HOSTILE}/file${HOSTILE}`]: 'plain words',
    [`link${HOSTILE}`]: `-> to${HOSTILE}`,
  });
  return startOurServer({
    banner: `banner${HOSTILE}`,
    login: { none: ({ user }) => user === 'guest', keyboardInteractive: ({ ask }) => ask(question).then(() => true) },
    subsystems: { sftp: await sftpFolder(served) },
    exec: () => ({ signal: `signal${HOSTILE}` }),
    shell({ stdout, stdin }) {
      stdout.write(`\x1b]0;<img src=x onerror=top.ran=1>\u202e\x07ready`);
      return new Promise((resolve) => stdin.resume().once('close', resolve));
    },
  });
}
