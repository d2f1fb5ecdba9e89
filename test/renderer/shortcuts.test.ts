import { expect, test } from 'vitest';
import { checkConflict, checkUsable } from '../../renderer/platform/commands/rebinding.ts';
import {
  chordOf,
  editingNeeds,
  formatChord,
  parseChord,
  serializeChord,
  shellNeeds,
} from '../../renderer/platform/commands/shortcuts.ts';
import { commandScore, matchScore } from '../../renderer/platform/ui/fuzzy-match.ts';

const letters = [...'ABCDEFGHIJKLMNOPQRSTUVWXYZ'];

test.each([true, false])('a shell keeps every key that a terminal can send (macOS: %s)', (mac) => {
  const sent = [
    ...letters.flatMap((letter) => [letter, `Ctrl+${letter}`, `Alt+${letter}`, `Ctrl+Alt+${letter}`]),
    ...['F2', 'F5', 'Tab', 'Shift+Tab', 'Escape', 'Ctrl+Space', 'Ctrl+[', 'Ctrl+Shift+_', 'Ctrl+Shift+6'],
    ...['Ctrl+ArrowLeft', 'Ctrl+Shift+ArrowLeft', 'Alt+ArrowUp'],
  ];
  expect(sent.filter((keys) => !shellNeeds(parseChord(keys, mac)))).toEqual([]);
  expect(letters.filter((letter) => shellNeeds(parseChord(`App+${letter}`, mac)))).toEqual([]);
});

test('a text field keeps the keys that edit text', () => {
  const needed = (keys) => editingNeeds(parseChord(keys, false));
  expect(['Delete', 'Mod+A', 'Mod+V', 'Mod+Shift+Z', 'Mod+ArrowLeft'].every(needed)).toBe(true);
  expect(['F5', 'Mod+Shift+P', 'Mod+K'].some(needed)).toBe(false);
});

test('a shortcut is shown as each platform writes it', () => {
  expect([true, false].map((mac) => formatChord(parseChord('App+T', mac), mac))).toEqual(['⌘T', 'Ctrl ⇧ T']);
});

test('a shortcut goes by the letter on Dvorak, and by the physical key on a Cyrillic layout', () => {
  const held = { ctrlKey: true, shiftKey: true, altKey: false, metaKey: false };
  expect(chordOf({ ...held, key: 'P', code: 'KeyR' })).toEqual(parseChord('App+P', false));
  expect(chordOf({ ...held, key: 'З', code: 'KeyP' })).toEqual(parseChord('App+P', false));
});

test.each([true, false])('recorded keys are stored so that they read back the same (macOS: %s)', (mac) => {
  for (const chord of ['Mod+Shift+Y', 'Ctrl+Alt+Space', 'Mod++', '+', 'F5'].map((keys) => parseChord(keys, mac))) {
    expect(parseChord(serializeChord(chord, mac), mac)).toEqual(chord);
  }
  expect(parseChord('Mod++', mac).key).toBe('+');
});

test.each([
  ['Ctrl+R', undefined, false, /shell/],
  ['F5', 'terminal', false, /shell/],
  ['Ctrl+R', 'files', false, undefined],
  ['X', 'files', false, /typing/],
  ['Alt+F4', 'files', false, /system/],
  ['Mod+Q', undefined, true, /system/],
  ['Mod+C', undefined, true, /typing/],
  ['Mod+Shift+F9', undefined, false, undefined],
  ['Mod+R', undefined, true, undefined],
])('%s for a command of the scope %s (macOS: %s) is refused for %s', (keys, scope, mac, why) => {
  expect(checkUsable(parseChord(keys, mac), scope, mac, false)).toEqual(why && expect.stringMatching(why));
});

test('shortcuts conflict only if their scopes overlap', () => {
  const chord = parseChord('App+K', false);
  const others = [{ title: 'Rename', group: 'Files', scope: 'file-list', chords: [chord] }];
  const clashes = [undefined, 'files', 'terminal'].map(
    (scope) => checkConflict(chord, scope, others, false) !== undefined,
  );
  expect(clashes).toEqual([true, true, false]);
});

test('the palette puts the whole name first, then its start, a word, a part, and scattered letters', () => {
  const names = ['dashboard', 'mongodb', 'web', 'eu-db-1', 'db-2', 'DB'];
  const found = names
    .filter((name) => matchScore('db', name) > 0)
    .sort((a, b) => matchScore('db', b) - matchScore('db', a));
  expect(found).toEqual(['DB', 'db-2', 'eu-db-1', 'mongodb', 'dashboard']);
});

test('the palette finds a command by the start of a keyword, after the commands with that word in their title', () => {
  const permissions = { title: 'Permissions…', group: 'Files', keywords: 'chmod chown mode' };
  expect(commandScore('files chm', permissions)).toBeGreaterThan(0);
  expect(commandScore('own', permissions)).toBe(0);
  expect(commandScore('mode', permissions)).toBeLessThan(commandScore('mode', { title: 'Dark mode', group: 'View' }));
});
