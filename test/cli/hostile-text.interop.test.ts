/** What a server says reaches the user's terminal as text, and never as something for it to act on. */
import { afterAll, beforeAll, expect, test } from 'vitest';
import { ChannelOpen, OpenFailure } from '../../core/ssh/channels/messages.ts';
import { Debug, Disconnect, KexInit } from '../../core/ssh/transport/messages.ts';
import { runCli } from '../support/cli.ts';
import { ESCAPED, HOSTILE, startHostileServer } from '../support/hostile-text.ts';
import { closeOurServers } from '../support/our-server.ts';
import { changing, rogueServer } from '../support/rogue.ts';

let port: number;
beforeAll(async () => {
  ({ port } = await startHostileServer());
});
afterAll(closeOurServers);

/** All that a command prints, which must hold no control character but for line ends. */
async function printed([command, ...words]: string[], { to = port, input = '' } = {}) {
  const flags = [
    '-F',
    '/dev/null',
    '-o',
    `Port=${to}`,
    '-o',
    'StrictHostKeyChecking=accept-new',
    '-o',
    'LogLevel=DEBUG',
  ];
  const { stdout, stderr } = await runCli([command, ...flags, ...words], { input });
  expect(stdout + stderr).not.toMatch(/[^\P{Cc}\n]|\u202e/u);
  return stdout + stderr;
}

test('in a banner, the name of a signal and the log', async () => {
  const text = await printed(['ssh', 'guest@127.0.0.1', 'anything']);
  for (const place of ['\nbanner', 'It says: banner', 'signal']) expect(text).toContain(place + ESCAPED);
});

test('in the names of files', async () => {
  const [synced, copied, listed] = await Promise.all([
    printed(['sync', 'guest@127.0.0.1:/', 'mirror']),
    printed(['cp', 'guest@127.0.0.1:/*', '.']),
    printed(['sftp', '-b', '-', 'guest@127.0.0.1'], { input: 'ls\nls -l\nget -r fold*\ncd fold*\npwd\n' }),
  ]);
  expect(synced).toContain(`folder${ESCAPED}/file${ESCAPED}`);
  expect(copied).toContain(`folder${ESCAPED}`);
  expect(listed).toContain('folder<img src=x onerror=top.ran=1>\\033]0;owned\\007\\033[2J\\302\\2332J\\342\\200\\256');
});

test.each([
  [
    'its version, and what comes before',
    async ({ socket }) => socket.end(`before${HOSTILE}\r\nSSH-2.0-version${HOSTILE}\r\n`),
    ['before', 'version'],
  ],
  [
    'the names of its algorithms',
    (rogue) => rogue.exchangeKeys(changing(KexInit, { kex: [`kex${HOSTILE}`] })),
    ['kex'],
  ],
  ['the names of its login methods', (rogue) => rogue.insist(`method${HOSTILE}`), ['method']],
  [
    'its debug and disconnect messages',
    async (rogue) => {
      await rogue.startLogin();
      rogue.send(Debug.encode({ alwaysDisplay: true, text: `remark${HOSTILE}`, language: '' }));
      rogue.send(Disconnect.encode({ reason: 11, description: `farewell${HOSTILE}`, language: '' }));
    },
    ['remark', 'farewell'],
  ],
  [
    'its reason for a refusal',
    async (rogue) => {
      await rogue.logIn();
      for (;;) {
        const { sender } = await rogue.next(ChannelOpen);
        rogue.send(OpenFailure.encode({ channel: sender, reason: 3, description: `reason${HOSTILE}`, language: '' }));
      }
    },
    ['reason'],
  ],
])('in %s', async (_where, script, places) => {
  const rogue = await rogueServer(script);
  const [text] = await Promise.all([printed(['ssh', 'guest@127.0.0.1', 'anything'], { to: rogue.port }), rogue.hungUp]);
  for (const place of places) expect(text).toContain(place + ESCAPED);
});
