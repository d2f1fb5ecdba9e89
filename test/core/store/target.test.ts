import { expect, test } from 'vitest';
import { parseLocation, parseSite, parseTarget } from '../../../core/store/parse-target.ts';
import { formatSite, hostIdOf, siteAs } from '../../../core/store/target.ts';

test.each([
  [undefined, { kind: 'local' }],
  ['saved:42', { kind: 'saved', id: '42' }],
  ['practice:', { kind: 'practice' }],
  [
    'host:me@web:2222',
    { kind: 'address', destination: { user: 'me', host: 'web', port: 2222, options: [] }, hostId: 'host:me@web:2222' },
  ],
  ['host:web|{"options":1}', { kind: 'invalid', hostId: 'host:web|{"options":1}' }],
  ['host:web|{"options":[["A"]]}', { kind: 'invalid', hostId: 'host:web|{"options":[["A"]]}' }],
  ['web', { kind: 'invalid', hostId: 'web' }],
])('the id %s is parsed', (id, target) => {
  expect(parseTarget(id)).toEqual(target);
});

test.each([undefined, 'saved:42', 'sudo:root:saved:42', 'practice:', 'host:web|{"options": []}', 'sudo:www:web'])(
  'the id %s is written as it was read',
  (id) => {
    expect(formatSite(parseSite(id))).toBe(id);
  },
);

test('a location keeps the sudo user, and the options of its address', () => {
  const destination = { host: 'web', options: [['SetEnv', 'A=b|c']], configFile: 'none' };
  expect(parseLocation(siteAs('root', hostIdOf(destination)), '/etc')).toEqual({
    target: { kind: 'address', destination, hostId: hostIdOf(destination) },
    runAs: 'root',
    path: '/etc',
  });
});
