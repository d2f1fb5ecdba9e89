/** A terminal's viewer, as a pane is one: it attaches to a session in the core, and draws what it is sent. */
import { randomUUID } from 'node:crypto';
import type { Terminal } from '@xterm/headless';
import type { SessionView } from '../../core/app/contract.ts';
import { deferred } from '../../core/system/async.ts';
import { createHeadless } from '../../core/terminal/screen/headless.ts';

const colours = { foreground: '#dfe4ea', background: '#0b0d11', cursor: '#dfe4ea', ansi: Array(16).fill('#808080') };
export const SETTINGS = { scrollback: 1000, colours };

/** The scrollback and the screen as text, with wrapped rows joined and without the empty rows at the end. */
export function linesOf({ buffer: { active } }: Terminal): string[] {
  const rows = Array.from({ length: active.length }, (_, index) => active.getLine(index));
  const text = rows.map((row) => (row.isWrapped ? '' : '\n') + row.translateToString(true)).join('');
  return text
    .replace(/^\n/, '')
    .trimEnd()
    .split('\n')
    .map((line) => line.trimEnd());
}

/** `onData` is given all that is to be drawn, which counts as drawn when its result resolves. */
export function attachTerminal(core, id: string, onData = (_data: Uint8Array): unknown => undefined) {
  const [detached, ended] = [new AbortController(), deferred()];
  const screen = createHeadless({ columns: 80, rows: 24 }, SETTINGS.scrollback);
  function onItem(event) {
    if (event.type === 'error') terminal.errors.push(event.error.message);
    if (event.type === 'snapshot') screen.resize(event.size.columns, event.size.rows);
    if (event.type === 'view') {
      terminal.view = event.view;
      const { shell } = event.view;
      if (shell.status === 'exited' || shell.status === 'failed') ended.resolve(shell.exit ?? shell.cause);
    }
    if (!event.data) return;
    terminal.text += Buffer.from(event.data).toString('latin1');
    return Promise.all([onData(event.data), new Promise<void>((resolve) => screen.write(event.data, resolve))]);
  }
  const terminal = {
    id,
    screen,
    /** All that has been sent to be drawn. */
    text: '',
    view: undefined as SessionView | undefined,
    errors: [] as string[],
    /** How the first shell ended, or why it failed. */
    exit: ended.promise,
    attached: core.call('terminals.attach', { id }, { signal: detached.signal, onItem }).catch(({ code }) => code),
    lines: () => linesOf(screen),
    type: (keys: string) => core.call('terminals.write', { id, data: Buffer.from(keys) }),
    detach: () => detached.abort(),
  };
  return terminal;
}

/** Creates a session, by default on `host:web`, and attaches to it. */
export function openTerminal(core, { onData = undefined, ...asked } = {}) {
  const request = { id: randomUUID(), hostId: 'host:web', size: { columns: 200, rows: 24 }, ...asked };
  void core.call('terminals.create', { settings: SETTINGS, ...request });
  return attachTerminal(core, request.id, onData);
}
