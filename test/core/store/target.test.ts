import { expect, test } from 'vitest';
import { hostIdOf, parseLocation, parseTarget, siteAs } from '../../../core/store/target.ts';

test.each([
  [undefined, { kind: 'local' }],
  ['saved:42', { kind: 'saved', id: '42' }],
  ['practice:', { kind: 'practice' }],
  ['host:me@web:2222', { kind: 'address', destination: { user: 'me', host: 'web', port: 2222, options: [] } }],
  ['host:web|{"options":1}', { kind: 'invalid' }],
  ['web', { kind: 'invalid' }],
])('the id %s is parsed', (id, target) => {
  expect(parseTarget(id)).toEqual(target);
});

test('a location keeps the sudo user, and the options of its address', () => {
  const destination = { host: 'web', options: [['SetEnv', 'A=b|c']], configFile: 'none' };
  expect(parseLocation(siteAs('root', hostIdOf(destination)), '/etc')).toEqual({
    target: { kind: 'address', destination },
    runAs: 'root',
    path: '/etc',
  });
});
