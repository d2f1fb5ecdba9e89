/** The whole table of commands, as each platform and mode has it. */
import { describe, expect, test, vi } from 'vitest';
import { scopesOverlap } from '../../renderer/platform/commands/rebinding.ts';
import { formatChord, parseChord, sameChord, shellNeeds } from '../../renderer/platform/commands/shortcuts.ts';
import { bestMatches, commandScore } from '../../renderer/platform/ui/fuzzy-match.ts';

// These two use the page as they load.
vi.mock('../../renderer/platform/theme/theme.ts', () => ({}));
vi.mock('../../renderer/platform/bridge/core.ts', () => ({ core: { on() {} } }));

const { features } = await import('../../renderer/features/index.ts');
const { contributions, loadViewCommands, registerFeatures } = await import(
  '../../renderer/workbench/registry/registry.ts'
);
const { keysFor } = await import('../../renderer/platform/commands/commands.ts');
registerFeatures(features);
// Stubbed only now, because libraries take a `window` to mean that there is a whole DOM.
vi.stubGlobal('window', new EventTarget());
const commands = [...contributions('commands'), ...(await loadViewCommands())];

/** Each set does one thing to whatever has the focus, so a key that its commands share has one meaning. */
const SAME_MEANING = [
  ['tabs.close', 'terminal.close'],
  ['terminal.find', 'editor.find', 'files.find'],
];
/** It keeps its key from the file panes, which a terminal passes on to the shell. */
const PALETTE_ONLY_IN_A_TERMINAL = 'files.site';

describe.each([
  { mac: false, desktop: true },
  { mac: false, desktop: false },
  { mac: true, desktop: true },
  { mac: true, desktop: false },
])('on macOS: $mac, in the desktop app: $desktop', (platform) => {
  const { mac } = platform;
  const bindings = commands.flatMap((command) =>
    keysFor(command, platform).map((keys) => ({ ...command, chord: parseChord(keys, mac) })),
  );

  test('no key has two meanings in one place', () => {
    const clashes = bindings.flatMap((one, index) =>
      bindings
        .slice(index + 1)
        .filter((other) => other.id !== one.id && sameChord(one.chord, other.chord))
        .filter((other) => scopesOverlap(one.scope, other.scope))
        .filter((other) => !SAME_MEANING.some((ids) => ids.includes(one.id) && ids.includes(other.id)))
        .map((other) => `${formatChord(one.chord, mac)}: ${one.id} and ${other.id}`),
    );
    expect(clashes).toEqual([]);
  });

  test('every command that works in a terminal shows a key that no shell needs', () => {
    const unreachable = commands.filter((command) => {
      const [shown] = keysFor(command, platform);
      return shown && scopesOverlap(command.scope, 'terminal') && shellNeeds(parseChord(shown, mac));
    });
    expect(unreachable.map(({ id }) => id).filter((id) => id !== PALETTE_ONLY_IN_A_TERMINAL)).toEqual([]);
  });
});

test.each([
  ['upload', 'Upload'],
  ['chmod', 'Permissions and owner…'],
  ['bookmark', 'Add or remove this folder as a favourite'],
  ['diff', 'Compare and sync…'],
  ['sudo', 'Switch to root, or back'],
])('the palette knows the word %s', (word, title) => {
  const scored = commands.map((command) => ({ title: command.title, score: commandScore(word, command) }));
  expect(bestMatches(scored, 4).map((found) => found.title)).toContain(title);
});
