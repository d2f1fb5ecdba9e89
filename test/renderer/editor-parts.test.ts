import { history, redo, undo } from '@codemirror/commands';
import { EditorState } from '@codemirror/state';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { copyName } from '../../core/app/features/editing/edit-folder.ts';
import { editorPrograms } from '../../core/app/features/editing/external-editor.ts';
import { textCodec } from '../../core/app/features/editing/text-codec.ts';
import { lineEndingsOf, textOf } from '../../renderer/features/editor/line-endings.ts';

test.each(['utf-8', 'windows-1252', 'koi8-r', 'shift_jis', 'euc-jp', 'euc-kr', 'big5', 'gb18030'])(
  'any bytes come back from text in %s',
  async (charset) => {
    const { decode, encode } = await textCodec(charset);
    await fc.assert(
      fc.property(fc.uint8Array({ maxLength: 40 }), (bytes) => {
        expect(encode(decode(Buffer.from(bytes)))).toEqual(Buffer.from(bytes));
      }),
    );
  },
);

test('each line keeps its own ending through edits, undo and redo, and a new line gets the most common one', () => {
  const text = 'a\r\n\r\n\nb\nc\r\nd\re\r\n';
  const editor = {
    state: EditorState.create({ doc: text, extensions: [history(), lineEndingsOf(text)] }),
    dispatch: ({ state }) => Object.assign(editor, { state }),
  };
  const change = (from: number, to: number, insert = '') =>
    editor.dispatch(editor.state.update({ changes: { from, to, insert }, userEvent: 'input.type' }));
  expect(textOf(editor.state)).toBe(text);
  change(5, 5, '!\nnew');
  expect(textOf(editor.state)).toBe('a\r\n\r\n\nb!\r\nnew\nc\r\nd\re\r\n');
  change(2, 3);
  change(9, 10);
  change(8, 9);
  const edited = textOf(editor.state);
  expect(edited).toBe('a\r\n\nb!\r\nnec\r\nd\re\r\n');
  change(0, editor.state.doc.length);
  while (undo(editor));
  expect(textOf(editor.state)).toBe(text);
  while (redo(editor));
  expect(textOf(editor.state)).toBe('');
});

test('the default editor on each platform is a text editor, whatever the file’s extension', () => {
  const programs = (platform, command = '') => editorPrograms(command, { platform, env: { SystemRoot: 'D:\\Win' } });
  expect(programs('darwin')).toEqual([['/usr/bin/open', '-t']]);
  expect(programs('win32')).toEqual([['D:\\Win\\System32\\notepad.exe']]);
  expect(programs('linux')).toContainEqual(['gedit']);
  expect(programs('darwin', '/Applications/Sublime Text.app')).toEqual([
    ['/usr/bin/open', '-a', '/Applications/Sublime Text.app'],
  ]);
  expect(programs('darwin', 'open -a BBEdit')).toEqual([['open', '-a', 'BBEdit']]);
  expect(programs('linux', 'xterm -e vim')).toEqual([['xterm', '-e', 'vim']]);
  for (const command of ['C:\\Program Files\\N\\n++.exe -nosession', '"C:\\Program Files\\N\\n++.exe" -nosession']) {
    expect(programs('win32', command)).toEqual([['C:\\Program Files\\N\\n++.exe', '-nosession']]);
  }
  for (const [platform, command] of [
    ['linux', '/usr/bin/xdg-open'],
    ['linux', 'gio open'],
    ['linux', 'open -t'],
    ['linux', 'bash -e'],
    ['darwin', 'open -W'],
    ['win32', 'cmd /c start'],
    ['win32', 'C:\\Windows\\Explorer.EXE'],
    ['win32', 'code.cmd'],
  ]) {
    expect(() => programs(platform, command), command).toThrow('in Settings');
  }
});

test('the name of a local copy is valid on every platform, and keeps its extension', () => {
  const names = ['/etc/grüß.conf', '/a/..', '/a/COM1.txt', '/a/x:y\\z.', `/a/${'n'.repeat(300)}.yml`];
  expect(names.map(copyName)).toEqual(['grüß.conf', '._', '%43OM1.txt', 'x_y_z_', `${'n'.repeat(46)}.yml`]);
});
