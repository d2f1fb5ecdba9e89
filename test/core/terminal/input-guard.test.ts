import { expect, test } from 'vitest';
import { InputGuard } from '../../../core/terminal/input-guard.ts';

/** Plays `steps`, in which all but the words in capitals is typed. Returns what reaches the new shell. */
function reachesNewShell(steps: string[]): string {
  const guard = new InputGuard();
  let [sent, fullScreen] = ['', false];
  for (const step of steps) {
    if (step === 'ECHO') guard.onOutput();
    else if (step === 'LOST') guard.onDisconnected();
    else if (step === 'BACK') {
      guard.onReconnected();
      [sent, fullScreen] = ['', false];
    } else if (step === 'SWITCH') {
      guard.onScreenSwitched();
      fullScreen = !fullScreen;
    } else if (guard.admit(Buffer.from(step), fullScreen)) sent += step;
  }
  return sent;
}

test.each([
  ['an idle shell', ['ls', '\r', 'ECHO', 'LOST', 'BACK', 'pwd', '\r'], 'pwd\r'],
  ['a half-typed line', ['echo ', 'ECHO', 'LOST', 'BACK', 'reboot', '\r'], ''],
  ['a line begun in the gap', ['LOST', 'echo ', 'BACK', 'reboot', '\r'], ''],
  ['a whole line typed in the gap', ['LOST', 'cd /tmp', '\r', 'BACK', 'rm *', '\r', 'ls', '\r'], ''],
  ['a line sent into a dead connection', ['cd /tmp', '\r', 'LOST', 'BACK', 'rm *', '\r'], ''],
  ['text typed into an editor', ['SWITCH', 'one', '\r', 'ECHO', 'LOST', 'BACK', 'two', '\r'], ''],
  ['a pager that was quit', ['SWITCH', 'q', 'SWITCH', 'LOST', 'BACK', 'ls'], 'ls'],
  ['mouse and focus reports', ['\x1b[O', 'LOST', '\x1b[<0;1;1M', 'BACK', 'ls'], 'ls'],
  ['Enter by itself', ['ec', 'LOST', 'BACK', 'ho', '\r', '\r', 'ls'], 'ls'],
  ['Ctrl+C', ['ec', 'LOST', 'BACK', 'ho', '\x03', 'ls'], 'ls'],
  ['a second loss', ['ec', 'LOST', 'BACK', 'LOST', 'BACK', 'ho', '\r'], ''],
])('what a new shell is sent after %s', (_, steps, expected) => {
  expect(reachesNewShell(steps)).toBe(expected);
});
