import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type ResolveOptions, resolveHostConfig } from '../../core/openssh/config/resolve.ts';
import { parseDestination } from '../../core/openssh/destination.ts';
import { type Machine, thisMachine } from '../../core/system/machine.ts';
import { scratch } from './scratch.ts';

/** A home folder with these files under .ssh. The system's config is `system/ssh_config` there. */
export function configHome(files: Record<string, string | Buffer> = {}, overrides: Partial<Machine> = {}) {
  const home = scratch('home');
  const machine = { ...thisMachine(), home, user: 'local', env: { PATH: process.env.PATH }, ...overrides };
  const path = (name: string) => join(home, '.ssh', name);
  const write = (name: string, contents: string | Buffer) => {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), contents, { mode: 0o600 });
  };
  for (const [name, contents] of Object.entries(files)) write(name, contents);
  const location = { systemFile: path('system/ssh_config') };
  const resolve = (text: string, options: ResolveOptions = {}) =>
    resolveHostConfig(parseDestination(text).destination, machine, { ...location, ...options });
  return { home, machine, location, path, write, resolve };
}
