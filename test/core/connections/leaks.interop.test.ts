import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { CYCLES, openDescriptors, watchHandles } from '../../support/cycles.ts';
import { scratch } from '../../support/scratch.ts';
import { type Sshd, startSshd } from '../../support/sshd.ts';

let sshd: Sshd;
beforeAll(async () => {
  sshd = await startSshd();
});

async function expectNoLeak(_way: string, start) {
  const home = scratch('home');
  sshd.addTo(home, 'server');
  const logins = () => sshd.log().split('Accepted publickey').length;
  const loginsBefore = logins();
  const { cycle, close } = await start({ home, alias: 'server', port: sshd.port });
  onTestFinished(close);
  // What is set up once, and is meant to last, is set up here.
  await cycle();
  const descriptors = openDescriptors();

  const handles = watchHandles();
  onTestFinished(handles.stop);
  for (let count = 0; count < 5; count++) await cycle();
  // A link has one timer for idleness, which the next use replaces.
  handles.ignoreNew();
  await cycle();

  await expect.poll(handles.open).toEqual([]);
  await expect.poll(openDescriptors).toBeLessThanOrEqual(descriptors);
  await expect.poll(logins).toBeGreaterThanOrEqual(loginsBefore + 7);
}

const TITLE = 'connections through %s leave no descriptor or handle open';
test.each(Object.entries(CYCLES).slice(0, 1))(TITLE, expectNoLeak);
test.each(Object.entries(CYCLES).slice(1))(TITLE, { tags: 'release' }, expectNoLeak);
