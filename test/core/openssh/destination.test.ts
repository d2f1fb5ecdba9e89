import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatAddress } from '../../../core/openssh/address.ts';
import { parseDestination } from '../../../core/openssh/destination.ts';
import { parseFlags } from '../../../core/openssh/flags.ts';
import { configQuote, configWords } from '../../../core/openssh/words.ts';

test.each([
  ['web', { host: 'web' }],
  ['  me@web.test:2222\n', { host: 'web.test', user: 'me', port: 2222 }],
  ['me@corp@gate', { host: 'gate', user: 'me@corp' }],
  ['CORP\\me@gate', { host: 'gate', user: 'CORP\\me' }],
  ['2001:db8::1', { host: '2001:db8::1' }],
  ['me@fe80::1%eth0', { host: 'fe80::1%eth0', user: 'me' }],
  ['me@[::1]:23', { host: '::1', user: 'me', port: 23 }],
  ['ssh', { host: 'ssh' }],
  ['SSH://me%40corp;fingerprint=x@[fe80::1%25en0]:23/', { host: 'fe80::1%en0', user: 'me@corp', port: 23 }],
  ['ssh -p 2222 me@host', { host: 'host', user: 'me', port: 2222 }],
  ['$ /usr/bin/ssh host -p2222 -l me', { host: 'host', user: 'me', port: 2222 }],
  ['ssh -l first second@host -o User=third', { host: 'host', user: 'first' }],
  ['ssh -F ~/other \\\r\n  -- ssh://host:23 # note', { host: 'host', port: 23, configFile: '~/other' }],
])('%j names a destination', (text, expected) => {
  const { destination } = parseDestination(text);
  expect(destination).toStrictEqual({ ...expected, options: [] });
  expect(parseDestination(formatAddress(destination)).destination.host).toBe(expected.host);
});

test('a URL gives its scheme, and its path as sftp reads it', () => {
  expect(parseDestination('sftp://host/my%20docs')).toMatchObject({ scheme: 'sftp', path: 'my docs' });
  expect(parseDestination('sftp://host//srv/www').path).toBe('/srv/www');
  expect(parseDestination('ssh://host/').path).toBeUndefined();
});

test('the flags and the command of a pasted line become options', () => {
  const text = `ssh -At -i "$HOME/my key" -i C:\\keys\\id -J a,b me@host -o 'SetEnv A="1 2"' -L 80:db:81 date +%s`;
  expect(parseDestination(text).destination.options).toEqual([
    ['RequestTTY', 'yes'],
    ['ForwardAgent', 'yes'],
    ['IdentityFile', '"~/my key"'],
    ['IdentityFile', '"C:\\\\keys\\\\id"'],
    ['ProxyJump', 'a,b'],
    ['SetEnv', 'A="1 2"'],
    ['LocalForward', '80 [db]:81'],
    ['RemoteCommand', 'date +%%s'],
  ]);
});

test.each([
  ['', 'host name is missing'],
  ['@host', 'user name is missing'],
  ['-oProxyCommand=x', 'may not start with'],
  ['ssh://-oProxyCommand=x', 'may not start with'],
  ['ssh://%2Dx@host', 'may not start with'],
  ['ssh://a%0Ab@host', 'control character'],
  ['a`b`', 'may not contain “`”'],
  ['a;b@host', 'may not contain “;”'],
  ['two words', 'may not contain a space'],
  ['host:65536', 'not a port'],
  ['host:22:23', 'not an address'],
  ['[::1', 'brackets'],
  ['ftp://host', 'not ftp://'],
  ['sftp://host/100%', 'valid escape'],
  ['ssh -p 22', 'names no host'],
  ['ssh host -p', '-p needs a value'],
  ['ssh -Z host', 'no flag -Z'],
  ['ssh -W a:22 host', 'does not open a session'],
  ['ssh -L 80 host', 'not a local forward'],
  ['ssh -l "a|b" host', 'may not contain “|”'],
  ['ssh "host', 'not closed'],
  ['ssh host | tee log', 'needs a shell'],
  ['ssh "$USER"@host', 'needs a shell'],
  ['ssh host\nuptime', 'more than one line'],
])('%j is refused', (text, message) => {
  expect(() => parseDestination(text)).toThrow(
    expect.objectContaining({ code: 'invalid-input', message: expect.stringContaining(message) }),
  );
});

test('a password in a URL is refused and not repeated', () => {
  expect(() => parseDestination('sftp://me:hunter2@host')).toThrow(/^Leave the password out(?!.*hunter2)/);
});

test('any text survives being quoted as one argument', async () => {
  await fc.assert(fc.property(fc.string(), (text) => void expect(configWords(configQuote(text))).toEqual([text])));
});

test('flags end at the first operand, at --, or for ssh at the command', () => {
  const read = (line: string, afterOperands = 0) => {
    const { flags, operands } = parseFlags(line.split(' '), { short: 'vp:', long: ['dry', 'skip:'], afterOperands });
    return [flags.map(({ name, value }) => name + value).join(), operands.join()];
  };
  expect(read('-vvp22 -p -v --dry --skip=a=b --skip c - -v')).toEqual(['v,v,p22,p-v,dry,skipa=b,skipc', '-,-v']);
  expect(read('-v -- -p')).toEqual(['v', '-p']);
  expect(read('host -v ls -p', 1)).toEqual(['v', 'host,ls,-p']);
  expect(read('-- host -v', 1)).toEqual(['', 'host,-v']);
  expect(() => read('--dry=1')).toThrow('takes no value');
  expect(() => read('--wet')).toThrow('no flag --wet');
});
