import { randomBytes } from 'node:crypto';
import { PassThrough } from 'node:stream';
import { expect, test } from 'vitest';
import { Remove, Write } from '../../../core/sftp/messages.ts';
import { PacketReader, PacketWriter } from '../../../core/sftp/packets.ts';
import { readDelayMs } from '../../../core/ssh/transport/shared-buffer-socket.ts';
import { markExclusive, releaseParts } from '../../../core/system/packet-memory.ts';

function handedOver() {
  const packet = Buffer.alloc(32_800, 7);
  const data = packet.subarray(10, 32_778);
  markExclusive(data);
  return { packet, data };
}

test('a packet is freed when all of it has come back, in whatever order, and no sooner', () => {
  const { packet, data } = handedOver();
  // The end of one reply, a header, and the start of the next.
  releaseParts([data.subarray(1013)], 13);
  expect(packet.equals(Buffer.alloc(32_800, 7))).toBe(true);
  releaseParts([data.subarray(0, 1000)], 13);
  expect(packet.buffer.byteLength).toBe(0);
});

test('a packet that also holds a reply of another kind is left to the collector', () => {
  const { packet, data } = handedOver();
  releaseParts([data.subarray(0, 1000), data.subarray(1000 + 17 + 13)], 13);
  expect(packet.length).toBe(32_800);
});

test('a chunk that may share its memory, or was not handed over, is never freed', () => {
  const [pooled, large, own] = [Buffer.allocUnsafe(100), Buffer.alloc(65_536), Buffer.alloc(32_768)];
  const shared = [pooled, large.subarray(0, 32_768)];
  shared.forEach(markExclusive);
  releaseParts([...shared, own], 13);
  expect([pooled.length, large.length, own.length]).toEqual([100, 65_536, 32_768]);
});

test('reads are delayed only in a download that the reader keeps up with, and not where timers are coarse', () => {
  expect(readDelayMs('linux', 32_800)).toBe(1);
  expect(readDelayMs('darwin', 32_800)).toBe(1);
  expect(readDelayMs('linux', 36)).toBe(0);
  expect(readDelayMs('linux', 1024 * 1024)).toBe(0);
  expect(readDelayMs('win32', 32_800)).toBe(0);
});

test('an SFTP packet that is refused leaves no bytes in its batch', async () => {
  const stream = new PassThrough();
  const seen = [];
  const reader = new PacketReader((_type, id, body) => seen.push([id, Buffer.concat(body.takeChunks(body.length))]));
  stream.on('data', (chunk) => reader.push(chunk));
  const writer = new PacketWriter(stream);
  const [short, long] = [randomBytes(100), randomBytes(40_000)];
  const fields = ({ length }) => ({ handle: Buffer.from('h'), offset: 0, length });
  writer.send(Write, 1, fields(short), [short]);
  expect(() => writer.send(Remove, 2, { path: 'x'.repeat(300_000) })).toThrow('the limit is');
  writer.send(Write, 3, fields(long), [long]);
  writer.send(Write, 4, fields(short), [short]);
  await expect.poll(() => seen.map(([id]) => id)).toEqual([1, 3, 4]);
  expect(seen.map(([, body]) => body.subarray(17))).toEqual([short, long, short]);
});
