import { describe, expect, test } from 'vitest';
import { ControlClient } from '../../../../core/terminal/backends/tmux/control-client.ts';
import { QueryFilter } from '../../../../core/terminal/backends/tmux/query-filter.ts';

function client() {
  const events = [];
  const control = new ControlClient(() => {}, {
    onOutput: (bytes) => events.push(bytes),
    onNotification: (name) => events.push({ name }),
  });
  const ask = (...commands: string[]) => control.send(commands, { onReply: (reply) => events.push(reply) });
  return { control, events, ask };
}

describe('the control client', () => {
  test('keeps replies in their place among the output, however the bytes are split', () => {
    const { control, events, ask } = client();
    ask('one', 'two');
    const lines = ['%extended-output %0 3 : a : \\134\\015\xff', '%begin 9 1 1', 'x', '%end 9 1 1', '%begin 9 2 1'];
    for (const byte of `${lines.join('\n')}\n%end 9 2 1\n%pause %0\n`) control.receive(byte);
    expect(events).toEqual(['a : \\\r\xff', { blocks: [['x'], []] }, { name: 'pause' }]);
  });

  test('takes lines of a screen that look like the protocol for text', () => {
    const { control, events, ask } = client();
    ask('capture-pane');
    control.receive('%begin 9 7 1\n%end 9 6 1\n%exit\n%end 9 7 1\n');
    expect(events).toEqual([{ blocks: [['%end 9 6 1', '%exit']] }]);
  });

  test('ends a request at its first error', () => {
    const { control, events, ask } = client();
    ask('bad', 'skipped');
    ask('next');
    control.receive('%begin 9 1 1\nno pane\n%error 9 1 1\n%begin 9 2 1\n%end 9 2 1\n');
    expect(events).toEqual([{ blocks: [], error: 'no pane' }, { blocks: [[]] }]);
  });

  test('refuses a reply without end', () => {
    const { control } = client();
    const line = `${'x'.repeat(2 ** 20)}\n`;
    control.receive('%begin 9 1 1\n');
    expect(() => Array.from({ length: 65 }, () => control.receive(line))).toThrow(/limit of 64 MiB/);
  });
});

describe('the query filter', () => {
  const filtered = (version: number, text: string) => {
    const filter = new QueryFilter(version);
    return [...text].map((byte) => filter.write(byte)).join('');
  };

  test('removes the queries that tmux answers, even a byte at a time', () => {
    expect(filtered(303, 'a\x1b[6n\x1b[1;6mb\x1b]11;?\x1b\\\x1b[>c\x1b]1;title\x07')).toBe(
      'a\x1b[1;6mb\x1b]1;title\x07',
    );
  });

  test.each([
    [305, '\x1b[?2004$p\x1b[?2026$p'],
    [306, '\x1b[?2026$p'],
    [307, ''],
  ])('leaves the mode queries that version %d does not answer', (version, left) => {
    expect(filtered(version, '\x1b[?2004$p\x1b[?2026$p')).toBe(left);
  });

  test('removes a query for a palette entry only once the program has set it', () => {
    const [ask, set] = ['\x1b]4;1;?\x07', '\x1b]4;1;#ff0000\x07'];
    expect(filtered(303, ask + set + ask)).toBe(ask + set);
  });
});
