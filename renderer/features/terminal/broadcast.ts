/** Typing into several terminals at once. It is never stored: a restart must not bring it back unnoticed. */
import { create } from 'zustand';
import { toast } from '../../platform/ui/toasts.ts';
import type { LiveTerminal } from './live-terminal.ts';
import { liveTerminals } from './registry.ts';
import { useTerminals } from './terminals.ts';

/** `members` are terminal ids: none, or at least two. `choosing`: the dialog is open. */
export const useBroadcast = create<{ members: readonly string[]; choosing: boolean }>(() => ({
  members: [],
  choosing: false,
}));

export function setMembers(members: readonly string[]): void {
  useBroadcast.setState({ members: members.length > 1 ? members : [] });
}

export function leaveBroadcast(id: string): void {
  setMembers(useBroadcast.getState().members.filter((member) => member !== id));
}

/** The other terminals that get what is typed into this one. */
export function companionsOf({ id }: LiveTerminal): LiveTerminal[] {
  const { members } = useBroadcast.getState();
  return members.includes(id) ? members.flatMap((member) => (member !== id && liveTerminals.get(member)) || []) : [];
}

/** The arrows, Home and End send one of two sequences, as each terminal's program has asked. */
function asKeyOf({ screen }: LiveTerminal, text: string): string {
  const [, key] = (text.startsWith('\x1b') && /^.[[O]([A-DHF])$/.exec(text)) || [];
  return key ? `\x1b${screen.xterm.modes.applicationCursorKeysMode ? 'O' : '['}${key}` : text;
}

export function typeIntoCompanions(source: LiveTerminal, text: string): void {
  for (const terminal of companionsOf(source)) {
    terminal.type(asKeyOf(terminal, text));
    terminal.screen.xterm.scrollToBottom();
  }
}

// A new shell is in another folder and has missed what was typed, so it does not join by itself.
useTerminals.subscribe((terminals) => {
  const { members } = useBroadcast.getState();
  const running = members.filter((id) => terminals[id]?.shell.status === 'running');
  if (running.length === members.length) return;
  setMembers(running);
  const outcome = running.length > 1 ? 'it no longer gets your typing' : 'typing goes to one terminal again';
  toast(`A terminal’s shell has ended, so ${outcome}.`, { tone: 'warning' });
});
