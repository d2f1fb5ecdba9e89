import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { startApp } from '../../support/app-core.ts';
import { attachView } from '../../support/app-view.ts';
import { startRelay } from '../../support/relay.ts';
import { scratch } from '../../support/scratch.ts';
import { type Sshd, startSshd } from '../../support/sshd.ts';
import { startSudoHost } from '../../support/sudo.ts';
import { terminalTab } from '../../support/tabs.ts';
import { makeTree } from '../../support/transfers.ts';

let sshd: Sshd;
beforeAll(async () => {
  sshd = await startSshd();
});

const BY_PASSWORD = { lines: ['PubkeyAuthentication no'] };

/** Three windows, of which `c` has the focus. `web` and `db` ask for a password, and `keyed` does not. */
async function start() {
  const home = scratch('home');
  const [relay, other] = await Promise.all([startRelay(sshd.port), startRelay(sshd.port)]);
  sshd.addTo(home, 'web', { ...BY_PASSWORD, through: relay.port });
  sshd.addTo(home, 'db', { ...BY_PASSWORD, through: other.port });
  sshd.addTo(home, 'keyed');
  const { app } = startApp(home, { PATH: process.env.PATH });

  async function load(windowId: string) {
    const { core, end } = attachView(app, windowId);
    const seen = { questions: {}, transfers: [], edits: [] };
    for (const name of Object.keys(seen)) {
      const onItem = (item) => Object.assign(seen, { [name]: item });
      core.call(`${name}.watch`, undefined, { onItem }).catch(() => {});
    }
    await core.call('layout.read');
    await core.call('windows.focused');
    return {
      core,
      seen,
      close: () => end.close(),
      asker: () => seen.questions.open?.question.asker.name,
      answer: (answer: unknown) => core.call('questions.answer', { id: seen.questions.open.id, answer }),
      show: (alias: string) => core.call('layout.save', { tabs: [terminalTab(`host:${alias}`)] }),
      hold: (alias: string) => void core.call('connections.hold', { hostId: `host:${alias}` }).catch(() => {}),
    };
  }
  const windows = [await load('a'), await load('b'), await load('c')] as const;
  const kinds = () => windows.map(({ seen }) => seen.questions.open?.kind);
  return { app, kinds, home, relay, windows, askers: () => windows.map(({ asker }) => asker()) };
}

describe('a login’s question', () => {
  test('goes to the window that caused it, and the others get a sign of it', async () => {
    const { windows, askers } = await start();
    const [a, b, c] = windows;
    await b.show('web');
    a.hold('web');
    await expect.poll(askers).toEqual(['web', undefined, undefined]);
    const { id } = a.seen.questions.open;
    expect([a, b, c].map(({ seen }) => seen.questions.elsewhere)).toEqual([undefined, id, id]);
  });

  test('does not hold up a login in another window', async () => {
    const { windows, askers } = await start();
    const [a, b] = windows;
    a.hold('web');
    await expect.poll(a.asker).toBe('web');
    b.hold('db');
    await expect.poll(askers).toEqual(['web', 'db', undefined]);
    await b.answer(sshd.password);
    expect(await b.core.call('files.kind', { host: 'host:db', path: '/' })).toBe('folder');
    expect(a.asker()).toBe('web');
  });

  test('can be fetched from another window', async () => {
    const { windows, askers } = await start();
    const [a, b] = windows;
    a.hold('web');
    await expect.poll(() => b.seen.questions.elsewhere).toBeDefined();
    await b.core.call('questions.moveHere', { id: b.seen.questions.elsewhere });
    await expect.poll(askers).toEqual([undefined, 'web', undefined]);
  });

  test('moves to a window that shows the host when its own has gone, behind the question there', async () => {
    const { windows } = await start();
    const [a, b, c] = windows;
    a.hold('web');
    await expect.poll(a.asker).toBe('web');
    b.hold('db');
    b.hold('web');
    await b.show('web');
    await expect.poll(b.asker).toBe('db');
    a.close();
    await b.core.call('layout.read');
    expect([b.asker(), c.asker()]).toEqual(['db', undefined]);
    await b.answer(sshd.password);
    await expect.poll(() => [b.asker(), c.asker()]).toEqual(['web', undefined]);
  });

  test('goes to a window that shows the host if an automatic reconnection asks it', async () => {
    const { windows, askers, relay } = await start();
    const [a, b] = windows;
    a.hold('web');
    await expect.poll(a.asker).toBe('web');
    await a.answer(sshd.password);
    await a.core.call('files.kind', { host: 'host:web', path: '/' });
    await b.show('web');
    await a.core.call('vault.lock');
    relay.cut();
    await expect.poll(askers).toEqual([undefined, 'web', undefined]);
  });
});

test('an unknown host key is asked where it was caused, behind a jump host that another window logged in to', async () => {
  const { windows, kinds, home } = await start();
  const [a, b] = windows;
  const inner = await startRelay(sshd.port);
  sshd.addTo(home, 'inner', { trusted: false, through: inner.port, lines: ['ProxyJump keyed'] });
  await a.core.call('files.kind', { host: 'host:keyed', path: '/' });
  b.hold('inner');
  await expect.poll(kinds).toEqual([undefined, 'unknownHostKey', undefined]);
});

test('sudo asks where it was caused, on a login that another window made', async () => {
  const [{ windows, kinds, home }, host] = await Promise.all([start(), startSudoHost()]);
  const [a, b] = windows;
  host.setRules({});
  host.addTo(home, 'admin');
  await a.show('admin');
  await a.core.call('files.kind', { host: 'host:admin', path: '/' });
  b.core.call('sudo.become', { hostId: 'host:admin', user: 'root' }).catch(() => {});
  await expect.poll(kinds).toEqual([undefined, 'sudoPassword', undefined]);
});

test('the vault asks in the window that wants to save a password', async () => {
  const { windows, kinds } = await start();
  const [a] = windows;
  a.hold('web');
  await expect.poll(a.asker).toBe('web');
  await a.answer({ text: sshd.password, save: true });
  await expect.poll(kinds).toEqual(['newMasterPassword', undefined, undefined]);
});

test('a link from another program asks in the last focused window', async () => {
  const { app, windows, kinds } = await start();
  await windows[1].core.call('windows.focused');
  app.openUrl('ssh://127.0.0.1');
  await expect.poll(kinds).toEqual([undefined, 'externalUrl', undefined]);
});

test('a transfer’s conflict is asked where it was started, and then where its host is shown', async () => {
  const { windows } = await start();
  const [a, b, c] = windows;
  const asks = (...pages) => pages.map(({ seen }) => seen.transfers[0]?.asksHere);
  await b.show('keyed');
  const from = { paths: [join(makeTree({ file: 'new' }), 'file')] };
  const id = await a.core.call('transfers.start', {
    from,
    to: { hostId: 'host:keyed', folder: makeTree({ file: 'older' }) },
  });
  await expect.poll(() => asks(a, b, c)).toEqual([true, false, false]);
  a.close();
  await expect.poll(() => asks(b, c)).toEqual([true, false]);
  await c.core.call('transfers.askHere', { id });
  await expect.poll(() => asks(b, c)).toEqual([false, true]);
});

test('the conflict of a file in another editor is asked in the window that opened it', async () => {
  const { windows, home } = await start();
  const [, b] = windows;
  const path = join(makeTree({ file: 'first' }), 'file');
  // Somebody else changes the file before the editor saves its copy.
  const editor = join(home, 'editor');
  writeFileSync(editor, `#!/bin/sh\necho theirs > ${path}\necho my version > "$1"\n`, { mode: 0o700 });
  await b.core.call('settings.change', { editorCommand: editor });
  await b.core.call('edits.openExternal', { host: 'host:keyed', path });
  await expect.poll(() => windows.map(({ seen }) => seen.edits[0]?.asksHere)).toEqual([false, true, false]);
});
