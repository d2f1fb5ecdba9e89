import { expect, test } from 'vitest';
import { TYPING_PAUSE_MS, TypeAheadGuard } from '../../renderer/features/questions/type-ahead.ts';

function showing(recipient: string | undefined) {
  const guard = new TypeAheadGuard();
  guard.show(recipient, -10_000);
  return guard;
}

test('keys are ignored after one question replaces another, until the person pauses', () => {
  const guard = showing('vault');
  guard.show(undefined, 0);
  guard.show('server', 10);
  const times = [200, 600, 1000, 1400, 1400 + TYPING_PAUSE_MS];
  expect(times.map((time) => guard.ignores('character', time))).toEqual([true, true, true, true, false]);
});

test('a question that is asked again takes keys at once', () => {
  const guard = showing('vault');
  guard.show('vault', 0);
  expect(guard.ignores('character', 10)).toBe(false);
});

test('a first question takes keys at once', () => {
  const guard = showing(undefined);
  guard.ignores('enter', 0);
  guard.show('server', 50);
  expect(guard.ignores('character', 60)).toBe(false);
});

test.each([
  ['appears', undefined, 'server'],
  ['is withdrawn', 'vault', undefined],
])('the rest of a line is ignored if a question %s meanwhile', (_, before, after) => {
  const guard = showing(before);
  guard.ignores('character', 0);
  guard.show(after, 50);
  expect([guard.ignores('character', 150), guard.ignores('enter', 250)]).toEqual([true, true]);
});

test('the shell takes keys at once after a question was answered', () => {
  const guard = showing('server');
  guard.ignores('character', 0);
  guard.ignores('enter', 10);
  guard.show(undefined, 20);
  expect(guard.ignores('character', 30)).toBe(false);
});

test('after a click, keys are accepted again', () => {
  const guard = showing('vault');
  guard.show('server', 0);
  guard.release();
  expect(guard.ignores('character', 10)).toBe(false);
});

test('keys are ignored after a question takes the focus from another password field', () => {
  const guard = showing(undefined);
  guard.show('server', 0, true);
  expect(guard.ignores('character', 200)).toBe(true);
});
