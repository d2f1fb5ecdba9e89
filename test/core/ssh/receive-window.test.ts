import { afterEach, describe, expect, test, vi } from 'vitest';
import { Escapes } from '../../../cli/ssh/escapes.ts';
import { proxyCommandLine } from '../../../core/connections/dial/proxy-command.ts';
import { explainDialError } from '../../../core/connections/dial/tcp.ts';
import { BackOff } from '../../../core/connections/reconnect.ts';
import { ReceiveWindow, WINDOWS } from '../../../core/ssh/channels/receive-window.ts';
import { ipBytes } from '../../../core/system/ip-address.ts';
import { Deadline } from '../../../core/system/timer.ts';

afterEach(() => vi.useRealTimers());

describe('a receive window', () => {
  /** Sends all that the window allows once per `lap` milliseconds, and returns what the last lap carried. */
  function settle(policy, lap: number, roundTrip: number) {
    const window = new ReceiveWindow(policy);
    let credit = policy.initialBytes;
    for (let now = 0; now < 20 * lap; now += lap) {
      const packets = credit / 4096;
      window.arrived(credit);
      credit = 0;
      for (let index = 0; index < packets; index++)
        credit += window.taken(4096, now + (lap * index) / packets, roundTrip);
    }
    return credit;
  }

  test('grows to its limit when it is the bottleneck', () => {
    expect(settle(WINDOWS.bulk, 50, 50)).toBe(WINDOWS.bulk.maxBytes);
  });

  test('stays small for a slow reader, and for a terminal', () => {
    expect(settle(WINDOWS.bulk, 1000, 50)).toBe(WINDOWS.bulk.initialBytes);
    expect(settle(WINDOWS.terminal, 50, 50)).toBe(WINDOWS.terminal.initialBytes);
  });

  test('refuses much more than it granted', () => {
    expect(() => new ReceiveWindow(WINDOWS.terminal).arrived(WINDOWS.terminal.initialBytes * 1.2)).toThrow(
      'had room for',
    );
  });
});

test('a deadline pauses during a prompt, and then restarts', async () => {
  vi.useFakeTimers();
  const [deadline, expire] = [new Deadline(), vi.fn()];
  deadline.set(10, expire);
  vi.advanceTimersByTime(9000);
  await deadline.pauseFor(async () => vi.advanceTimersByTime(3_600_000));
  vi.advanceTimersByTime(9999);
  expect(expire).not.toHaveBeenCalled();
  vi.advanceTimersByTime(1);
  expect(expire).toHaveBeenCalledOnce();
});

test('reconnection backs off, starts over after a steady connection, and slows for a flapping one', () => {
  const backOff = new BackOff();
  backOff.lostAfter(60_000);
  expect(Array.from({ length: 8 }, () => backOff.next())).toEqual([
    200, 1000, 2000, 4000, 8000, 15_000, 30_000, 30_000,
  ]);
  const firstDelays = [60_000, 1, 1, 1, 60_000].map((lifetime) => {
    backOff.lostAfter(lifetime);
    return backOff.next();
  });
  expect(firstDelays).toEqual([200, 200, 200, 1000, 200]);
});

test.each([
  [['ENOTFOUND'], 'unresolvable', 'The name db.example could not be resolved.'],
  [['EAI_AGAIN'], 'unresolvable', 'The name db.example could not be resolved.'],
  [['ETIMEDOUT'], 'timeout', 'The connection to db.example:2222 timed out.'],
  [['EHOSTUNREACH'], 'unreachable', 'db.example:2222 cannot be reached from this computer'],
  [['ENETUNREACH', 'ECONNREFUSED'], 'refused', 'db.example:2222 refused the connection.'],
])('%j from the network has its own message', (codes, code, message) => {
  const errors = codes.map((name) => Object.assign(new Error(name), { code: name }));
  const thrown = errors.length > 1 ? new AggregateError(errors) : errors[0];
  expect(explainDialError(thrown, 'db.example', 2222)).toMatchObject({
    code,
    message: expect.stringContaining(message),
  });
});

test.each([
  ['linux', { SHELL: '/bin/zsh' }, { program: '/bin/zsh', args: ['-c', 'exec nc a 22'] }],
  ['darwin', {}, { program: '/bin/sh', args: ['-c', 'exec nc a 22'] }],
  ['win32', { SHELL: '/bin/bash' }, { program: 'cmd.exe', args: ['/d', '/s', '/c', '"nc a 22"'] }],
])('a ProxyCommand runs in the shell of %s', (platform, env, expected) => {
  expect(proxyCommandLine('nc a 22', { platform, env })).toEqual(expected);
});

test.each([
  ['192.0.2.1', 'c0000201'],
  ['::1', '00000000000000000000000000000001'],
  ['2001:db8::', '20010db8000000000000000000000000'],
  ['fe80::a:b%eth0', 'fe8000000000000000000000000a000b'],
  ['::ffff:192.0.2.1', '00000000000000000000ffffc0000201'],
])('the address %s has its bytes', (address, expected) => {
  expect(ipBytes(address).toString('hex')).toBe(expected);
});

test('an escape counts only at the start of a line, also when typed in two reads', () => {
  const actions = { disconnect: vi.fn(), rekey: vi.fn(), suspend: vi.fn(), print: vi.fn() };
  const escapes = new Escapes('~', actions);
  const type = (text: string) => escapes.filter(Buffer.from(text)).toString();
  expect(type('cd ~.\r~/bin\r~~.\r~R~')).toBe('cd ~.\r~/bin\r~.\r');
  expect(actions.rekey).toHaveBeenCalledOnce();
  expect(actions.disconnect).not.toHaveBeenCalled();
  expect(type('.')).toBe('');
  expect(actions.disconnect).toHaveBeenCalledOnce();
});
