import { appendFileSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { checkExternalUrl } from '../../../core/app/features/launch/external-url.ts';
import { parseDestination } from '../../../core/openssh/destination.ts';
import { startCore } from '../../support/app-core.ts';
import { scratch } from '../../support/scratch.ts';
import { startSshd } from '../../support/sshd.ts';

test.each([
  'ssh://web',
  'SSH://first.last%40corp@web-1.example.test:2222/',
  'ssh://[::1]:22',
  'sftp://deploy@127.0.0.1//srv/My%20files/caf%C3%A9%20(2)/a@b:c',
  'web',
])('%s is accepted', (link) => {
  expect(() => checkExternalUrl(link)).not.toThrow();
});

test.each([
  ['ssh://-oProxyCommand=id', /dash/],
  ['ssh://%2DoProxyCommand%3Did@web', /dash/],
  ['ssh://`id`.example.test', /plain names/],
  ['ssh://%24HOME@web', /letters/],
  ['ssh://a%20b@web', /letters/],
  ['ssh://%25PATH%25@web', /letters/],
  ['ssh://a%0Ab@web', /plain names/],
  ['ssh://w*b', /letters/],
  ['ssh://~root@web', /letters/],
  ['ssh://wеb', /letters/],
  ['ssh://[fe80::1%25eth0]', /letters/],
  ['ssh://', /plain names/],
  ['ssh://me;fingerprint=x@web', /parameters/],
  ['sftp://web/folder;type=d', /parameters/],
  ['ssh://web?ProxyCommand=id', /parameters/],
  ['ssh://web#x', /parameters/],
  ['ssh://me:hunter2@web', /password/],
  ['me:hunter2@web', /password/],
  ['ssh://me:hunter2/more@web', /plain names/],
  ['ssh://web --gpu-launcher=id', /alone/],
  ['ssh://web"', /quotes/],
  ['ssh://web\u202e', /hidden/],
  ['ssh -o ProxyCommand=id web', /spaces/],
  ['ssh://web/reboot', /no folder or command/],
  ['sftp://web//x%5C%27%3Bid', /folder/],
  ['sftp://web//x%0Aid', /folder/],
  ['scp://web/file', /begins/],
  ['/home/me/file', /begins/],
  [`sftp://web/${'a'.repeat(2048)}`, /2048/],
])('%s is refused', (link, why) => {
  expect(() => checkExternalUrl(link)).toThrow(why);
  expect(() => checkExternalUrl(link)).not.toThrow(/hunter2/);
});

test('an accepted URL sets no option, and its names contain no shell metacharacters', async () => {
  const piece = fc.constantFrom(...'a web 22 @ : / [::1] - . % %25 %2D %20 %40 %3B $ ssh -o \\'.split(' '), ' ');
  const links = fc.tuple(fc.constantFrom('ssh://', 'sftp://', ''), fc.array(piece, { maxLength: 5 }));
  const passed = (await fc.sample(links, { numRuns: 5000 })).flatMap(([scheme, pieces]) => {
    try {
      checkExternalUrl(scheme + pieces.join(''));
    } catch (error) {
      expect(error.code).toBe('invalid-input');
      return [];
    }
    return parseDestination(scheme + pieces.join('')).destination;
  });
  expect(passed.length).toBeGreaterThan(100);
  for (const { user = 'me', host, options } of passed) {
    expect([`${user} ${host}`, options]).toEqual([expect.stringMatching(/^\w[\w.@+-]* [\w:.][\w:.-]*$/), []]);
  }
});

function opening(home, answers) {
  const started = startCore(home, answers);
  const launches = [];
  started.core.call('app.launches', undefined, { onItem: (launch) => launches.push(launch) }).catch(() => {});
  async function logged() {
    return readFileSync((await started.core.call('help.about')).log, 'utf8');
  }
  return { ...started, launches, logged };
}

test('a URL needs confirmation unless exactly its host is known, and nothing runs meanwhile', async () => {
  const home = scratch('home');
  const ran = join(home, 'ran');
  mkdirSync(join(home, '.ssh'));
  const config = ['Host web', ' HostName 127.0.0.1', ' User me', 'Host job', ' User me', ' RemoteCommand deploy'];
  appendFileSync(join(home, '.ssh/config'), [...config, `Match exec "touch ${ran}"`, ''].join('\n'));
  const { app, seen, launches, logged } = opening(home, [false, false, true]);

  const links = ['ssh://web', 'ssh://root@web', 'ssh://job', 'sftp://me@127.0.0.2:2/x', 'ssh://me:hunter2@web'];
  for (const [place, link] of links.entries()) {
    app.openUrl(link);
    app.openUrl(link);
    await expect.poll(async () => (await logged()).match(/A link from outside/g)?.length).toBe(place + 1);
  }
  expect(seen.questions).toEqual([
    { link: links[1], address: 'root@127.0.0.1', known: false },
    { link: links[2], address: 'me@job', known: true, command: 'deploy' },
    { link: links[3], address: 'me@127.0.0.2:2', known: false, folder: 'x' },
  ]);
  await expect
    .poll(() => launches)
    .toEqual([
      { destination: links[0] },
      { destination: links[3] },
      { refusal: 'A link was not opened. A link may hold no password.' },
    ]);
  expect(existsSync(ran)).toBe(false);
  expect(await logged()).not.toContain('hunter2');
});

test('a login makes a host known, and is logged without any secret', async () => {
  const [sshd, home] = [await startSshd(), scratch('home')];
  mkdirSync(join(home, '.ssh'));
  appendFileSync(join(home, '.ssh/known_hosts'), sshd.knownHosts());
  appendFileSync(join(home, '.ssh/config'), 'Host gate\n ProxyCommand sh -c "echo token-$((6*7)) >&2"\n');
  const { app, core, seen, launches, logged } = opening(home, [sshd.password]);
  const address = `${sshd.user}@127.0.0.1:${sshd.port}`;
  let recent = [];
  core.call('hosts.watch', undefined, { onItem: (list) => (recent = list.recent) }).catch(() => {});
  core.call('connections.hold', { hostId: `host:${address}` }).catch(() => {});
  await expect.poll(() => recent).toHaveLength(1);
  app.openUrl(`ssh://${address}`);
  await expect.poll(() => launches).toEqual([{ destination: `ssh://${address}` }]);
  expect(seen.questions).toHaveLength(1);

  const hostIds = [`host:${address}`, 'host:gate'];
  await core.call('run.start', { hostIds, command: 'true token-42', concurrency: 2 });
  await expect.poll(logged).toContain('Run on many failed. It failed on 1 of 2 hosts.');
  const log = await logged();
  expect(log).toMatch(/info +Started in browser mode: Hawser \d.*Node.js \d/);
  expect(log).toMatch(new RegExp(`connected to ${address} \\(.*OpenSSH.*SHA256:.*password`));
  expect(log).toContain('gate: could not connect (proxy).');
  expect([log.includes(sshd.password), log.includes('token-42')]).toEqual([false, false]);
});
