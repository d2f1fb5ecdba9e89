/** The banners and tooltips of a terminal pane. */
import { RadioTower, RotateCw } from 'lucide-react';
import { type Exit, escapeForDisplay } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { isMac } from '../../platform/commands/commands.ts';
import { Button } from '../../platform/ui/button.tsx';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { formatCount } from '../../platform/ui/format.ts';
import { closePane } from '../../workbench/panes/lifecycle.ts';
import type { PaneProps } from '../../workbench/registry/registry.ts';
import { leaveBroadcast, setMembers, useBroadcast } from './broadcast.ts';
import { useRunningTerminals } from './broadcast-dialog.tsx';
import type { LiveTerminal } from './live-terminal.ts';
import styles from './terminal.module.css';
import type { ShellState } from './terminals.ts';

/** More than a line can show. */
const PREVIEW_LENGTH = 300;

function describeExit(exit: Exit): string {
  if (exit.kind === 'status') return `The session ended with exit status ${exit.status}.`;
  if (exit.kind === 'unknown') return 'The session ended. The server gave no exit status.';
  return `The session was ended by signal ${escapeForDisplay(exit.signal)}${exit.coreDumped ? ', and dumped core' : ''}.`;
}

/** Makes a button's handler that gives the focus back to the terminal. */
const thenRefocus = (terminal: LiveTerminal, action: () => void) => () => {
  action();
  terminal.screen.xterm.focus();
};

export function EndedBar({
  terminal,
  pane,
  tab,
  shell,
}: Pick<PaneProps, 'pane' | 'tab'> & { terminal: LiveTerminal; shell: ShellState }) {
  if (shell.status === 'elsewhere') {
    return (
      <div className={styles.bar}>
        <p role="status">This terminal is now shown in another window.</p>
        <Button onPress={thenRefocus(terminal, () => void terminal.attach())}>Show it here</Button>
      </div>
    );
  }
  if (shell.status !== 'exited' && shell.status !== 'failed') return null;
  return (
    <div className={styles.bar}>
      <p role="status">{shell.status === 'exited' ? describeExit(shell.exit) : shell.cause.message}</p>
      <Button icon={RotateCw} onPress={thenRefocus(terminal, () => terminal.startAgain())}>
        Start again
      </Button>
      <Button variant="quiet" onPress={() => closePane(pane.id)}>
        {tab.panes.length > 1 ? 'Close' : 'Close tab'}
      </Button>
    </div>
  );
}

export function PausedBar({ terminal }: { terminal: LiveTerminal }) {
  const resume = () => void core.call('terminals.resumeInput', { id: terminal.id }).catch(toastError);
  return (
    <div className={`${styles.bar} ${styles.paused}`}>
      <p role="alert">
        <strong>Typing is paused.</strong> The connection was lost while you typed, so your keys are not being sent.
        Press Enter by itself to go on.
      </p>
      <Button onPress={thenRefocus(terminal, resume)}>Resume typing</Button>
    </div>
  );
}

/** It does not take the focus, so that a key meant for the shell cannot answer it. */
export function ClipboardBar({ terminal, clipboardWrite }: { terminal: LiveTerminal; clipboardWrite: string }) {
  const lines = clipboardWrite.trimEnd().split('\n').length;
  const amount = lines > 1 ? formatCount(lines, 'line') : formatCount([...clipboardWrite].length, 'character');
  return (
    <div className={styles.bar}>
      <p role="status">
        A program wants to put {amount} on your clipboard:{' '}
        <code>{escapeForDisplay(clipboardWrite.slice(0, PREVIEW_LENGTH))}</code>
      </p>
      <Button onPress={() => terminal.answerClipboardWrite('once')}>Allow once</Button>
      <Button onPress={() => terminal.answerClipboardWrite('always')}>Allow for this shell</Button>
      <Button variant="quiet" onPress={() => terminal.answerClipboardWrite('no')}>
        Refuse
      </Button>
    </div>
  );
}

export function BroadcastBar({ terminal }: { terminal: LiveTerminal }) {
  const members = useBroadcast((state) => state.members);
  const names = useRunningTerminals().flatMap(({ id, label }) => (members.includes(id) ? label : []));
  return (
    <div className={styles.broadcast}>
      <RadioTower size={14} />
      <p title={names.join(', ')}>
        <strong>Typing goes to {members.length} terminals</strong> {names.join(', ')}
      </p>
      {members.length > 2 && (
        <Button variant="link" onPress={thenRefocus(terminal, () => leaveBroadcast(terminal.id))}>
          Not here
        </Button>
      )}
      <Button variant="link" onPress={thenRefocus(terminal, () => setMembers([]))}>
        Stop
      </Button>
    </div>
  );
}

/** Shows the host first, since a URL can hide it behind a user name or a long path. */
export function LinkTarget({ address }: { address: string }) {
  return (
    <p role="tooltip" className={styles.link}>
      {isMac ? '⌘-click' : 'Ctrl+click'} opens <strong>{new URL(address).host}</strong> <span>{address}</span>
    </p>
  );
}
