import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { connectCommand, reachabilityWarning } from '../../../core/app/features/shares/share-facts.ts';
import { formatPublicKey } from '../../../core/keys/public-key-file.ts';
import { parseAuthorizedKeys } from '../../../core/openssh/authorized-keys.ts';
import { newHostKey } from '../../support/joined-transports.ts';

const line = formatPublicKey(newHostKey().publicKey, 'a "quoted" comment');
const read = (options: string) => parseAuthorizedKeys(`${options} ${line}`).keys[0];

test('options are read in any letter case, and the last option about a feature wins', () => {
  expect(read('').restrictions).toEqual({ env: {}, noTerminal: false });
  expect(read('Restrict').restrictions).toMatchObject({ noTerminal: true, connect: [], listen: [] });
  expect(read('pty,restrict,port-forwarding,permitopen="[::1]:*",permitlisten="80"').restrictions).toMatchObject({
    noTerminal: true,
    connect: ['[::1]:*'],
    listen: ['*:80'],
  });
  expect(read('no-X11-forwarding,command="a, AAAA \\"b\\" \\n"')).toMatchObject({
    comment: 'a "quoted" comment',
    restrictions: { command: 'a, AAAA "b" \\n' },
  });
  expect(read('expiry-time="203001020304Z",expiry-time="20400101"').expires).toBe(Date.UTC(2030, 0, 2, 3, 4));
  expect(read('expiry-time="20300102"').expires).toBe(new Date(2030, 0, 2).getTime());
});

test('from takes networks, wildcards and exceptions', () => {
  const { admits } = read('from="10.0.0.0/8,!10.1.*,192.0.2.?,2001:db8::/32,*.example.com"');
  const addresses = ['10.2.3.4', '10.1.3.4', '192.0.2.7', '192.0.2.77', '2001:db8::1', '::1'];
  expect(addresses.filter(admits)).toEqual(['10.2.3.4', '192.0.2.7', '2001:db8::1']);
});

test.each([
  'verify-required',
  'made-up="1"',
  'command=unquoted',
  'command',
  'command="open',
  'command="a",command="b"',
  'no-pty="yes"',
  'no-pty no-port-forwarding',
  'principals="a"',
  'from="!bad.example.com,*"',
  'from="10.0.0.0/33"',
  'expiry-time="tomorrow"',
  'permitopen="host"',
  'permitopen="*.example.com:80"',
  'environment="NAME"',
])('a key with %s is refused without affecting other lines', (options) => {
  const { keys, problems } = parseAuthorizedKeys(`# keys\r\n\r\n${options} ${line}\r\n  ${line}\r\n`);
  expect([keys.length, problems.map((problem) => problem.line)]).toEqual([1, [3]]);
});

test('a restriction applies whatever text precedes it', async () => {
  const junk = fc.string({ unit: fc.constantFrom(...'",= \\a', 'command=', 'no-pty', 'AAAA') });
  await fc.assert(
    fc.property(junk, (text) => {
      expect(read(`${text},no-pty`)?.restrictions.noTerminal ?? true).toBe(true);
    }),
  );
});

test('an address other than loopback is warned of, and the command names one that others can reach', () => {
  expect(['127.0.0.1', '::1'].map(reachabilityWarning)).toEqual([undefined, undefined]);
  expect(reachabilityWarning('192.0.2.5')).toContain('Other computers that can reach 192.0.2.5');
  expect(reachabilityWarning('0.0.0.0')).toContain('any address');
  const addresses = () => [{ address: '192.0.2.5', name: 'eth0' }];
  expect(connectCommand({ host: '0.0.0.0', port: 2222 }, addresses)).toBe('sftp -P 2222 guest@192.0.2.5');
  expect(connectCommand({ host: '::1', port: 2222 }, addresses)).toBe('sftp -P 2222 "guest@[::1]"');
});
