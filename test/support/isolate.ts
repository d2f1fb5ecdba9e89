/** Runs ahead of every test file, so that nothing can reach the real home folder, agent, screen or data folder. */
import * as fc from 'fast-check';
import { afterAll } from 'vitest';
import { stopPeers } from './peer.ts';
import { removeScratch, scratch } from './scratch.ts';

// Under a looser umask, an ssh config that a test writes would be refused as writable by others.
process.umask(0o022);

process.env.HOME = scratch('home');
process.env.USERPROFILE = process.env.HOME;
for (const name of Object.keys(process.env))
  if (/^(SSH_|HAWSER_HOME$|XDG_|(WAYLAND_)?DISPLAY$)/.test(name)) delete process.env[name];

fc.configureGlobal({ seed: 20_261_220 });

afterAll(async () => {
  await stopPeers();
  removeScratch();
});
