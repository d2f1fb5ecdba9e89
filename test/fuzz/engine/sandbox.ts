/** Confines a fuzz case to one folder, by wrapping the Node functions that the product calls. */
import childProcess from 'node:child_process';
import dns from 'node:dns';
import fs from 'node:fs';
import net from 'node:net';
import { resolve, sep } from 'node:path';
import { swallowedErrors } from './probes.ts';

/** The file system functions, each with the number of its leading arguments that are paths. */
const FILE_CALLS = [
  'access appendFile chmod chown createReadStream createWriteStream lchown lstat lutimes mkdir mkdtemp open opendir',
  'readFile readdir readlink realpath rm rmdir stat statfs truncate unlink utimes watch writeFile',
]
  .flatMap((names) => names.split(' ').map((name) => ({ name, paths: 1 })))
  .concat(['copyFile', 'cp', 'link', 'rename', 'symlink'].map((name) => ({ name, paths: 2 })));

const FORBIDDEN: [holder: object, names: string[]][] = [
  [childProcess, ['spawn', 'spawnSync', 'exec', 'execSync', 'execFile', 'execFileSync', 'fork']],
  [net.Socket.prototype, ['connect']],
  [net.Server.prototype, ['listen']],
  [dns, ['lookup']],
  [dns.promises, ['lookup', 'resolveCname']],
];

/** The folder that a case may use. Undefined while seeds are generated, because that may run real tools. */
let allowed: string | undefined;
let installed = false;

function isOutside(path: unknown): boolean {
  if (allowed === undefined || !(typeof path === 'string' || Buffer.isBuffer(path))) return false;
  return !(resolve(String(path)) + sep).startsWith(allowed + sep);
}

/** Wraps a method so that `refuse` is called in its place whenever `applies` is true of the arguments. */
function guard(holder: object, name: string, applies: (values: unknown[]) => boolean, refuse): void {
  const original = holder[name];
  if (!original) return;
  holder[name] = function (...values) {
    return applies(values) ? refuse(values) : original.apply(this, values);
  };
}

function install(): void {
  const missing = () => Object.assign(new Error('ENOENT: outside the sandbox'), { code: 'ENOENT' });
  const atOnce = () => {
    throw missing();
  };
  const byCallback = (values) =>
    typeof values.at(-1) === 'function' ? process.nextTick(values.at(-1), missing()) : atOnce();
  for (const { name, paths } of FILE_CALLS) {
    const applies = (values: unknown[]) => values.slice(0, paths).some(isOutside);
    guard(fs, name, applies, byCallback);
    guard(fs, `${name}Sync`, applies, atOnce);
    guard(fs.promises, name, applies, () => Promise.reject(missing()));
  }
  for (const [holder, names] of FORBIDDEN) {
    for (const name of names)
      guard(
        holder,
        name,
        () => allowed !== undefined,
        () => forbid(name),
      );
  }
}

function forbid(name: string): never {
  const thrown = new Error(`The product called ${name}`);
  swallowedErrors.push({ thrown, site: 'the sandbox' });
  throw thrown;
}

/** While `work` runs, no file outside `folder` exists, and a program, a connection or a look-up is a finding. */
export async function sandboxed(folder: string, work: () => Promise<void>): Promise<void> {
  if (!installed) install();
  installed = true;
  allowed = folder;
  try {
    await work();
  } finally {
    allowed = undefined;
  }
}

/** Replaces `holder[name]` with a stub while `work` runs, for example where the product would start a program. */
export async function withStub<Value>(holder: object, name: string, standIn: unknown, work: () => Promise<Value>) {
  const original = holder[name];
  holder[name] = standIn;
  try {
    return await work();
  } finally {
    holder[name] = original;
  }
}
