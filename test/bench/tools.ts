/** The command line of each client for a copy. All use their defaults, except for what their names say. */
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../build/paths.mjs';
import { HAWSER, type Link, type Rig } from './rig.ts';

export interface Copy {
  link: Link;
  direction: 'down' | 'up';
  from: string;
  to: string;
}

/** A command line and its input, or nothing where the client cannot do that copy. */
export type Tool = (rig: Rig, copy: Copy) => [command: string[], input?: string] | undefined;

export const GCM = 'aes128-gcm@openssh.com';

function operands({ direction, from, to }: Copy, remote: string) {
  return direction === 'down' ? [`${remote}:${from}`, to] : [from, `${remote}:${to}`];
}

const isFolder = (path: string) => statSync(path).isDirectory();

export const hawser =
  (...flags: string[]): Tool =>
  (_rig, copy) => [[...HAWSER, 'cp', '-r', ...flags, ...operands(copy, copy.link)]];

export const sftp =
  (...flags: string[]): Tool =>
  ({ config }, { link, direction, from, to }) => [
    ['sftp', '-q', '-F', config, ...flags, '-b', '-', link],
    `${direction === 'down' ? 'get' : 'put'} -r ${from} ${to}\n`,
  ];

const rclone: Tool = ({ sshd, ports }, copy) => {
  const remote = `:sftp,host=127.0.0.1,port=${ports[copy.link]},user=${sshd.user},key_file=${sshd.clientKey}`;
  return [['rclone', '--config', '/dev/null', 'copyto', ...operands(copy, remote)]];
};

const ssh2: Tool = ({ sshd, ports }, { link, direction, from, to }) => {
  if (isFolder(from)) return undefined;
  const method = direction === 'down' ? 'fastGet' : 'fastPut';
  return [
    [
      process.execPath,
      join(root, 'test/bench/ssh2-copy.mjs'),
      process.env.HAWSER_BENCH_SSH2,
      method,
      `${ports[link]}`,
      sshd.user,
      sshd.clientKey,
      from,
      to,
    ],
  ];
};

const rsync: Tool = ({ config }, copy) => {
  const from = isFolder(copy.from) ? `${copy.from}/` : copy.from;
  return [['rsync', '-r', '-e', `ssh -F ${config} -c ${GCM}`, ...operands({ ...copy, from }, copy.link)]];
};

export const TOOLS = {
  Hawser: hawser(),
  sftp: sftp(),
  'sftp, GCM': sftp('-c', GCM),
  rclone,
  ssh2,
  'rsync, GCM': rsync,
};
