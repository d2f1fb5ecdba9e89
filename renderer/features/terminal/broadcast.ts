/** Broadcasts input to several terminals. It is never stored, so that a restart cannot turn it on unnoticed. */
import { create } from 'zustand';
import { toast } from '../../platform/ui/feedback/toasts.ts';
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
export function broadcastTargets({ id }: LiveTerminal): LiveTerminal[] {
  const { members } = useBroadcast.getState();
  return members.includes(id) ? members.flatMap((member) => (member !== id && liveTerminals.get(member)) || []) : [];
}

/** Re-encodes the arrow keys, Home and End for the target terminal's cursor key mode. */
function asKeyOf({ screen }: LiveTerminal, text: string): string {
  const [, key] = (text.startsWith('\x1b') && /^.[[O]([A-DHF])$/.exec(text)) || [];
  return key ? `\x1b${screen.xterm.modes.applicationCursorKeysMode ? 'O' : '['}${key}` : text;
}

export function broadcastInput(source: LiveTerminal, text: string): void {
  for (const terminal of broadcastTargets(source)) {
    terminal.type(asKeyOf(terminal, text));
    terminal.screen.xterm.scrollToBottom();
  }
}

// A terminal leaves the broadcast when its shell ends, since a new shell would be in another folder and state.
useTerminals.subscribe((terminals) => {
  const { members } = useBroadcast.getState();
  const running = members.filter((id) => terminals[id]?.shell.status === 'running');
  if (running.length === members.length) return;
  setMembers(running);
  const outcome = running.length > 1 ? 'it no longer gets your typing' : 'typing goes to one terminal again';
  toast(`A terminal has closed, moved away or lost its shell, so ${outcome}.`, { tone: 'warning' });
});
