import { expect, test } from 'vitest';
import { proxyCommandLine } from '../../../core/connections/dial/proxy-command.ts';
import { explainDialError } from '../../../core/connections/dial/tcp.ts';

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
