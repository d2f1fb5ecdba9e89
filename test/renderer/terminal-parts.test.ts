import { expect, test } from 'vitest';
import { terminalCodec } from '../../core/app/features/terminals/charset.ts';
import { defaultShell } from '../../core/system/default-shell.ts';
import { localEnvironment } from '../../core/terminal/backends/local.ts';
import { chooseFolder } from '../../core/terminal/shell-folder.ts';
import { cleanPaste } from '../../renderer/features/terminal/clean-paste.ts';
import { decodeClipboardWrite } from '../../renderer/features/terminal/clipboard-request.ts';
import { InputQueue } from '../../renderer/features/terminal/input-queue.ts';

const byteByByte = (bytes: Buffer) => [...bytes].map((byte) => Buffer.of(byte));

test.each([
  ['linux', { SHELL: '/usr/bin/fish' }, '/usr/bin/fish', []],
  ['linux', {}, '/bin/sh', []],
  ['darwin', {}, '/bin/zsh', ['-l']],
  ['win32', { SystemRoot: 'D:\\Win' }, 'D:\\Win\\System32\\WindowsPowerShell\\v1.0\\powershell.exe', ['-NoLogo']],
])('the default shell on %s with %j', (platform, env, program, args) => {
  expect(defaultShell({ platform, env })).toEqual({ program, args });
});

test('a local shell does not inherit the terminal that Hawser was started from', () => {
  const env = { TERM: 'screen', TMUX: '/tmp/x', ELECTRON_RUN_AS_NODE: '1', EDITOR: 'vi' };
  const own = { TERM: 'xterm-256color', COLORTERM: 'truecolor', TERM_PROGRAM: 'Hawser', EDITOR: 'vi' };
  expect(localEnvironment({ platform: 'linux', env })).toEqual(own);
  expect(localEnvironment({ platform: 'darwin', env })).toEqual({ ...own, LC_CTYPE: 'UTF-8' });
});

test('a paste keeps its lines and tabs, and no way to end the paste or press a key', () => {
  expect(cleanPaste('a\r\nb\rc\td\x1b[20\x1b[201~1~\x9b201~\x03')).toBe('a\nb\nc\td[201~201~');
});

test('input is queued until the shell starts, and dropped after a failed write', async () => {
  const [input, sent, errors] = [new InputQueue(), [], []];
  for (const text of ['ls', '漢', '\r']) input.add(Buffer.from(text));
  const send = async (chunk) => (chunk.length === 3 ? Promise.reject('refused') : sent.push(String(chunk)));
  input.open(send, (error) => errors.push(error));
  await expect.poll(() => errors).toEqual(['refused']);
  input.add(Buffer.from('x'));
  expect(sent).toEqual(['ls', 'x']);
});

test('only a well-formed OSC 52 write is decoded', () => {
  const requests = [`c;${Buffer.from('né').toString('base64')}`, 'c;?', 'c;', 'c;!!', `c;${'A'.repeat(2 ** 20 + 4)}`];
  expect(requests.map(decodeClipboardWrite)).toEqual(['né', undefined, undefined, undefined, undefined]);
});

test('a charset keeps characters whole over chunks, and refuses one that it lacks', async () => {
  const codec = await terminalCodec('shift_jis');
  const bytes = Buffer.from('8abf8e9a', 'hex');
  expect(String(Buffer.concat(byteByByte(bytes).map(codec.output)))).toBe('漢字');
  expect(Buffer.concat(byteByByte(Buffer.from('漢字')).map(codec.input))).toEqual(bytes);
  expect(() => codec.input(Buffer.from('rm 한'))).toThrow('“한” cannot be written in shift_jis');
  const click = Buffer.from('1b5b4d20f0f0', 'hex');
  expect(codec.input(click)).toEqual(click);
});

test.each([
  ['a fresh report wins', { path: '/real' }, ['file://WEB.lan/a%20b/%C3%A9%FF', true], '/a b/é\udcff', false],
  ['a stale one does not', { path: '/real' }, ['file://web/old', false], '/real', false],
  ['nor one from another machine', { path: '/real' }, ['file://db/srv', true], '/real', false],
  ['a program casts doubt', { path: '/real', program: 'ssh' }, ['file:///srv', true], '/real', true],
  ['a report serves without /proc', {}, ['file:///srv', true], '/srv', false],
  ['with doubt once it is stale', {}, ['file:///srv', false], '/srv', true],
  ['junk is no folder', {}, ['https://web/srv', true], undefined, false],
])('the shell’s folder: %s', (_, system, [address, fresh], path, doubtful) => {
  const found = chooseFolder({ hostname: 'web', ...system }, { address, fresh });
  expect([found?.path, Boolean(found?.doubt)]).toEqual([path, doubtful]);
});
