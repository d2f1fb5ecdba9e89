import { escapeLinesForDisplay } from '../../../core/app/contract.ts';
import { confirmDestructive } from '../../platform/ui/dialogs/confirm.ts';
import { formatCount } from '../../platform/ui/format.ts';
import { broadcastTargets } from './broadcast.ts';
import { cleanPaste } from './clean-paste.ts';
import type { LiveTerminal } from './live-terminal.ts';
import styles from './terminal.module.css';

const PREVIEW_LINES = 8;

/** Handles every paste: cleans the text, confirms multi-line pastes, and broadcasts it. */
export async function paste(terminal: LiveTerminal, pasted: string): Promise<void> {
  const text = cleanPaste(pasted);
  const lines = text.trimEnd().split('\n');
  const all = [terminal, ...broadcastTargets(terminal)];
  const bracketed = all.every(({ screen }) => screen.xterm.modes.bracketedPasteMode);
  // A single line needs confirmation too if it ends in a line break, because it would run at once.
  if (text && (!text.includes('\n') || bracketed || (await confirmLines(lines, all.length)))) {
    for (const each of [terminal, ...broadcastTargets(terminal)]) each.paste(text);
  }
  terminal.screen.xterm.focus();
}

function confirmLines(lines: string[], terminals: number): Promise<boolean> {
  const where = terminals > 1 ? 'one of them' : 'this terminal';
  return confirmDestructive({
    title: `Paste ${formatCount(lines.length, 'line')}${terminals > 1 ? ` into ${terminals} terminals` : ''}?`,
    action: 'Paste',
    body: (
      <>
        <p>The program in {where} cannot tell pasted text from typing, so it may run each line at once.</p>
        <pre className={styles.preview}>
          {escapeLinesForDisplay(lines.slice(0, PREVIEW_LINES).join('\n').slice(0, 2000))}
          {lines.length > PREVIEW_LINES && '\n…'}
        </pre>
      </>
    ),
  });
}
