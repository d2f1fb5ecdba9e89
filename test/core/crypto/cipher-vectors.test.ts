import { getDiffieHellman } from 'node:crypto';
import { expect, test } from 'vitest';
import { bigIntToBytes } from '../../../core/crypto/big-endian.ts';
import * as primes from '../../../core/crypto/modp-primes.ts';
import { packetCipherOf } from '../../../core/ssh/transport/key-exchange.ts';

const hex = (text: string) => Buffer.from(text.replace(/\s/g, ''), 'hex');
const none = Buffer.alloc(0);
const LENGTH = hex('00000020');

test('chacha20-poly1305 matches appendix A of draft-ietf-sshm-chacha20-poly1305', async () => {
  const key = hex(`8bbff6855fc102338c373e73aac0c914f076a905b2444a32eecaffeae22becc5
    e9b7a7a5825a8249346ec1c28301cf394543fc7569887d76e168f37562ac0740`);
  const text = Buffer.from('Lorem ipsum dolor sit amet, consectetur adipisicing elit');
  const packet = Buffer.concat([hex('00000048 06 5e 00000000 00000038'), text, hex('4e43e804dc6c')]);
  const wire = hex(`2c3ecce4a5bc05895bf07a7ba956b6c68829ac7c83b780b7000ecde745afc705bbc378ce03a280236b87b53bed583966
    2302b164b6286a48cd1e097138e3cb909b8b2b829dd18d2a35ff82d9 95349e855bf02c298ef775f2d1a7e8b8`);
  const protection = await packetCipherOf({ cipher: 'chacha20-poly1305@openssh.com' });
  const keys = { key, iv: none, macKey: none };
  expect(Buffer.concat(protection.sealer(keys).seal(7, packet))).toEqual(wire);
  const opener = protection.opener(keys);
  expect(opener.readLength(7, wire.subarray(0, 4))).toBe(0x48);
  expect(opener.open(7, wire.subarray(0, 4), wire.subarray(4, -16), wire.subarray(-16))).toEqual(packet.subarray(4));
});

// These vectors have other associated data than a packet's length, so only their ciphertext applies. OpenSSH checks the tags.
const GCM_KEY = 'feffe9928665731c6d6a8f9467308308';
test.each([
  ['aes128-gcm@openssh.com', 3, GCM_KEY, '42831ec2217774244b7221b784d0d49ce3aa212f2c02a4e035c17e2329aca12e'],
  ['aes256-gcm@openssh.com', 15, GCM_KEY + GCM_KEY, '522dc1f099567d07f47f37a32a84427d643a8cdcbfe5c0c97598a2bd2555d1aa'],
])('%s matches test case %i of McGrew and Viega’s GCM specification', async (cipher, _case, key, expected) => {
  const sealer = (await packetCipherOf({ cipher })).sealer({
    key: hex(key),
    iv: hex('cafebabefacedbaddecaf888'),
    macKey: none,
  });
  const plain = hex('d9313225f88406e5a55909c5aff5269a86a7a9531534f7da2e4c303d8a318a72');
  expect(sealer.seal(0, Buffer.concat([LENGTH, plain])).slice(0, 2)).toEqual([LENGTH, hex(expected)]);
});

const AES_KEYS = {
  128: '2b7e151628aed2a6abf7158809cf4f3c',
  192: '8e73b0f7da0e6452c810f32b809079e562f8ead2522c6b7b',
  256: '603deb1015ca71be2b73aef0857d77811f352c073b6108d72d9810a30914dff4',
};
const AES_IVS = { ctr: 'f0f1f2f3f4f5f6f7f8f9fafbfcfdfeff', cbc: '000102030405060708090a0b0c0d0e0f' };
test.each([
  [128, 'ctr', '874d6191b620e3261bef6864990db6ce 9806f66b7970fdff8617187bb9fffdff'],
  [192, 'ctr', '1abc932417521ca24f2b0459fe7e6e0b 090339ec0aa6faefd5ccc2c6f4ce8e94'],
  [256, 'ctr', '601ec313775789a5b7a7f504bbf3d228 f443e3ca4d62b59aca84e990cacaf5c5'],
  [128, 'cbc', '7649abac8119b246cee98e9b12e9197d 5086cb9b507219ee95db113a917678b2'],
  [192, 'cbc', '4f021db243bc633d7178183a9fa071e8 b4d9ada9ad7dedf4e5e738763f69145a'],
  [256, 'cbc', 'f58c4c04d6e5f1ba779eabfb5f7bfbd6 9cfc4e967edb808d679f777bc6702c7d'],
])('aes%i-%s matches NIST SP 800-38A appendix F, running on from packet to packet', async (bits, mode, expected) => {
  const protection = await packetCipherOf({ cipher: `aes${bits}-${mode}`, mac: 'hmac-sha2-256' });
  const sealer = protection.sealer({ key: hex(AES_KEYS[bits]), iv: hex(AES_IVS[mode]), macKey: Buffer.alloc(32) });
  const blocks = ['6bc1bee22e409f96e93d7e117393172a', 'ae2d8a571e03ac9c9eb76fac45af8e51'];
  expect(Buffer.concat(blocks.map((block, sequence) => sealer.seal(sequence, hex(block))[0]))).toEqual(hex(expected));
});

test.each([
  ['hmac-sha1', 'b617318655057264e28bc0b6fb378c8ef146be00'],
  ['hmac-sha2-256', 'b0344c61d8db38535ca8afceaf0bf12b881dc200c9833da726e9376c2e32cff7'],
  [
    'hmac-sha2-512',
    `87aa7cdea5ef619d4ff0b4241a1d6cb02379f4e2ce4ec2787ad0b30545e17cde
     daa833b7d6b8a702038b274eaea3f4e4be9d914eeb61f1702e696c203a126854`,
  ],
])('%s matches test case 1 of RFC 2202 or RFC 4231', async (mac, expected) => {
  const keys = { key: Buffer.alloc(16), iv: Buffer.alloc(16), macKey: Buffer.alloc(20, 0x0b) };
  const sealer = (await packetCipherOf({ cipher: 'aes128-ctr', mac })).sealer(keys);
  // The vector's text, "Hi There", serves as a sequence number and a packet.
  expect(sealer.seal(Buffer.from('Hi T').readUInt32BE(), Buffer.from('here')).at(-1)).toEqual(hex(expected));
});

test.each([
  ['GROUP_1', 'modp2'],
  ['GROUP_14', 'modp14'],
  ['GROUP_16', 'modp16'],
  ['GROUP_18', 'modp18'],
])('%s is the prime that OpenSSL calls %s', (ours, theirs) => {
  expect(bigIntToBytes(Object.fromEntries(Object.entries(primes))[ours])).toEqual(getDiffieHellman(theirs).getPrime());
});
