import { lcd, lmkdir, lpwd, lumask } from './local-commands.ts';
import { ls } from './ls.ts';
import { print, printAll } from './output.ts';
import { cd, chgrp, chmod, chown, df, ln, mkdir, rename, rm, rmdir, symlink } from './remote-commands.ts';
import type { Call } from './session.ts';
import { cp, get, put } from './transfers.ts';

type OperandSide = 'local' | 'remote';

export interface Command {
  /** `quit` and `lls` are handled in run-line.ts. */
  run: ((call: Call) => void | Promise<void>) | 'quit' | 'lls';
  flags?: string;
  /** The required operands, worded as in the error message for missing ones. */
  needs?: 'a path' | 'at least one path' | 'two paths';
  /** Whether each operand is a local or a remote path, for completion. */
  operandSides?: readonly (OperandSide | undefined)[];
  /** The operands and purpose that `help` shows. It is absent for an alias of another command. */
  help?: readonly [operands: string, purpose: string];
}

const resumed = (run: (call: Call) => Promise<void>) => (call: Call) => run({ ...call, flags: `${call.flags}a` });

const getting = { flags: 'afPpRr', needs: 'at least one path', operandSides: ['remote', 'local'] } as const;
const putting = { ...getting, operandSides: ['local', 'remote'] } as const;
const onePath = { needs: 'a path', operandSides: ['remote'] } as const;
const twoPaths = { needs: 'two paths', operandSides: ['remote', 'remote'] } as const;
const changing = { flags: 'h', operandSides: [undefined, 'remote'] } as const;
const listing = { run: ls, flags: '1Safhlnrt', operandSides: ['remote'] } as const;

function help(): void {
  const described = [...COMMANDS].flatMap(([name, { help }]) => (help ? [[`${name} ${help[0]}`, help[1]]] : []));
  const shell = [
    ['!command', 'Run a command in the local shell'],
    ['!', 'Start the local shell'],
    ['?', 'The same as help'],
  ];
  printAll(['Available commands:', ...[...described, ...shell].map(([use = '', purpose]) => use.padEnd(35) + purpose)]);
}

function progress({ session }: Call): void {
  session.showProgress = !session.showProgress;
  print(`Progress meter ${session.showProgress ? 'enabled' : 'disabled'}`);
}

const TABLE: Record<string, Command> = {
  bye: { run: 'quit', help: ['', 'Quit'] },
  cd: { run: cd, operandSides: ['remote'], help: ['[path]', 'Change the remote directory'] },
  chdir: { run: cd, operandSides: ['remote'] },
  chgrp: { run: chgrp, ...changing, help: ['[-h] grp path', 'Set the group, by number (-h: of a link itself)'] },
  chmod: { run: chmod, ...changing, help: ['[-h] mode path', 'Set the permissions, in octal'] },
  chown: { run: chown, ...changing, help: ['[-h] own path', 'Set the owner, by number'] },
  copy: { run: cp, ...twoPaths, help: ['oldpath newpath', 'The same as cp'] },
  cp: { run: cp, ...twoPaths, help: ['oldpath newpath', 'Copy a file on the server'] },
  df: { run: df, flags: 'hi', operandSides: ['remote'], help: ['[-hi] [path]', 'Show free space (-i: inodes)'] },
  dir: listing,
  exit: { run: 'quit', help: ['', 'Quit'] },
  get: { run: get, ...getting, help: ['[-afpR] remote [local]', 'Download (resume, flush, preserve, recurse)'] },
  help: { run: help, help: ['', 'Show this list'] },
  lcd: { run: lcd, operandSides: ['local'], help: ['[path]', 'Change the local directory'] },
  lchdir: { run: lcd, operandSides: ['local'] },
  lls: { run: 'lls', operandSides: ['local'], help: ['[ls-options [path]]', 'List a local directory'] },
  lmkdir: { run: lmkdir, needs: 'a path', operandSides: ['local'], help: ['path', 'Make a local directory'] },
  ln: { run: ln, flags: 's', ...twoPaths, help: ['[-s] oldpath newpath', 'Make a hard link (-s: a symbolic one)'] },
  lpwd: { run: lpwd, help: ['', 'Show the local directory'] },
  ls: { ...listing, help: ['[-1afhlnrSt] [path]', 'List a remote directory'] },
  lumask: { run: lumask, flags: 'h', help: ['umask', 'Set the local umask'] },
  mget: { run: get, ...getting },
  mkdir: { run: mkdir, ...onePath, help: ['path', 'Make a remote directory'] },
  mput: { run: put, ...putting },
  progress: { run: progress, help: ['', 'Turn the progress meter on or off'] },
  put: { run: put, ...putting, help: ['[-afpR] local [remote]', 'Upload (resume, flush, preserve, recurse)'] },
  pwd: {
    run: ({ session }) => print(`Remote working directory: ${session.folder}`),
    help: ['', 'Show the remote directory'],
  },
  quit: { run: 'quit', help: ['', 'Quit'] },
  reget: { run: resumed(get), ...getting, help: ['[-fpR] remote [local]', 'Resume a download'] },
  rename: { run: rename, flags: 'l', ...twoPaths, help: ['[-l] oldpath newpath', 'Rename (-l: never replace)'] },
  reput: { run: resumed(put), ...putting, help: ['[-fpR] local [remote]', 'Resume an upload'] },
  rm: { run: rm, ...onePath, help: ['path', 'Delete remote files'] },
  rmdir: { run: rmdir, ...onePath, help: ['path', 'Delete an empty remote directory'] },
  symlink: { run: symlink, ...twoPaths, help: ['oldpath newpath', 'Make a symbolic link'] },
  version: {
    run: ({ client }) => print(`SFTP protocol version ${client.version}`),
    help: ['', 'Show the SFTP version'],
  },
  '?': { run: help },
};

export const COMMANDS: ReadonlyMap<string, Command> = new Map(Object.entries(TABLE));
