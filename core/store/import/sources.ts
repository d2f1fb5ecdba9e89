/** Finds other clients' host lists, and reads one from a file, a folder or a registry key. */
import { execFile } from 'node:child_process';
import { mkdtemp, readdir, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import { type Machine, pathsOf } from '../../system/machine.ts';
import { readLimited } from '../../system/read-limited.ts';
import { HawserError, systemCode } from '../../wire/errors.ts';
import { decodeFile, decodeLoosely } from './decode.ts';
import { detectAndParse, isPuttySession, readPuttyFiles } from './detect-format.ts';
import { importError, MAX_HOSTS, type ParsedFile, tooManyHosts } from './parsed-host.ts';
import { MAX_IMPORT_BYTES } from './size-limit.ts';

export interface Installed {
  client: string;
  /** A file, a folder, or a key of the Windows registry. */
  path: string;
}

const REGISTRY = 'HKCU\\Software\\';
const CAUSES: Readonly<Record<string, string>> = { ENOENT: 'There is no such file.', EACCES: 'Permission is denied.' };

export function defaultLocations({ platform, home, env }: Machine): Installed[] {
  const { join: under } = pathsOf(platform);
  const config = env.XDG_CONFIG_HOME || under(home, '.config');
  const roaming = env.APPDATA || under(home, 'AppData', 'Roaming');
  const locations =
    platform === 'win32'
      ? {
          FileZilla: [under(roaming, 'FileZilla', 'sitemanager.xml')],
          WinSCP: [`${REGISTRY}Martin Prikryl\\WinSCP 2\\Sessions`, under(roaming, 'WinSCP.ini')],
          PuTTY: [`${REGISTRY}SimonTatham\\PuTTY\\Sessions`],
          Tabby: [under(roaming, 'tabby', 'config.yaml')],
        }
      : {
          FileZilla: [
            under(config, 'filezilla'),
            under(home, '.filezilla'),
            under(home, '.var/app/org.filezillaproject.Filezilla/config/filezilla'),
          ].map((folder) => under(folder, 'sitemanager.xml')),
          PuTTY: [under(home, '.putty/sessions'), under(config, 'putty/sessions')],
          Tabby: [
            under(platform === 'darwin' ? under(home, 'Library/Application Support') : config, 'tabby/config.yaml'),
          ],
          Ansible: [env.ANSIBLE_INVENTORY || '/etc/ansible/hosts'],
        };
  return Object.entries(locations).flatMap(([client, paths]: [string, string[]]) =>
    paths.map((path) => ({ client, path })),
  );
}

function runReg({ env }: Machine, ...args: string[]): Promise<unknown> {
  // Use the full path, since Windows would search the current folder first.
  return promisify(execFile)(join(env.SystemRoot ?? 'C:\\Windows', 'System32', 'reg.exe'), args, { windowsHide: true });
}

export async function findInstalled(machine: Machine): Promise<Installed[]> {
  const locations = defaultLocations(machine);
  const probes = locations.map(({ path }) => (path.startsWith(REGISTRY) ? runReg(machine, 'query', path) : stat(path)));
  const results = await Promise.allSettled(probes);
  return locations.filter((_, index) => results[index]?.status === 'fulfilled');
}

async function exportKey(key: string, machine: Machine): Promise<Buffer> {
  const folder = await mkdtemp(join(tmpdir(), 'hawser-'));
  try {
    await runReg(machine, 'export', key, join(folder, 'sessions.reg'));
    return await readLimited(join(folder, 'sessions.reg'), MAX_IMPORT_BYTES);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

async function readFolder(folder: string): Promise<ParsedFile> {
  const names = (await readdir(folder)).sort();
  if (names.length > MAX_HOSTS) throw tooManyHosts();
  const files: { name: string; text: string }[] = [];
  let remaining = MAX_IMPORT_BYTES;
  for (const name of names) {
    const status = await stat(join(folder, name)).catch(() => undefined);
    if (!status?.isFile()) continue;
    remaining -= status.size;
    if (remaining < 0) throw tooLarge();
    const text = decodeLoosely(await readLimited(join(folder, name), MAX_IMPORT_BYTES)).replaceAll('\r', '');
    if (isPuttySession(text)) files.push({ name, text });
  }
  if (files.length === 0) throw importError('It is a folder, and holds no PuTTY sessions. Choose a file.');
  return readPuttyFiles(files);
}

function tooLarge(): HawserError {
  return new HawserError('limit', `It is larger than the limit of ${MAX_IMPORT_BYTES / 2 ** 20} MiB.`);
}

async function readBytes(bytes: Buffer, name: string): Promise<ParsedFile> {
  if (bytes.length > MAX_IMPORT_BYTES) throw tooLarge();
  const { text, remark } = decodeFile(bytes);
  const parsedFile = await detectAndParse(text, basename(name));
  return { ...parsedFile, remark: [remark, parsedFile.remark].filter(Boolean).join(' ') || undefined };
}

async function read(path: string, machine: Machine): Promise<ParsedFile> {
  if (machine.platform === 'win32' && path.startsWith(REGISTRY)) return readBytes(await exportKey(path, machine), path);
  const status = await stat(path);
  if (status.size > MAX_IMPORT_BYTES) throw tooLarge();
  return status.isDirectory() ? readFolder(path) : readBytes(await readLimited(path, MAX_IMPORT_BYTES), path);
}

/** With `bytes`, `path` is only the file's name. */
export async function readSource(path: string, machine: Machine, bytes?: Buffer): Promise<ParsedFile> {
  try {
    const parsedFile = await (bytes ? readBytes(bytes, path) : read(path, machine));
    if (parsedFile.parsedHosts.length > MAX_HOSTS) throw tooManyHosts();
    if (parsedFile.parsedHosts.length === 0 && !parsedFile.sealed)
      throw importError(`It has the format of ${parsedFile.format}, but no hosts.`);
    return parsedFile;
  } catch (error) {
    const { code, message } = HawserError.from(error);
    const cause = CAUSES[systemCode(error) ?? ''] ?? message;
    throw new HawserError(code === 'limit' ? code : 'invalid-input', `Nothing was imported from ${path}. ${cause}`, {
      cause: error,
    });
  }
}
