/** Routers that have only SCP, and hang up after one command. */
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { afterEach, describe, expect, test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { readWhole, writeWhole } from '../support/file-system-suite.ts';
import { closePools, connectionTo } from '../support/login.ts';
import { startAppliance } from '../support/other-servers.ts';
import { scratch } from '../support/scratch.ts';

const IMAGE = randomBytes(300_000);

afterEach(closePools);

async function setUp(settings = {}) {
  const [home, router] = [scratch('home'), await startAppliance({ onlyScp: true, hangsUp: true, ...settings })];
  router.addTo(home, 'router');
  fs.writeFileSync(`${home}/image`, IMAGE);
  fs.writeFileSync(`${router.home}/flash:old`, IMAGE);
  const cp = (...args: string[]) => runCli(['cp', ...args], { home, env: { TMPDIR: home } });
  return { home, router, cp, holdsImage: (path: string) => fs.readFileSync(path).equals(IMAGE) };
}

test('an upload takes one login and one command', async () => {
  const { router, cp, holdsImage } = await setUp();
  expect(await cp('image', 'router:flash:new')).toMatchObject({ status: 0, stderr: '' });
  expect(router.events()).toEqual(['login', 'exec scp -t flash:new']);
  expect(holdsImage(`${router.home}/flash:new`)).toBe(true);
});

test('a download takes one login and one command, and leaves nothing else', async () => {
  const { home, router, cp, holdsImage } = await setUp();
  expect(await cp('router:flash:old', 'copy')).toMatchObject({ status: 0, stderr: '' });
  expect(router.events()).toEqual(['login', 'exec scp -f flash:old']);
  expect(holdsImage(`${home}/copy`)).toBe(true);
  expect(fs.readdirSync(home).filter((name) => name.includes('hawser'))).toEqual([]);
});

test.each([
  ['hangs up when asked for SFTP', { hangsUpOnSftp: true }, [], 2],
  ['runs Dropbear', { version: 'dropbear_2019.78' }, [], 2],
  ['runs Dropbear, with -O', { version: 'dropbear_2019.78' }, ['-O'], 1],
  ['never answers a request, with -O', { neverAnswers: true }, ['-O'], 1],
])('a router that %s gets one scp command', async (_, settings, flags, logins) => {
  const { router, cp } = await setUp(settings);
  expect(await cp(...flags, 'image', 'router:new')).toMatchObject({ status: 0, stderr: '' });
  expect(router.events().filter((event) => event.startsWith('exec scp'))).toEqual(['exec scp -t new']);
  expect(router.events().filter((event) => event === 'login')).toHaveLength(logins);
});

test('a tree goes up and down with its times, in one login each way', async () => {
  const { home, router, cp } = await setUp();
  fs.mkdirSync(`${home}/tree/sub dir/empty`, { recursive: true });
  for (const name of ["it's", '-n', 'none'])
    fs.writeFileSync(`${home}/tree/sub dir/${name}`, name === 'none' ? '' : IMAGE);
  fs.utimesSync(`${home}/tree/sub dir/-n`, 1000, 1000);
  const results = [await cp('-rp', 'tree', 'router:'), await cp('-rp', 'router:tree', 'back')];
  expect(results).toMatchObject([
    { status: 0, stderr: '' },
    { status: 0, stderr: '' },
  ]);
  execFileSync('diff', ['-r', `${home}/tree`, `${home}/back`]);
  expect(fs.statSync(`${home}/back/sub dir/-n`).mtimeMs).toBe(1_000_000);
  expect(router.events()).toEqual(['login', 'exec scp -r -p -t .', 'login', 'exec scp -r -p -f tree']);
});

test('a wildcard and a second source are fetched', async () => {
  const { home, router, cp } = await setUp();
  for (const name of ['a b.log', 'a c.log', 'other']) fs.writeFileSync(`${router.home}/${name}`, name);
  fs.mkdirSync(`${home}/into`);
  expect(await cp('router:a *.log', 'router:flash:old', 'into')).toMatchObject({ status: 0, stderr: '' });
  expect(fs.readdirSync(`${home}/into`)).toEqual(['a b.log', 'a c.log', 'flash:old']);
});

describe('a copy fails', () => {
  test('with the router’s words for a missing file', async () => {
    const { cp } = await setUp();
    expect(await cp('router:absent', 'copy')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('No such file'),
    });
  });

  test('when the router reports a failed write only after the last byte', async () => {
    const { cp } = await setUp();
    expect(await cp('image', 'router:/dev/full')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('No space'),
    });
  });

  test.each([
    ['is cut short', 'image', 'C0644 9 image\\nnew'],
    ['could not be read', 'image', 'C0644 3 image\\nnew\\001scp: I/O error\\n'],
    ['was not asked for', '*.log', 'C0644 3 image\\nnew\\000'],
    ['leads out of its folder', 'dir', 'D0755 0 dir\\nC0644 3 ../../../image\\nnew\\000E\\n'],
  ])('and keeps the old file, when what is sent %s', async (_, source, sent) => {
    const { home, cp, holdsImage } = await setUp({ scp: `printf '${sent}'; head -c 2 >/dev/null` });
    expect((await cp('-r', `router:${source}`, '.')).status).toBe(1);
    expect(holdsImage(`${home}/image`)).toBe(true);
  });
});

test('a host with a shell and neither SFTP nor scp is still reached', async () => {
  const { router, cp, holdsImage } = await setUp({ onlyScp: false, hangsUp: false, scp: 'exit 127' });
  expect(await cp('image', 'router:new')).toMatchObject({ status: 0, stderr: '' });
  expect(holdsImage(`${router.home}/new`)).toBe(true);
});

test('the app probes once, and then stays connected while each command has its own login', async () => {
  const { router } = await setUp();
  const connection = await connectionTo(router);
  connection.acquire();
  await connection.openFiles();
  await connection.connect();
  const [probes, states] = [router.events().length, []];
  connection.onState(({ status }) => states.push(status));
  const files = await connection.openFiles();
  await writeWhole(files, '/~/new', IMAGE, 'overwrite');
  expect((await readWhole(files, '/~/new')).equals(IMAGE)).toBe(true);
  expect(states).toEqual([]);
  expect(
    router
      .events()
      .slice(probes)
      .filter((event) => event !== 'login'),
  ).toEqual(['exec scp -p -r -f ./new', 'exec scp -t ./new', 'exec scp -p -r -f ./new', 'exec scp -f ./new']);
});
