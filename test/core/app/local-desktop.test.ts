import fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { trashAll } from '../../../core/history/gateway.ts';
import { thisMachine } from '../../../core/system/machine.ts';
import { scratch } from '../../support/scratch.ts';
import { makeTree, readTree } from '../../support/transfers.ts';

const machineWith = (changes) => ({ ...thisMachine(), home: scratch('home'), env: {}, ...changes });

/** A folder with one program in it, which is a shell script. */
function programIn(name: string, script: string) {
  const folder = makeTree({ [name]: `#!/bin/sh\n${script}\n` });
  fs.chmodSync(join(folder, name), 0o755);
  return folder;
}

describe('the trash', () => {
  test('on Linux keeps equal names apart, records where each was, and takes a link as a link', async () => {
    const machine = machineWith({ platform: 'linux' });
    const root = makeTree({ 'a/é 1%': 'first', 'b/é 1%': 'second', 'kept/x': 'x', link: '-> kept' });
    const paths = ['a/é 1%', 'b/é 1%', 'link'].map((name) => join(root, name));
    expect(await trashAll(paths, { machine })).toEqual([]);
    const trash = join(machine.home, '.local/share/Trash');
    expect(readTree(join(trash, 'files'))).toEqual({ 'é 1%': 'first', 'é 1%.2': 'second', link: '-> kept' });
    const [head, path, date] = fs.readFileSync(join(trash, 'info/é 1%.2.trashinfo'), 'utf8').split('\n');
    expect([head, path]).toEqual(['[Trash Info]', `Path=${encodeURI(paths[1])}`]);
    expect(date).toMatch(/^DeletionDate=\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d$/);
    expect(readTree(root)).toEqual({ a: '/', b: '/', 'kept/x': 'x' });
  });

  test('what it will not take is reported and untouched', async () => {
    const data = makeTree({ file: '1' });
    const machine = machineWith({ platform: 'linux', env: { XDG_DATA_HOME: data } });
    expect(await trashAll([data], { machine })).toEqual([{ path: data, reason: 'It holds the trash itself.' }]);
    expect(readTree(data)).toEqual({ file: '1', 'Trash/files': '/', 'Trash/info': '/' });
  });

  test('on Windows the name reaches PowerShell as data, and a refusal is reported', async () => {
    const PATH = programIn('powershell.exe', 'printf "%s\\n" "$HAWSER_TRASH" "$*" > "$0.asked"; exit 1');
    const path = "C:\\it's; $(odd).txt";
    const refused = await trashAll([path], { machine: machineWith({ platform: 'win32', env: { PATH } }) });
    const [name, words] = fs.readFileSync(join(PATH, 'powershell.exe.asked'), 'utf8').split('\n');
    expect([refused.length, name, words.includes('odd')]).toEqual([1, path, false]);
  });

  test("on macOS the desktop app uses the system's own", async () => {
    const calls = [];
    const desktop = { call: async (...call) => calls.push(call) };
    await trashAll(['/Users/me/a'], { machine: machineWith({ platform: 'darwin' }), desktop });
    expect(calls).toEqual([['desktop.trash', { path: '/Users/me/a' }]]);
  });
});
