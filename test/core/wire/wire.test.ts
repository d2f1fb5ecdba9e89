import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { CIPHERS } from '../../../core/crypto/ciphers.ts';
import { MACS } from '../../../core/crypto/macs.ts';
import { Deflater, Inflater } from '../../../core/ssh/transport/compression.ts';
import { MAX_PACKET_BYTES, PacketReader, PacketWriter } from '../../../core/ssh/transport/framing.ts';
import { packetCipherOf } from '../../../core/ssh/transport/key-exchange.ts';
import { VersionReader } from '../../../core/ssh/transport/version.ts';
import { escapeForDisplay, escapeLinesForDisplay } from '../../../core/text/escape.ts';
import { ByteQueue } from '../../../core/wire/byte-queue.ts';
import * as field from '../../../core/wire/message.ts';
import { nameFromBytes, nameToBytes } from '../../../core/wire/names.ts';
import { Writer } from '../../../core/wire/writer.ts';

const bytes = (limits = {}) => fc.uint8Array(limits).map((array) => Buffer.from(array));
const cuts = fc.array(fc.nat());

function pieces(whole: Buffer, at: number[]) {
  const edges = [0, ...at.map((cut) => cut % (whole.length + 1)).sort((a, b) => a - b), whole.length];
  return edges.slice(1).map((end, index) => whole.subarray(edges[index], end));
}

describe('the data types', () => {
  test.each([
    ['', '00000000'],
    ['09a378f9b2e332a7', '0000000809a378f9b2e332a7'],
    ['80', '000000020080'],
    ['000080', '000000020080'],
  ])('write the mpint %s as RFC 4251 §5 shows', (magnitude, wire) => {
    expect(new Writer().mpint(Buffer.from(magnitude, 'hex')).finish().toString('hex')).toBe(wire);
  });

  const { boolean, uint32, uint64, size, text, name, nameList, list } = field;
  const Sample = field.message(200, {
    boolean,
    uint32,
    uint64,
    size,
    text,
    name,
    nameList,
    items: list(field.bytes, 20, 'items'),
  });
  const samples = fc.record({
    boolean: fc.boolean(),
    uint32: fc.nat(2 ** 32 - 1),
    uint64: fc.bigInt(0n, 2n ** 64n - 1n),
    size: fc.maxSafeNat(),
    text: fc.string({ unit: 'grapheme' }),
    name: bytes().map(nameFromBytes),
    nameList: fc.array(fc.stringMatching(/^[a-z@.-]+$/)),
    items: fc.array(bytes({ maxLength: 300, size: 'max' })),
  });

  test('come back as they were written, and a message cut at any byte is a coded error', async () => {
    await fc.assert(
      fc.property(samples, fc.nat(), (values, cut) => {
        const encoded = Sample.encode(values);
        expect(Sample.decode(encoded)).toEqual(values);
        expect(() => Sample.decode(encoded.subarray(0, cut % encoded.length))).toThrow(
          expect.objectContaining({ code: 'protocol' }),
        );
      }),
    );
  });

  test('refuse a count over its limit before reading any item', () => {
    expect(() => field.struct({ items: list(uint32, 3, 'things') }).decode(Buffer.alloc(4, 0xff))).toThrow(
      'the limit is 3',
    );
  });
});

test('any bytes survive as a name, also through JSON', async () => {
  const mixed = fc
    .array(fc.oneof(bytes({ maxLength: 3 }), fc.string({ unit: 'binary' }).map(Buffer.from)))
    .map(Buffer.concat);
  await fc.assert(
    fc.property(mixed, (raw) => {
      expect(nameToBytes(JSON.parse(JSON.stringify(nameFromBytes(raw))))).toEqual(raw);
    }),
  );
  expect(nameFromBytes(Buffer.from('é😀\ufffd'))).toBe('é😀\ufffd');
});

test('controls, direction overrides and undecodable bytes are escaped', () => {
  expect(escapeForDisplay(`a\x1b[2J\n\u202etxt.exe\x9b${nameFromBytes(Buffer.of(0xff))}😀`)).toBe(
    'a\\x1b[2J\\x0a\\u202etxt.exe\\x9b\\xff😀',
  );
  expect(escapeLinesForDisplay('one\r\n\ttwo\rthree')).toBe('one\n\ttwo\\x0dthree');
});

const protections = Object.entries(CIPHERS).flatMap(([cipher, { needsMac }]) =>
  needsMac ? Object.keys(MACS).map((mac) => ({ cipher, mac })) : [{ cipher, mac: undefined }],
);

describe.each(protections)('packets under $cipher and $mac', (chosen) => {
  async function pair() {
    const protection = await packetCipherOf(chosen);
    const { keyBytes, ivBytes } = CIPHERS[chosen.cipher];
    // The IV's counter carries over on the second packet.
    const keys = {
      key: Buffer.alloc(keyBytes, 'key material'),
      iv: Buffer.alloc(ivBytes, 0xff),
      macKey: Buffer.alloc(32, 3),
    };
    const [writer, reader] = [new PacketWriter(), new PacketReader()];
    writer.sequence = reader.sequence = 2 ** 32 - 2;
    writer.sealer = protection.sealer(keys);
    reader.opener = protection.opener(keys);
    return { writer, reader };
  }

  function readAll(reader: PacketReader, chunks: Buffer[]) {
    const [input, payloads] = [new ByteQueue(), []];
    for (const chunk of chunks) {
      input.push(chunk);
      for (let payload = reader.read(input); payload; payload = reader.read(input))
        payloads.push(payload.toString('hex'));
    }
    return payloads;
  }

  test('arrive whole however the stream is split, and not at all with one bit changed', async () => {
    const payloads = fc.array(bytes({ minLength: 1, maxLength: 1500, size: 'max' }), { minLength: 1, maxLength: 4 });
    await fc.assert(
      fc.property(payloads, cuts, fc.nat(), async (sent, at, bit) => {
        const { writer, reader } = await pair();
        const packets = sent.map((payload) => Buffer.concat(writer.write(pieces(payload, at))));
        const stream = Buffer.concat(packets);
        const expected = sent.map((payload) => payload.toString('hex'));
        expect(readAll(reader, pieces(stream, at))).toEqual(expected);
        expect(
          readAll(
            (await pair()).reader,
            [...packets[0]].map((byte) => Buffer.of(byte)),
          ),
        ).toEqual(expected.slice(0, 1));

        packets[0][(bit >> 3) % packets[0].length] ^= 1 << (bit & 7);
        const damaged = (await pair()).reader;
        expect(() => readAll(damaged, [packets[0], Buffer.alloc(MAX_PACKET_BYTES + 1024)])).toThrow(
          expect.objectContaining({ code: 'protocol' }),
        );
      }),
      { numRuns: 6 },
    );
  });
});

test('the version is found after other lines, however the stream is split', async () => {
  const stream = Buffer.from('Welcome\r\n\nthis is not SSH-2.0-\nSSH-2.0-Peer_1 comment\r\n\0\0\0\x0c\n');
  await fc.assert(
    fc.property(cuts, (at) => {
      const [reader, input] = [new VersionReader('peer'), new ByteQueue()];
      let version: Buffer | undefined;
      for (const piece of pieces(stream, at)) {
        input.push(piece);
        version ??= reader.read(input);
      }
      expect(version?.toString()).toBe('SSH-2.0-Peer_1 comment');
      expect(reader.linesBefore).toEqual(['Welcome', '', 'this is not SSH-2.0-']);
      expect(input.take(input.length).toString()).toBe('\0\0\0\x0c\n');
    }),
  );
});

test('inflation gives back each payload, and stops at the size of a packet', async () => {
  const [deflater, inflater] = [new Deflater(), new Inflater()];
  for (const length of [1, 70_000, MAX_PACKET_BYTES, 5]) {
    const payload = Buffer.alloc(length, 'some text');
    expect((await inflater.inflate(deflater.deflate([payload]))).equals(payload)).toBe(true);
  }
  await expect(inflater.inflate(deflater.deflate([Buffer.alloc(20_000_000)]))).rejects.toThrow(
    'inflates past the limit',
  );
  await expect(new Inflater().inflate(Buffer.from('not zlib'))).rejects.toThrow('damaged compressed data');
});
