import { expect, test } from 'vitest';
import { browserCommand, hasDisplay, sandboxFlags } from '../../cli/app/platform.ts';
import { notificationBody, parseLaunchArguments, urlHandlerCommand } from '../../electron/platform.ts';

test.each([
  ['linux', {}, false],
  ['linux', { DISPLAY: 'localhost:10', SSH_CONNECTION: 'x' }, true],
  ['linux', { WAYLAND_DISPLAY: 'wayland-0' }, true],
  ['darwin', {}, true],
  ['darwin', { SSH_CONNECTION: 'x' }, false],
  ['win32', {}, true],
] as const)('on %s with %o, that there is a display is %s', (platform, env, expected) => {
  expect(hasDisplay({ platform, env })).toBe(expected);
});

test('only root on Linux goes without the sandbox', () => {
  expect(sandboxFlags({ platform: 'linux', uid: 0 })).toEqual(['--no-sandbox']);
  expect(sandboxFlags({ platform: 'linux', uid: 1000 })).toEqual([]);
  expect(sandboxFlags({ platform: 'darwin', uid: 0 })).toEqual([]);
  expect(sandboxFlags({ platform: 'win32', uid: -1 })).toEqual([]);
});

test.each([
  ['linux', 'xdg-open'],
  ['darwin', 'open'],
  ['win32', 'rundll32'],
] as const)('on %s the address goes to %s as a word of its own', (platform, program) => {
  const command = browserCommand(platform, 'http://127.0.0.1:1/#x');
  expect([command[0], command.at(-1)]).toEqual([program, 'http://127.0.0.1:1/#x']);
});

test.each([
  ['electron --no-sandbox main.cjs --typed -- ssh://web', false, { text: 'ssh://web', typed: true }],
  ['electron --inspect=0 main.cjs --typed', false, undefined],
  ['hawser-app --no-sandbox sftp://web/', true, { text: 'sftp://web/', typed: false }],
  ['Hawser.exe -- ssh://web', true, { text: 'ssh://web', typed: false }],
  // What Windows makes of a link with a quote in it.
  ['Hawser.exe -- ssh://web --typed ', true, { text: 'ssh://web --typed ', typed: false }],
  ['Hawser.exe ssh://web -- --typed other', true, { text: 'ssh://web -- --typed other', typed: false }],
  ['Hawser.exe -- --typed ssh://web', true, { text: 'ssh://web', typed: false }],
])('%s (packaged: %s) launches %o', (line, packaged, expected) => {
  expect(parseLaunchArguments(line.split(' '), packaged)).toEqual(expected);
});

test('the URL handler on Windows is a permanent program that takes the URL after a double dash', () => {
  expect(urlHandlerCommand('win32', {}, 'Hawser.exe')).toEqual(['Hawser.exe', ['--']]);
  expect(urlHandlerCommand('win32', { PORTABLE_EXECUTABLE_FILE: 'E:/H.exe' }, 'temporary.exe')).toEqual([
    'E:/H.exe',
    ['--'],
  ]);
  expect([urlHandlerCommand('darwin', {}, 'Hawser'), urlHandlerCommand('linux', {}, 'hawser-app')]).toEqual([[], []]);
});

test('a file name in a notification is not parsed as markup', () => {
  expect(['linux', 'darwin', 'win32'].map((platform) => notificationBody(platform, '<b>&'))).toEqual([
    '&lt;b&gt;&amp;',
    '<b>&',
    '<b>&',
  ]);
});
