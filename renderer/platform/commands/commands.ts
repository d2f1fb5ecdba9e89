/** The one table of commands. It feeds the palette, the menus and the shortcuts. */

import type { LucideIcon } from 'lucide-react';
import { useEffect } from 'react';
import { create } from 'zustand';
import { hasDesktop } from '../bridge/desktop.ts';
import { isDialogOpen } from '../ui/focus-guards.ts';
import { DOUBLE_PRESS_MS, dropEvent } from '../ui/input-guard.ts';
import type { MenuAction } from '../ui/menu.ts';
import { dismissToast, toastFailure } from '../ui/toasts.ts';
import { type Chord, chordOf, editingNeeds, parseChord, sameChord, shellNeeds, showChord } from './shortcuts.ts';

export interface Command {
  /** Such as `files.refresh`. */
  id: string;
  title: string;
  /** Shown beside the title in the palette, such as "Files". */
  group: string;
  icon?: LucideIcon;
  /** See shortcuts.ts. The first is the one shown. */
  keys?: readonly string[];
  /** In place of `keys` on macOS. */
  macKeys?: readonly string[];
  /** In place of both in browser mode, where the browser keeps some chords for itself. */
  browserKeys?: readonly string[];
  /** The platform acts on the keys by itself, so they are only shown. */
  nativeKeys?: boolean;
  /** The keys act only while the focus is inside an element with this `data-scope`. */
  scope?: string;
  /**
   * What more of the same keys do. Normally holding them runs the command once, and a second press runs it again when
   * it has finished. `repeat` runs it for as long as they are held. `ignore` is for a command that starts a job and
   * returns: a double press starts one job.
   */
  again?: 'repeat' | 'ignore';
  /** Whether it can run now. If not, it is disabled in the palette and in menus. */
  when?(): boolean;
  run(): unknown;
}

export const isMac = navigator.platform.startsWith('Mac');

interface Table {
  commands: readonly Command[];
  /** The user's keys, by command id. */
  rebound?: Readonly<Record<string, readonly string[]>>;
}

export const useCommandTable = create<Table>(() => ({ commands: [] }));

/** Returns the way to take them out again. */
export function registerCommands(added: readonly Command[]): () => void {
  useCommandTable.setState(({ commands }) => ({ commands: [...commands, ...added] }));
  return () => useCommandTable.setState(({ commands }) => ({ commands: commands.filter((c) => !added.includes(c)) }));
}

/** Registers commands while a component is mounted and `active`. Memoise the list. */
export function useCommands(commands: readonly Command[], active = true): void {
  useEffect(() => (active ? registerCommands(commands) : undefined), [commands, active]);
}

export function defaultChordsOf({ keys, macKeys, browserKeys }: Command): Chord[] {
  return ((!hasDesktop && browserKeys) || (isMac && macKeys) || keys || []).map((text) => parseChord(text, isMac));
}

export function chordsOf(command: Command): Chord[] {
  return (
    useCommandTable.getState().rebound?.[command.id]?.map((text) => parseChord(text, isMac)) ?? defaultChordsOf(command)
  );
}

export function canRun(command: Command): boolean {
  return command.when?.() ?? true;
}

/** Never rejects: a failure is shown as a notice, until the command is run again. */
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
  return chord && showChord(chord, isMac);
}

/** For a component that goes on showing the keys while they are changed. */
export function useShortcut(command: Command): string | undefined {
  return useCommandTable(() => shortcutOf(command));
}

export function menuEntry(command: Command): MenuAction {
  const { title: label, icon } = command;
  return { label, icon, shortcut: shortcutOf(command), disabled: !canRun(command), run: () => runCommand(command) };
}

/** No command acts while a dialog or a menu is open. */
export function isBehindDialog(): boolean {
  return isDialogOpen() || document.querySelector('[role=menu]') !== null;
}

function commandFor(event: KeyboardEvent): Command | undefined {
  // 229 is what the key that starts or ends a composition reports.
  if (event.isComposing || event.keyCode === 229 || !(event.target instanceof Element)) return undefined;
  const { target } = event;
  if (isBehindDialog()) return undefined;
  const chord = chordOf(event);
  const within = (scope: string) => target.closest(`[data-scope~="${scope}"]`) !== null;
  if (within('terminal') ? shellNeeds(chord) : target.matches('input, textarea') && editingNeeds(chord)) {
    return undefined;
  }
  const matching = useCommandTable
    .getState()
    .commands.filter((command) => chordsOf(command).some((own) => sameChord(own, chord)));
  const anywhere = matching.filter(({ scope }) => !scope);
  const scoped = matching.filter(({ scope }) => scope && within(scope));
  // The keys of a command that cannot run now are still ours: a browser would reload the page, or worse.
  return [...scoped, ...anywhere].find(canRun) ?? anywhere[0];
}

const MODIFIER_KEYS = /^(control|shift|alt|altgraph|meta|dead)$/i;

let recorder: ((event: KeyboardEvent) => void) | undefined;

/** Takes every chord from the commands and the page, until the function returned is called. Esc gives nothing. */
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

/** The latest shortcut, until the user does anything else. */
interface LastShortcut {
  command: Command;
  code: string;
  pressedAt: number;
  pending: boolean;
}

function isDuplicate(last: LastShortcut, { repeat, timeStamp }: KeyboardEvent): boolean {
  const { again } = last.command;
  if (again === 'repeat') return false;
  return repeat || last.pending || (again === 'ignore' && timeStamp - last.pressedAt < DOUBLE_PRESS_MS);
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
    // The repeats of a held shortcut are not for the dialog or the field that it has opened either.
    const same = last?.code === event.code && (event.repeat || last.command === command);
    if (last && same && isDuplicate(last, event)) return dropEvent(event);
    forget();
    if (!command || (command.nativeKeys && !event.repeat)) return;
    event.preventDefault();
    event.stopPropagation();
    if (!canRun(command) || (event.repeat && command.again !== 'repeat')) return;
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
