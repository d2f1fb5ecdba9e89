/** The command registry, which feeds the palette and the menus, and the dispatch of keyboard shortcuts. */

import type { LucideIcon } from 'lucide-react';
import { useEffect } from 'react';
import { create } from 'zustand';
import { hasDesktop } from '../bridge/desktop.ts';
import { dismissToast, toastFailure } from '../ui/feedback/toasts.ts';
import { isDialogOpen } from '../ui/input/focus-guards.ts';
import { DOUBLE_PRESS_MS, dropEvent } from '../ui/input/input-guard.ts';
import type { MenuAction } from '../ui/menu.ts';
import { type Chord, chordOf, editingNeeds, formatChord, parseChord, sameChord, shellNeeds } from './shortcuts.ts';

export interface Command {
  /** Such as `files.refresh`. */
  id: string;
  title: string;
  /** Shown beside the title in the palette, such as "Files". */
  group: string;
  /** Other words that the palette finds it by, separated by spaces, such as `chmod chown`. */
  keywords?: string;
  icon?: LucideIcon;
  /** See shortcuts.ts. The first is the one shown. */
  keys?: readonly string[];
  /** Replaces `keys` on macOS. */
  macKeys?: readonly string[];
  /** Replaces both in browser mode, where the browser reserves some shortcuts. */
  browserKeys?: readonly string[];
  /** The operating system handles the keys, so they are only displayed. */
  nativeKeys?: boolean;
  /** The keys act only while the focus is inside an element with this `data-scope`. */
  scope?: string;
  /**
   * How repeated presses are handled. By default, holding the keys runs the command once, and a second press runs it
   * again only after it has finished. `repeat` keeps running it while they are held. `ignore` also drops a quick second
   * press, for commands that start a job and return at once.
   */
  onRepeat?: 'repeat' | 'ignore';
  /** Whether it can run now. If not, it is disabled in the palette and in menus. */
  when?(): boolean;
  run(): unknown;
}

export const isMac = navigator.platform.startsWith('Mac');

interface Registry {
  commands: readonly Command[];
  /** The user's custom shortcuts, by command id. */
  rebound?: Readonly<Record<string, readonly string[]>>;
}

export const useCommandRegistry = create<Registry>(() => ({ commands: [] }));

/** Returns a function that unregisters them. */
export function registerCommands(added: readonly Command[]): () => void {
  useCommandRegistry.setState(({ commands }) => ({ commands: [...commands, ...added] }));
  return () =>
    useCommandRegistry.setState(({ commands }) => ({ commands: commands.filter((c) => !added.includes(c)) }));
}

/** Registers commands while a component is mounted and `active`. Memoise the list. */
export function useCommands(commands: readonly Command[], active = true): void {
  useEffect(() => (active ? registerCommands(commands) : undefined), [commands, active]);
}

export function keysFor({ keys, macKeys, browserKeys }: Command, { mac, desktop }: { mac: boolean; desktop: boolean }) {
  return (!desktop && browserKeys) || (mac && macKeys) || keys || [];
}

export function defaultChordsOf(command: Command): Chord[] {
  return keysFor(command, { mac: isMac, desktop: hasDesktop }).map((text) => parseChord(text, isMac));
}

export function chordsOf(command: Command): Chord[] {
  return (
    useCommandRegistry.getState().rebound?.[command.id]?.map((text) => parseChord(text, isMac)) ??
    defaultChordsOf(command)
  );
}

export function canRun(command: Command): boolean {
  return command.when?.() ?? true;
}

/** Never rejects. A failure is shown as a toast, which is dismissed when the command runs again. */
async function execute(command: Command): Promise<void> {
  dismissToast(command.id);
  try {
    await command.run();
  } catch (error) {
    toastFailure(error, { topic: command.id });
  }
}

export function runCommand(command: Command): void {
  void execute(command);
}

export function shortcutOf(command: Command): string | undefined {
  const [chord] = chordsOf(command);
  return chord && formatChord(chord, isMac);
}

/** The command's shortcut, updated when the user changes it. */
export function useShortcut(command: Command): string | undefined {
  return useCommandRegistry(() => shortcutOf(command));
}

export function menuEntry(command: Command): MenuAction {
  const { title: label, icon } = command;
  return { label, icon, shortcut: shortcutOf(command), disabled: !canRun(command), run: () => runCommand(command) };
}

/** Commands are disabled while a dialog or a menu is open. */
export function isModalOpen(): boolean {
  return isDialogOpen() || document.querySelector('[role=menu]') !== null;
}

function commandFor(event: KeyboardEvent): Command | undefined {
  // The key that starts or ends an IME composition has key code 229.
  if (event.isComposing || event.keyCode === 229 || !(event.target instanceof Element)) return undefined;
  const { target } = event;
  if (isModalOpen()) return undefined;
  const chord = chordOf(event);
  const within = (scope: string) => target.closest(`[data-scope~="${scope}"]`) !== null;
  if (within('terminal') ? shellNeeds(chord) : target.matches('input, textarea') && editingNeeds(chord)) {
    return undefined;
  }
  const matching = useCommandRegistry
    .getState()
    .commands.filter((command) => chordsOf(command).some((own) => sameChord(own, chord)));
  const anywhere = matching.filter(({ scope }) => !scope);
  const scoped = matching.filter(({ scope }) => scope && within(scope));
  // A disabled command still consumes its keys. Otherwise the browser would act on them, for example by reloading.
  return [...scoped, ...anywhere].find(canRun) ?? anywhere[0];
}

const MODIFIER_KEYS = /^(control|shift|alt|altgraph|meta|dead)$/i;

let recorder: ((event: KeyboardEvent) => void) | undefined;

/** Captures every key combination until the returned function is called. Escape is reported as `undefined`. */
export function recordKeys(onChord: (chord: Chord | undefined) => void): () => void {
  recorder = (event) => {
    const chord = chordOf(event);
    const plain = !chord.ctrl && !chord.alt && !chord.meta;
    if (MODIFIER_KEYS.test(chord.key) || (plain && chord.key === 'tab')) return;
    event.preventDefault();
    event.stopPropagation();
    if (!event.repeat) onChord(plain && chord.key === 'escape' ? undefined : chord);
  };
  return () => {
    recorder = undefined;
  };
}

/** The shortcut that ran last. It is forgotten on any other input. */
interface LastShortcut {
  command: Command;
  code: string;
  pressedAt: number;
  pending: boolean;
}

function isDuplicate(last: LastShortcut, { repeat, timeStamp }: KeyboardEvent): boolean {
  const { onRepeat } = last.command;
  if (onRepeat === 'repeat') return false;
  return repeat || last.pending || (onRepeat === 'ignore' && timeStamp - last.pressedAt < DOUBLE_PRESS_MS);
}

export function listenForShortcuts(): void {
  let last: LastShortcut | undefined;
  const forget = () => {
    last = undefined;
  };
  function onKeyDown(event: KeyboardEvent) {
    if (recorder) return recorder(event);
    if (MODIFIER_KEYS.test(event.key)) return;
    const command = commandFor(event);
    // Auto-repeats of a held shortcut must not reach a dialog or field that the command has just opened.
    const same = last?.code === event.code && (event.repeat || last.command === command);
    if (last && same && isDuplicate(last, event)) return dropEvent(event);
    forget();
    if (!command || (command.nativeKeys && !event.repeat)) return;
    event.preventDefault();
    event.stopPropagation();
    if (!canRun(command) || (event.repeat && command.onRepeat !== 'repeat')) return;
    const shortcut = { command, code: event.code, pressedAt: event.timeStamp, pending: true };
    last = shortcut;
    void execute(command).then(() => {
      shortcut.pending = false;
    });
  }
  window.addEventListener('pointerup', forget, true);
  window.addEventListener('input', forget, true);
  window.addEventListener('keydown', onKeyDown, true);
}
