import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { LogFile } from '../../../core/app/log-file.ts';
import { thisMachine } from '../../../core/system/machine.ts';
import { scratch } from '../../support/scratch.ts';

const logIn = (folder) => new LogFile({ ...thisMachine(), env: { HAWSER_HOME: folder } });
const linesOf = (path) => readFileSync(path, 'utf8').trimEnd().split('\n');

test('the log keeps the latest lines in order, in three private files of at most 1 MiB', async () => {
  const folder = join(scratch('data'), 'new');
  const logs = [logIn(folder), logIn(folder)];
  for (let batch = 0; batch < 50; batch++) {
    const log = logs[batch % 2];
    for (let line = 0; line < 100; line++) log.write('info', `#${batch * 100 + line} ${'é'.repeat(500)}`);
    await log.flush();
  }
  const names = ['hawser.2.log', 'hawser.1.log', 'hawser.log'];
  expect(readdirSync(folder).sort()).toEqual(names.toSorted());
  for (const { size, mode } of names.map((name) => statSync(join(folder, name)))) {
    expect([size <= 2 ** 20, mode & 0o777]).toEqual([true, 0o600]);
  }
  const numbers = names.flatMap((name) => linesOf(join(folder, name))).map((line) => Number(/#(\d+)/.exec(line)[1]));
  expect(numbers.length).toBeGreaterThan(1800);
  expect(numbers).toEqual(numbers.map((_, place) => 5000 - numbers.length + place));
});

test('a server’s text is escaped onto one line, and dropped lines are counted', async () => {
  const log = logIn(scratch('data'));
  log.write('error', 'It said \x1b[2J\u202e\r\n2030-01-01 info forged');
  for (let line = 0; line < 1000; line++) log.write('info', 'x'.repeat(100_000));
  await log.flush();
  const [first, ...rest] = linesOf(log.path);
  expect(first.replace(/^[\dT:.-]+Z /, '')).toBe('error   It said \\x1b[2J\\u202e\\x0d 2030-01-01 info forged');
  expect(rest.pop()).toContain(`${1000 - rest.length} lines were dropped.`);
  expect(rest[0]).toMatch(/ x{2000}$/);
});

test('a log that cannot be written stops nothing', async () => {
  const file = join(scratch('data'), 'file');
  writeFileSync(file, 'kept');
  const log = logIn(file);
  log.write('info', 'Lost.');
  await log.flush();
  expect(readFileSync(file, 'utf8')).toBe('kept');
});
