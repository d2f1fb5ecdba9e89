import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { deferred } from '../../../core/system/async.ts';
import { HEARTBEAT } from '../../../core/terminal/backends/tmux/tmux-backend.ts';
import { prompts, SAME_SHELL, SKIPPED, shows, startKeepingServer } from '../../support/kept-shells.ts';
import { startAgent } from '../../support/ssh-agent.ts';
import { keygen } from '../../support/sshd.ts';
import { SETTINGS } from '../../support/terminal-view.ts';

let sshd;
let tmux;
let computer;
beforeAll(async () => {
  ({ sshd, tmux, computer } = await startKeepingServer());
});

const numbers = (first: number, last: number) => Array.from({ length: last - first + 1 }, (_, at) => `${first + at}`);
const numbered = (terminal) => terminal.lines().filter((line) => /^\d+$/.test(line));
const markers = (terminal, pattern: RegExp) => terminal.lines().filter((line) => pattern.test(line)).length;

/** A shell command that waits until `open` is called, which then waits for `text` on tmux's screen. */
function gate() {
  const name = `gate${Math.floor(Math.random() * 1e6)}`;
  return {
    wait: `until [ -e ~/${name} ]; do sleep .02; done`,
    open(terminal, text: string) {
      writeFileSync(join(sshd.home, name), '');
      return expect.poll(() => tmux.screen(terminal.id)).toContain(text);
    },
  };
}

describe('after a lost connection', () => {
  test('output from meanwhile follows the marker, and each line is there once', async () => {
    const { shell, away } = await computer();
    const [terminal, { wait, open }] = [await shell(), gate()];
    await terminal.type(`seq 300; printf 30; ${wait}; echo 1; seq 302 700\r`);
    await expect.poll(() => terminal.lines().slice(-2)).toEqual(['300', '30']);
    await away(terminal, () => open(terminal, '700'));
    await prompts(terminal);
    expect(numbered(terminal)).toEqual(numbers(1, 700));
    expect(terminal.lines()[terminal.lines().indexOf('300') + 1]).toMatch(SAME_SHELL);
  });

  test('the log has each line once', async () => {
    const { shell, away, core } = await computer();
    const [terminal, { wait, open }] = [await shell({ logName: 'web' }), gate()];
    await terminal.type(`echo 1; printf 2; ${wait}; echo 0; echo 3\r`);
    await shows(terminal, '1\n2');
    await away(terminal, () => open(terminal, '\n3\ndeploy@test'));
    await prompts(terminal);
    const { log } = terminal.view;
    await core.call('terminals.stopLog', { id: terminal.id });
    const lines = readFileSync(log, 'utf8').split('\n');
    expect(lines.slice(1, -2)).toEqual(['1', expect.stringMatching(SAME_SHELL), '20', '3']);
  });

  test('output that never stopped has each line once', async () => {
    const { shell, relay } = await computer();
    const terminal = await shell();
    await terminal.type('for i in $(seq 900); do echo $i; [ $((i % 10)) = 0 ] && sleep .01; done; echo end$?\r');
    relay.after(8000, relay.cut);
    await shows(terminal, 'end0');
    expect(numbered(terminal)).toEqual(numbers(1, 900));
    expect(markers(terminal, SAME_SHELL)).toBe(1);
  });

  test('a marker stands for output beyond the scrollback limit', async () => {
    const { shell, away } = await computer();
    const [terminal, { wait, open }] = [await shell(), gate()];
    await terminal.type(`echo go$?; ${wait}; seq 30000\r`);
    await shows(terminal, 'go0');
    await away(terminal, () => open(terminal, '30000\n'));
    await prompts(terminal);
    const skipped = terminal.lines().findIndex((line) => SKIPPED.test(line));
    const kept = terminal.lines().slice(skipped + 1, -1);
    expect(kept.length).toBeGreaterThan(SETTINGS.scrollback);
    expect(kept).toEqual(numbers(30001 - kept.length, 30000));
    expect(terminal.lines()[skipped - 1]).toMatch(SAME_SHELL);
  });

  test('vim is drawn the same with its modes, takes keys at once, and leaves the scrollback whole', async () => {
    const { shell, away } = await computer();
    const terminal = await shell();
    await terminal.type('seq 100; vim -n -u NONE -N -c "set mouse=a" note\r');
    await shows(terminal, '"note" [New]');
    await terminal.type('ihalf 漢');
    await expect.poll(() => terminal.lines()[0]).toBe('half 漢');
    const modes = { ...terminal.screen.modes };
    expect(modes).toMatchObject({ bracketedPasteMode: true, sendFocusMode: true, applicationCursorKeysMode: true });
    await away(terminal);
    await terminal.type(' and the rest\x1b');
    await expect.poll(terminal.lines).toEqual(['half 漢 and the rest', ...Array(22).fill('~')]);
    await expect.poll(() => terminal.screen.modes).toEqual(modes);
    await terminal.type(':q!\r');
    await prompts(terminal);
    expect(numbered(terminal)).toEqual(numbers(1, 100));
    expect(markers(terminal, SAME_SHELL)).toBe(1);
  });

  test('bracketed paste is as the program has set it meanwhile', async () => {
    const { shell, away } = await computer();
    const [terminal, { wait, open }] = [await shell(), gate()];
    await terminal.type(`echo go$?; ${wait}; echo end$?\r`);
    await shows(terminal, 'go0');
    await away(terminal);
    await expect.poll(() => markers(terminal, SAME_SHELL)).toBe(1);
    expect(terminal.screen.modes.bracketedPasteMode).toBe(false);
    await away(terminal, () => open(terminal, 'end0\ndeploy@test'));
    await prompts(terminal);
    await expect.poll(() => terminal.screen.modes.bracketedPasteMode).toBe(true);
  });

  test('keys that were typed into the gap pause the input', async () => {
    const { shell, away } = await computer();
    const terminal = await shell();
    await away(terminal, () => terminal.type('echo '));
    expect(terminal.view.inputPaused).toBe(true);
  });

  test('a cleared scrollback stays cleared', async () => {
    const { shell, away, core } = await computer();
    const terminal = await shell();
    await terminal.type('seq 100\r');
    await shows(terminal, '100\ndeploy@test');
    await core.call('terminals.clear', { id: terminal.id });
    await expect.poll(() => terminal.lines().length).toBe(1);
    await away(terminal);
    await expect.poll(terminal.lines).toEqual([expect.stringMatching(SAME_SHELL), expect.stringMatching(/^deploy/)]);
  });

  test('a shell that ended meanwhile shows its last output and its status', async () => {
    const { shell, away } = await computer();
    const [terminal, { wait, open }] = [await shell(), gate()];
    await terminal.type(`echo go$?; ${wait}; echo last$?; exit 9\r`);
    await shows(terminal, 'go0');
    await away(terminal, () => open(terminal, 'logout'));
    expect(await terminal.exit).toEqual({ kind: 'status', status: 9 });
    await shows(terminal, 'last0');
  });

  test('a shell that has gone is replaced, and the marker says so', async () => {
    const { shell, away } = await computer();
    const terminal = await shell();
    await away(terminal, tmux.stop);
    await shows(terminal, 'This is a new shell. ──\ndeploy@test');
    expect(tmux.ask(terminal.id, '#{cursor_y}')).toBe(`${terminal.screen.buffer.active.cursorY}`);
  });

  test('the forwarded agent works again', async () => {
    const agent = await startAgent();
    agent.sshAdd(keygen(join(sshd.folder, 'forwarded')));
    const { shell, away } = await computer(['ForwardAgent yes'], { SSH_AUTH_SOCK: agent.socket });
    const terminal = await shell();
    await away(terminal);
    await terminal.type('ssh-add -l\r');
    await shows(terminal, agent.sshAdd('-l').stdout.trim());
  });

  test('the client of a connection that the server still has open is removed', { tags: 'release' }, async () => {
    const { shell, relay } = await computer(['ServerAliveInterval 1', 'ServerAliveCountMax 1']);
    const terminal = await shell();
    const first = tmux.ask(terminal.id, '#{session_attached_list}');
    relay.abandon();
    await expect.poll(() => markers(terminal, SAME_SHELL)).toBe(1);
    await expect.poll(() => tmux.ask(terminal.id, '#{session_attached_list}')).not.toContain(first);
  });
});

describe('a flood', () => {
  test('is skipped, with a marker, for a viewer that has fallen behind', { tags: 'release' }, async () => {
    let drawing;
    const [slow, fast] = [await computer(), await computer()];
    const terminal = await slow.shell({ onData: () => drawing?.promise });
    const other = await fast.shell({ keptShell: terminal.id });
    drawing = deferred();
    // The pause is longer than tmux holds output for.
    await other.type('seq 50000; sleep 2.1; seq 50001 55000\r');
    await shows(other, '55000\ndeploy@test');
    drawing.resolve();
    await shows(terminal, '55000\ndeploy@test');
    expect(markers(terminal, SKIPPED)).toBe(1);
    expect(numbered(terminal).slice(-1000)).toEqual(numbers(54001, 55000));
  });

  test('goes on while this computer sleeps', async () => {
    // The heartbeat's timer in tmux is set from this, in seconds.
    vi.spyOn(HEARTBEAT, 'intervalMs', 'get').mockReturnValue(200);
    onTestFinished(() => void vi.restoreAllMocks());
    const { shell, relay } = await computer();
    const [terminal, { wait, open }] = [await shell(), gate()];
    await terminal.type(`echo go$?; ${wait}; seq 100000; echo end$?\r`);
    await shows(terminal, 'go0');
    relay.stall();
    await open(terminal, 'end0');
    relay.resume();
    await shows(terminal, '100000\nend0');
    expect(markers(terminal, SKIPPED)).toBe(1);
  });
});

describe('the list of kept shells', () => {
  const list = (core) => core.call('keptShells.list', { hostId: 'host:web' });

  test('quitting does not ask, and the next run goes on in the same shell', async () => {
    const first = await computer();
    const terminal = await first.shell();
    await terminal.type('seq 100; cat\r');
    await expect.poll(() => terminal.view.program?.name).toBe('cat');
    expect(await first.app.workUnderWay()).toEqual([]);
    await first.quit();
    const again = (await computer()).open({ id: terminal.id });
    await expect.poll(() => numbered(again)).toEqual(numbers(1, 100));
    await expect.poll(() => again.view.program?.name).toBe('cat');
  });

  test('says which are idle, which are busy, and how many terminals show each', async () => {
    const [here, there] = [await computer(), await computer()];
    const [idle, background, busy] = [await here.shell(), await here.shell(), await here.shell()];
    await background.type('sleep 100 &\r');
    await busy.type('cd /usr; exec cat\r');
    await expect.poll(() => tmux.ask(busy.id, '#{pane_current_command}')).toBe('cat');
    await here.core.call('terminals.close', { id: busy.id });
    await there.shell({ keptShell: idle.id });
    const byName = async () => Object.fromEntries((await list(there.core)).map((shell) => [shell.name, shell]));
    await expect.poll(byName).toEqual({
      [idle.id]: expect.objectContaining({ status: 'idle', clients: 2, folder: sshd.home }),
      [background.id]: expect.objectContaining({ status: 'busy', clients: 1 }),
      [busy.id]: expect.objectContaining({ status: 'busy', clients: 0, program: 'cat', folder: '/usr' }),
    });
  });

  test('ending one tells its terminal, and leaves nothing on the server', async () => {
    const [here, there] = [await computer(), await computer()];
    const terminal = await here.shell();
    await there.core.call('keptShells.end', { hostId: 'host:web', name: terminal.id });
    expect(await terminal.exit).toMatchObject({ message: expect.stringContaining('from somewhere else') });
    expect(await list(here.core)).toEqual([]);
    expect(tmux.files()).toEqual([]);
  });

  test('of two terminals, the one that is typed into sets the size', async () => {
    const [here, there] = [await computer(), await computer()];
    const terminal = await here.shell();
    await there.shell({ keptShell: terminal.id, size: { columns: 100, rows: 30 } });
    expect(tmux.ask(terminal.id, '#{pane_width}')).toBe('100');
    await expect.poll(() => terminal.type(' ').then(() => tmux.ask(terminal.id, '#{pane_width}'))).toBe('80');
  });
});
