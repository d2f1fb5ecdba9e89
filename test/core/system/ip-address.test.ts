import { expect, test } from 'vitest';
import { ipBytes } from '../../../core/system/ip-address.ts';

test.each([
  ['192.0.2.1', 'c0000201'],
  ['::1', '00000000000000000000000000000001'],
  ['2001:db8::', '20010db8000000000000000000000000'],
  ['fe80::a:b%eth0', 'fe8000000000000000000000000a000b'],
  ['::ffff:192.0.2.1', '00000000000000000000ffffc0000201'],
])('the address %s has its bytes', (address, expected) => {
  expect(ipBytes(address).toString('hex')).toBe(expected);
});
