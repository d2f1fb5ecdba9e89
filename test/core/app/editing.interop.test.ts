import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { MAX_EDIT_BYTES } from '../../../core/app/features/editing/read-text.ts';
import { startCore } from '../../support/app-core.ts';
import { startRelay } from '../../support/relay.ts';
import { scratch } from '../../support/scratch.ts';
import { startSshd } from '../../support/sshd.ts';

const host = 'host:web';
let sshd;
beforeAll(async () => {
  sshd = await startSshd();
});

function start(options = {}) {
  const home = scratch('home');
  sshd.addTo(home, 'web', options);
  return { ...startCore(home), home };
}

function remoteFile(contents: string | Buffer, name = 'app.conf', mode = 0o644) {
  const path = join(scratch('remote'), name);
  fs.writeFileSync(path, contents, { mode });
  return path;
}

const read = (path: string) => fs.readFileSync(path, 'utf8');
const kept = (data: string) => (fs.existsSync(join(data, 'edits')) ? fs.readdirSync(join(data, 'edits')) : []);
const inCharset = (text: string, charset: string) =>
  execFileSync('iconv', ['-f', 'UTF-8', '-t', charset], { input: text });

describe('the built-in editor', () => {
  test('a save changes only what was edited, whatever the charset, mark and line endings', async () => {
    const { core, openEdit } = start();
    const stray = Buffer.of(0x81, 0x0a);
    for (const [charset, text, { chosen = undefined, tail = Buffer.alloc(0) } = {}] of [
      ['UTF-8', '\ufeffport=1\r\ngrüß\nlast\r'],
      ['UTF-8', 'port=1\ngrüß, süß, Maß\n', { tail: stray }],
      ['UTF-16LE', '\ufeffport=1\r\n😀\r\n'],
      ['UTF-16BE', '\ufeffport=1\n世界'],
      ['UTF-16LE', 'port=1\r\n'],
      ['CP1252', 'port=1\r\ngrüß €\r\n', { tail: stray }],
      // The second of Shift JIS's two spellings of ≒.
      ['CP932', 'port=1\n表示\n', { chosen: 'shift_jis', tail: Buffer.of(0x87, 0x90) }],
      ['GB18030', 'port=1\n世界😀\n', { chosen: 'gb18030' }],
    ] as const) {
      const bytesOf = (value: string) => Buffer.concat([inCharset(text.replace('1', value), charset), tail]);
      const path = remoteFile(bytesOf('1'));
      const edit = await openEdit(host, path);
      if (chosen) await core.call('edits.reload', { id: edit.id, charset: chosen });
      expect(edit.text.startsWith(text.replace('\ufeff', '')), charset).toBe(true);
      const typed = chosen ? '界' : 'é';
      expect(await edit.save(edit.text.replace('1', typed))).toMatchObject({ unsaved: false });
      expect(fs.readFileSync(path), charset).toEqual(bytesOf(typed));
    }
  });

  test('a character that the charset lacks stops the save, and is kept', async () => {
    const { openEdit, data } = start();
    const path = remoteFile(inCharset('grüß\n', 'CP1252'));
    const edit = await openEdit(host, path);
    const { error } = await edit.save('grüß\n世\n');
    expect(error.message).toContain('“世” on line 2 cannot be written in windows-1252');
    expect(fs.readFileSync(path)).toEqual(inCharset('grüß\n', 'CP1252'));
    expect(read(join(data, 'edits', edit.id, 'edit.json'))).toContain('世');
  });

  test('mode, links and hard links stay; looking writes nothing; a draft is private, and goes once saved', async () => {
    const { core, openEdit, data, seen } = start();
    const path = remoteFile('one\n', 'deploy.sh', 0o750);
    const [link, twin] = ['link', 'twin'].map((name) => join(dirname(path), name));
    fs.symlinkSync(path, link);
    fs.linkSync(path, twin);
    const before = fs.statSync(path);
    const edit = await openEdit(host, link);
    await edit.save(edit.text);
    expect(fs.statSync(path).ctimeMs).toBe(before.ctimeMs);
    expect(kept(data)).toEqual([]);

    await core.call('edits.draft', { id: edit.id, text: 'two\n' });
    const folder = join(data, 'edits', edit.id);
    expect([folder, join(folder, 'edit.json')].map((one) => fs.statSync(one).mode & 0o777)).toEqual([0o700, 0o600]);
    await Promise.all([edit.save(), edit.save('three\n'), edit.save('four\n')]);
    expect([read(twin), fs.statSync(path).mode, fs.readlinkSync(link)]).toEqual(['four\n', before.mode, path]);
    expect(fs.readdirSync(dirname(path))).toHaveLength(3);
    expect(kept(data)).toEqual([]);
    edit.close();
    await expect.poll(() => seen.edits).toEqual([]);
  });

  test('a change on the server is found though size and time are the same, and only the version shown is replaced', async () => {
    const { core, openEdit } = start();
    const path = remoteFile('one\n', 'app.conf', 0o640);
    const edit = await openEdit(host, path);
    const { id } = edit;
    const { atime, mtime } = fs.statSync(path);
    fs.writeFileSync(path, 'two\n');
    fs.utimesSync(path, atime, mtime);
    expect(await edit.save('mine\n')).toMatchObject({ conflict: 'changed', unsaved: true });
    const shown = await core.call('edits.difference', { id });
    expect(shown).toMatchObject({ theirs: 'two\n', mine: 'mine\n' });
    fs.writeFileSync(path, 'three\n');
    expect(await edit.save(undefined, { over: shown.version })).toMatchObject({ conflict: 'changed' });
    expect(read(path)).toBe('three\n');

    await core.call('edits.reload', { id });
    expect(edit.text).toBe('three\n');
    fs.rmSync(path);
    expect(await edit.save('mine\n')).toMatchObject({ conflict: 'deleted' });
    const { version } = await core.call('edits.difference', { id });
    expect(await edit.save(undefined, { over: version })).toMatchObject({ unsaved: false });
    expect([read(path), fs.statSync(path).mode & 0o777]).toEqual(['mine\n', 0o640]);
  });

  test('a change made during the upload is not written over, and a save that waits for its connection can be stopped', async () => {
    const relay = await startRelay(sshd.port);
    const { core, openEdit, seen } = start({ through: relay.port });
    const path = remoteFile('one\n');
    const edit = await openEdit(host, path);
    relay.after(100_000, () => fs.writeFileSync(path, 'theirs\n'));
    expect(await edit.save('mine\n'.repeat(100_000))).toMatchObject({ unsaved: true });
    expect([read(path), fs.readdirSync(dirname(path))]).toEqual(['theirs\n', ['app.conf']]);

    relay.stall();
    const saving = edit.save('mine\n');
    await expect.poll(() => seen.edits).toMatchObject([{ saving: true }]);
    await core.call('edits.stopSaving', { id: edit.id });
    expect(await saving).toMatchObject({ unsaved: true, error: { code: 'cancelled' } });
    relay.resume();
    expect(await edit.save()).toMatchObject({ conflict: 'changed' });
  });

  test('an edit whose upload failed outlasts its tab and a restart, and is sent only when asked', async () => {
    const relay = await startRelay(sshd.port);
    const first = start({ through: relay.port });
    const path = remoteFile('one\n');
    const edit = await first.openEdit(host, path);
    await relay.stop();
    expect(await edit.save('two\n')).toMatchObject({ unsaved: true, error: { message: expect.any(String) } });
    edit.close();
    await first.close();

    fs.rmSync(join(first.home, '.ssh/config'));
    sshd.addTo(first.home, 'web');
    const { seen, openEdit, data } = startCore(first.home);
    await expect.poll(() => seen.edits).toMatchObject([{ id: edit.id, path, unsaved: true }]);
    const again = await openEdit(host, path, edit.id);
    expect([again.text, again.kept, read(path)]).toEqual(['two\n', true, 'one\n']);
    await again.save();
    expect([read(path), kept(data)]).toEqual(['two\n', []]);
  });

  test('the first release’s kept edits open, and one that cannot be read is left alone', async () => {
    const home = scratch('home');
    const edits = join(home, 'data/edits');
    fs.cpSync(new URL('../../fixtures/store/edits', import.meta.url), edits, { recursive: true });
    const newer = join(edits, crypto.randomUUID(), 'edit.json');
    fs.mkdirSync(dirname(newer));
    fs.writeFileSync(newer, '{"version":2}');
    const { seen, openEdit, close } = startCore(home);
    await expect.poll(() => seen.edits).toMatchObject([{ host: 'sudo:root:host:web', unsaved: true }]);
    const [{ path, id }] = seen.edits;
    expect(await openEdit(host, path, id)).toMatchObject({ text: 'grüß\r\n', charset: 'windows-1252' });
    // Its tab comes back with the layout.
    const reopening = openEdit(undefined, remoteFile('one\n'), basename(dirname(newer)));
    await expect(reopening).rejects.toThrow(dirname(newer));
    await close();
    expect(read(newer)).toBe('{"version":2}');
  });

  test('a second Hawser with the same tab leaves the first one’s edit alone, and takes it over afterwards', async () => {
    const first = start();
    const path = remoteFile('one\n');
    const { id } = await first.openEdit(host, path);
    await first.core.call('edits.draft', { id, text: 'two\n' });
    const second = startCore(first.home);
    await expect(second.openEdit(host, path, id)).rejects.toThrow('another Hawser');
    expect(kept(first.data)).toEqual([id]);
    await first.close();
    expect(await second.openEdit(host, path, id)).toMatchObject({ text: 'two\n', kept: true });
  });

  test('binary files, large ones and pipes are refused, for either editor', async () => {
    const { core, openEdit, data } = start();
    const pipe = join(scratch('remote'), 'pipe');
    execFileSync('mkfifo', [pipe]);
    for (const [path, why] of [
      [remoteFile(fs.readFileSync('/bin/sh')), 'is not text'],
      [remoteFile('a'.repeat(MAX_EDIT_BYTES + 1)), 'is larger than 5 MB'],
      [pipe, 'is not an ordinary file'],
    ]) {
      const refusal = { code: 'not-editable', message: expect.stringContaining(why) };
      await expect(openEdit(host, path)).rejects.toMatchObject(refusal);
      await expect(core.call('edits.openExternal', { host, path })).rejects.toMatchObject(refusal);
    }
    expect(kept(data)).toEqual([]);
  });
});

describe('the user’s own editor', () => {
  /** An editor that runs `script` on the file, as $1, and notes which it was given. */
  async function withEditor({ core, home }, script = '') {
    const [editor, given] = ['my editor', 'given'].map((name) => join(home, name));
    fs.writeFileSync(editor, `#!/bin/sh\nprintf %s "$1" >'${given}'\n${script}\n`, { mode: 0o755 });
    await core.call('settings.change', { editorCommand: `'${editor}'` });
    return async (path: string) => {
      fs.rmSync(given, { force: true });
      await core.call('edits.openExternal', { host, path });
      await expect.poll(() => read(given)).not.toBe('');
      return read(given);
    };
  }

  test('saves in quick succession and by rename end with the last; two files of one name stay apart', async () => {
    const started = start();
    const script = 'old=$(cat "$1"); echo "$old 1" >"$1"; echo "$old 2" >"$1.new"; mv "$1.new" "$1"';
    const open = await withEditor(started, script);
    const paths = ['a', 'b'].map((text) => remoteFile(text, 'run.sh', 0o755));
    const copies = [await open(paths[0]), await open(paths[1])];
    await expect.poll(() => paths.map(read)).toEqual(['a 2\n', 'b 2\n']);
    expect(paths.map((path) => fs.statSync(path).mode & 0o777)).toEqual([0o755, 0o755]);

    fs.writeFileSync(paths[0], 'theirs');
    fs.writeFileSync(copies[0], 'mine');
    await expect.poll(() => started.seen.edits).toMatchObject([{ conflict: 'changed' }, { unsaved: false }]);
    expect(await started.core.call('edits.end', { id: started.seen.edits[0].id, discard: false })).toBe(false);
    await started.close();
    expect([read(paths[0]), ...copies.map((copy) => fs.existsSync(copy))]).toEqual(['theirs', true, false]);

    const { core, seen, data } = startCore(started.home);
    await expect.poll(() => seen.edits).toMatchObject([{ external: true, unsaved: true }]);
    const [{ id }] = seen.edits;
    await core.call('edits.save', { id, over: (await core.call('edits.difference', { id })).version });
    expect(await core.call('edits.end', { id, discard: false })).toBe(true);
    expect([read(paths[0]), kept(data)]).toEqual(['mine', []]);
  });

  test('a copy is private and cannot be run, its name is harmless, and merely opening it uploads nothing', async () => {
    const started = start();
    const open = await withEditor(started, 'touch "$1"');
    const path = remoteFile('#!/bin/sh\n', '-$(id) "a";b.sh', 0o755);
    const before = fs.statSync(path).ctimeMs;
    const copy = await open(path);
    expect(basename(copy)).toBe('___id___a__b.sh');
    expect([copy, dirname(copy)].map((one) => fs.statSync(one).mode & 0o777)).toEqual([0o600, 0o700]);
    expect(await started.core.call('edits.save', { id: started.seen.edits[0].id })).toMatchObject({ unsaved: false });
    expect(fs.statSync(path).ctimeMs).toBe(before);

    fs.writeFileSync(path, 'newer\n');
    expect([await open(path), read(copy)]).toEqual([copy, 'newer\n']);
  });

  test('a save that is made while the file is being opened again is not written over', async () => {
    const relay = await startRelay(sshd.port);
    const started = start({ through: relay.port });
    const open = await withEditor(started);
    const path = remoteFile('one\n');
    const copy = await open(path);
    relay.after(1, () => fs.writeFileSync(copy, 'mine\n'));
    await open(path);
    expect(read(copy)).toBe('mine\n');
    await expect.poll(() => read(path)).toBe('mine\n');
  });

  test('an editor that cannot start is reported, and leaves no copy', async () => {
    const { core, data } = start();
    await core.call('settings.change', { editorCommand: '/nowhere/editor' });
    await expect(core.call('edits.openExternal', { host, path: remoteFile('a') })).rejects.toThrow(
      'could not be started',
    );
    expect(kept(data)).toEqual([]);
  });
});
