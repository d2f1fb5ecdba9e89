import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { MAX_SESSIONS, MAX_UNDRAWN_BYTES } from '../../../core/terminal/limits.ts';
import { startApp } from '../../support/app-core.ts';
import { attachView } from '../../support/app-view.ts';
import { startHostEditing } from '../../support/host-editing.ts';
import { startRelay } from '../../support/relay.ts';
import { scratch } from '../../support/scratch.ts';
import { startSshd } from '../../support/sshd.ts';
import { attachTerminal, openTerminal, SETTINGS } from '../../support/terminal-view.ts';

const PROMPT = /@test:\S*[$#]$/;
const [UP, LEFT, HOME] = ['\x1b[A', '\x1b[D', '\x01'];

let sshd;
beforeAll(async () => {
  sshd = await startSshd();
});

const written = (name: string) =>
  existsSync(join(sshd.home, name)) ? readFileSync(join(sshd.home, name), 'utf8') : '';
const shows = (terminal, text: string) => expect.poll(() => terminal.lines().join('\n')).toContain(text);
const prompts = (terminal) => expect.poll(() => terminal.lines().at(-1)).toMatch(PROMPT);

/** A shell at its prompt, on a connection that can be cut. */
async function startShell(request = {}) {
  const [home, relay] = [scratch('home'), await startRelay(sshd.port)];
  onTestFinished(relay.stop);
  sshd.addTo(home, 'web', { through: relay.port });
  const { app } = startApp(home, { SHELL: '/bin/sh', PS1: 'me@test:$ ', PATH: process.env.PATH });
  const { core, end } = attachView(app);
  const terminal = openTerminal(core, { size: { columns: 80, rows: 24 }, ...request });
  await prompts(terminal);
  /** Replaces the page, as a reload or a crash does. */
  function reload() {
    end.close();
    const view = attachView(app);
    return Object.assign(attachTerminal(view.core, terminal.id), { core: view.core });
  }
  return { app, core, end, home, relay, terminal, reload };
}

describe('a session outlives its view', () => {
  test('vim is drawn the same after a reload, and the scrollback is there when it ends', async () => {
    const { terminal, reload } = await startShell();
    await terminal.type('N=same; seq 100; vim -u NONE -N -c "set mouse=a" note\r');
    await shows(terminal, '"note" [New]');
    await terminal.type('ihalf 漢');
    await expect.poll(() => terminal.lines()[0]).toBe('half 漢');
    const again = reload();
    await again.type(' and the rest\x1b');
    await expect.poll(again.lines).toEqual(['half 漢 and the rest', ...Array(22).fill('~')]);
    expect(again.screen.modes).toMatchObject({ mouseTrackingMode: 'drag', applicationCursorKeysMode: true });
    await again.type(':wq\r');
    await prompts(again);
    await again.type('echo $N-shell\r');
    await shows(again, 'same-shell');
    expect(again.lines().filter((line) => /^\d+$/.test(line))).toHaveLength(100);
  });

  test('a character and a title that a reload cuts in half arrive whole', async () => {
    const { terminal, reload } = await startShell();
    await terminal.type(`stty -echo; printf '\\033]2;my title\\acut:\\346\\274'; read; printf '\\242\\n'; read\r`);
    await expect.poll(() => terminal.lines().at(-1)).toBe('cut:');
    const again = reload();
    await again.type('\r');
    await shows(again, 'cut:漢');
    expect(again.view.title).toBe('my title');
  });

  test('unviewed, it runs on, keeps only its scrollback, and has its queries answered', async () => {
    const { terminal, end, reload } = await startShell();
    const query = `printf '\\033[5n\\033]11;?\\a'; read -rsd '\\'; printf %s "$REPLY" >answers`;
    await terminal.type(`echo wait''ing; until [ -e go ]; do sleep .05; done; seq 100000; ${query}\r`);
    await shows(terminal, 'waiting');
    end.close();
    mkdirSync(join(sshd.home, 'go'));
    await expect.poll(() => written('answers')).toBe('\x1b[0n\x1b]11;rgb:0b0b/0d0d/1111\x1b');
    const again = reload();
    await prompts(again);
    expect(again.lines()).toContain('100000');
    expect(again.text.length).toBeLessThan(10 * (SETTINGS.scrollback + 200));
  });

  test('a view that stopped drawing holds nothing up once another has taken its place', async () => {
    const { app, core, terminal } = await startShell();
    const stuck = attachTerminal(core, terminal.id, () => new Promise(() => {}));
    expect(await terminal.attached).toBe('replaced');
    await stuck.type(`seq 100000; echo do''ne\r`);
    await expect.poll(() => stuck.text.length).toBeGreaterThanOrEqual(MAX_UNDRAWN_BYTES);
    await shows(attachTerminal(attachView(app).core, terminal.id), '100000\ndone');
  });

  test('closing it hangs up', async () => {
    const { core, terminal } = await startShell();
    await terminal.type(`echo $$ >pid; echo re''ady\r`);
    await shows(terminal, 'ready');
    await core.call('terminals.close', { id: terminal.id });
    await expect.poll(() => existsSync(`/proc/${written('pid').trim()}/cwd`)).toBe(false);
    expect([await terminal.attached, await attachTerminal(core, terminal.id).attached]).toEqual([
      'closed',
      'not-found',
    ]);
  });
});

test('there is a limit on sessions, and closing one makes room', async () => {
  const { core } = attachView(startApp(scratch('home')).app);
  const request = { hostId: 'saved:none', size: { columns: 2, rows: 1 }, settings: SETTINGS };
  const create = (id = randomUUID()) => core.call('terminals.create', { ...request, id }).then(() => id);
  const [first] = await Promise.all(Array.from({ length: MAX_SESSIONS }, () => create()));
  await expect(create()).rejects.toThrow(`${MAX_SESSIONS} terminals are open`);
  await core.call('terminals.close', { id: first });
  await create();
});

describe('after a lost connection', () => {
  test('an unviewed session comes back in its folder, with a marker', async () => {
    const { terminal, relay, end, reload } = await startShell();
    await terminal.type('cd /usr\r');
    await expect.poll(() => terminal.view.folder?.path).toBe('/usr');
    end.close();
    relay.cut();
    await expect.poll(relay.connections).toBe(2);
    const again = reload();
    await expect
      .poll(() => again.lines().join('\n'))
      .toMatch(
        /cd \/usr\n.*\n── Connection lost \d\d:\d\d, back \d\d:\d\d\. This is a new shell\. ──\n(.*\n)*.*@test:\/usr[$#]$/,
      );
    expect(again.view.inputPaused).toBe(false);
  });

  test('the rest of a half-typed line does not run, even if it is typed once the new shell is there', async () => {
    const { core, terminal, relay } = await startShell();
    await terminal.type('echo do not');
    await shows(terminal, 'do not');
    relay.refuse();
    relay.cut();
    await expect.poll(() => terminal.view.shell.status).toBe('disconnected');
    await terminal.type(' touch gap;');
    relay.resume();
    await core.call('connections.retry', { hostId: 'host:web' });
    await expect.poll(() => terminal.view.inputPaused).toBe(true);
    for (const keys of [' touch tail', '\r', '\r', 'echo next >next\r']) await terminal.type(keys);
    await expect.poll(() => written('next')).toBe('next\n');
    expect(terminal.text).not.toContain('touch');
  });
});

describe.each([
  ['a remote shell', {}],
  ['a local shell', { hostId: undefined }],
])('%s', (_, request) => {
  test('names its program, holds up quitting while that runs, and says when the command has ended', async () => {
    const { app, terminal } = await startShell(request);
    expect(await app.workUnderWay()).toEqual([]);
    await terminal.type('cd /usr; head -n1\r');
    await expect.poll(() => terminal.view).toMatchObject({ program: { name: 'head' }, folder: { path: '/usr' } });
    expect(await app.workUnderWay()).toEqual(['head is still running in a terminal.']);
    expect(terminal.view.commandsEnded).toBe(0);
    await terminal.type('\r');
    await expect.poll(() => terminal.view.commandsEnded).toBe(1);
    expect([terminal.view.program, await app.workUnderWay()]).toEqual([undefined, []]);
  });
});

test('quitting does not wait for a host that has stopped answering', async () => {
  const { app, terminal, relay } = await startShell();
  await terminal.type('cat\r');
  await expect.poll(() => terminal.view.program?.name).toBe('cat');
  relay.stall();
  expect(await app.workUnderWay()).toEqual(['cat is still running in a terminal.']);
});

test('a local shell whose last folder is gone starts at home, and says so', async () => {
  const { terminal, home } = await startShell({ hostId: undefined, folder: '/no/such/folder' });
  await terminal.type('pwd\r');
  await shows(terminal, `\n${home}\n`);
  expect(terminal.lines()[0]).toContain('/no/such/folder is no longer there');
});

describe('a log', () => {
  const logged = async (core, terminal) => {
    const file = terminal.view.log;
    await core.call('terminals.stopLog', { id: terminal.id });
    return readFileSync(file, 'utf8');
  };

  test.each(['bash --norc', 'zsh -f'])(
    'records the commands that ran in %s, however they were edited',
    async (shell) => {
      const { core, terminal } = await startShell({ size: { columns: 40, rows: 24 } });
      await terminal.type(`HISTFILE= PS1='edit@test:$ ' exec ${shell}\r`);
      await expect.poll(() => terminal.lines().at(-1)).toBe('edit@test:$');
      await terminal.type(shell.startsWith('zsh') ? 'bindkey -e; echo re""ady\r' : 'echo re""ady\r');
      await shows(terminal, 'ready\nedit@test:$');
      await core.call('terminals.startLog', { id: terminal.id, name: 'web' });
      const long = 'a-line-that-is-long-enough-to-wrap-twice-in-a-narrow-terminal-like-this';
      const edits = [
        [[...'echo onx', '\x7f', 'e'], 'one'],
        [[...'echo to', LEFT, 'w'], 'two'],
        [[...`rm ${long}`, '\x15', ...'echo three'], 'three'],
        [[UP, UP, ...' 漢字', '\x7f'], 'two 漢'],
        [['\x12', ...'thr', '\x05', '!'], 'three!'],
        [[...`cho ${long}`, HOME, 'e'], long],
        [[UP, UP, UP, UP], 'three'],
      ];
      for (const [index, [keys, output]] of edits.entries()) {
        for (const key of keys) {
          const before = terminal.text.length;
          await terminal.type(key);
          await expect.poll(() => terminal.text.length, { interval: 1 }).toBeGreaterThan(before);
        }
        await terminal.type('\r');
        await expect
          .poll(() => terminal.lines().slice(-2), { message: `edit ${index}` })
          .toEqual([output, 'edit@test:$']);
      }
      const lines = (await logged(core, terminal)).replaceAll(/^(edit@test:\$)? +/gm, '').split('\n');
      expect(lines.slice(0, -2)).toEqual(edits.flatMap(([, output]) => [`echo ${output}`, output]));
    },
  );

  test('goes on over a reload, and holds only its own terminal', async () => {
    const { app, terminal, reload } = await startShell({ logName: 'web' });
    const { core } = attachView(app);
    const other = openTerminal(core, { logName: 'web' });
    await prompts(other);
    await terminal.type('echo mine$((0+1))\r');
    await other.type('echo theirs$((0+1))\r');
    const again = reload();
    await again.type('echo mine$((1+1))\r');
    await Promise.all([shows(again, 'mine2'), shows(other, 'theirs1')]);
    const words = async (...from) => (await logged(...from)).match(/(mine|theirs)\d/g);
    expect([await words(again.core, again), await words(core, other)]).toEqual([['mine1', 'mine2'], ['theirs1']]);
  });
});

test('a shell on a quick connection goes on as the saved host’s, and is restored after a loss', async () => {
  const home = scratch('home');
  const relay = await startRelay(sshd.port);
  onTestFinished(relay.stop);
  sshd.addTo(home, 'web', { through: relay.port });
  const { core, addHost } = startHostEditing(home);
  const terminal = openTerminal(core);
  await prompts(terminal);
  await terminal.type('N=same\r');
  const hostId = await addHost('shop', '', { address: 'web' });
  await core.call('terminals.setHost', { id: terminal.id, hostId });
  await core.call('files.setCharset', { host: hostId, charset: 'koi8-r' });
  await terminal.type(`until read -t .05; do printf "$N-\\304\\301\\n"; done\r`);
  await shows(terminal, 'same-да');
  expect(relay.connections()).toBe(1);
  relay.cut();
  await shows(terminal, 'This is a new shell.');
});
