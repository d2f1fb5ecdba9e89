import { statfsSync } from 'node:fs';
import { userInfo } from 'node:os';
import { Duplex, PassThrough, Writable } from 'node:stream';
import * as fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { SftpClient } from '../../../core/sftp/client.ts';
import * as sftp from '../../../core/sftp/messages.ts';
import { PacketReader, PacketWriter } from '../../../core/sftp/packets.ts';
import { HawserError } from '../../../core/wire/errors.ts';
import { nameFromBytes } from '../../../core/wire/names.ts';
import { failureOf } from '../../support/login.ts';
import { scratch } from '../../support/scratch.ts';
import { pipedFiles, reply, sftpPipe, string, uint32, uint64 } from '../../support/sftp-pipe.ts';

const packet = (type: number, id: number, ...fields: Buffer[]) =>
  string(Buffer.concat([Buffer.of(type), uint32(id), ...fields]));
const VERSION = packet(2, 3);

function splitAt(whole: Buffer, cuts: number[]) {
  const ends = [...cuts.map((cut) => cut % (whole.length + 1)).sort((a, b) => a - b), whole.length];
  return ends.map((end, index) => whole.subarray(ends[index - 1] ?? 0, end));
}

/** A server that says only what the test pushes. `writes` holds what it got, a write at a time. */
function scripted(options = {}) {
  const writes: Buffer[][] = [];
  const stream = new Duplex({
    read() {},
    writev(chunks, done) {
      writes.push(chunks.map(({ chunk }) => chunk));
      done();
    },
  });
  const stderr = new PassThrough();
  return { stream, stderr, writes, starting: SftpClient.start(stream, { stderr, ...options }) };
}

async function started() {
  const server = scripted();
  server.stream.push(VERSION);
  return { ...server, client: await server.starting };
}

const u32 = fc.integer({ min: 0, max: 2 ** 32 - 1 });
const size = fc.maxSafeNat();
const bytes = fc.uint8Array({ maxLength: 40 }).map((array) => Buffer.from(array));
const name = bytes.map(nameFromBytes);
const attributes = fc.record(
  {
    size,
    owner: fc.record({ uid: u32, gid: u32 }),
    mode: u32,
    times: fc.record({ accessed: u32, modified: u32 }),
  },
  { requiredKeys: [] },
);
const sample = (kind, fields) => fc.record({ kind: fc.constant(kind), id: u32, values: fc.record(fields) });
const samples = fc.oneof(
  sample(sftp.Open, { path: name, flags: u32, attributes }),
  sample(sftp.Read, { handle: bytes, offset: size, length: u32 }),
  sample(sftp.LsetStat, { path: name, attributes }),
  sample(sftp.NamesById, { uids: fc.array(u32), gids: fc.array(u32) }),
  sample(sftp.NamesById.reply, { users: fc.array(name), groups: fc.array(name) }),
  sample(sftp.NameReply, { names: fc.array(fc.record({ name, longName: name, attributes })) }),
  sample(sftp.Version, { extensions: fc.array(fc.record({ name, data: bytes })) }),
  sample(sftp.StatusReply, { status: u32, message: fc.string(), language: fc.string() }),
);

function encode(send: (writer: PacketWriter) => void) {
  const chunks: Buffer[] = [];
  const sink = new Writable({ write: (chunk, _encoding, done) => done(void chunks.push(chunk)) });
  const writer = new PacketWriter(sink);
  send(writer);
  writer.flush();
  return Buffer.concat(chunks);
}

describe('the codec', () => {
  test('lays a request out as the draft does', () => {
    const values = { path: '/a', flags: 0x1a, attributes: { size: 2 ** 32 + 1, mode: 0o644 } };
    const expected = '0000001f 03 00000007 000000022f61 0000001a 00000005 0000000100000001 000001a4';
    const found = encode((writer) => writer.send(sftp.Open, 7, values)).toString('hex');
    expect(found).toBe(expected.replaceAll(' ', ''));
  });

  test('reads back what it wrote, split at any byte', async () => {
    const property = fc.property(fc.array(samples, { maxLength: 6 }), fc.array(fc.nat()), (sent, cuts) => {
      const whole = encode((writer) => sent.map(({ kind, id, values }) => writer.send(kind, id, values)));
      const received = [];
      const reader = new PacketReader((type, id, body) => {
        const { kind } = sent[received.length];
        const extension = kind.extension && String(body.take(body.take(4).readUInt32BE()));
        received.push([type, extension, id, kind.body.decode(body.take(body.length))]);
      });
      for (const piece of splitAt(whole, cuts)) reader.push(piece);
      expect(received).toEqual(sent.map(({ kind, id, values }) => [kind.type, kind.extension, id, values]));
    });
    await fc.assert(property);
  });

  test('skips attribute extensions', () => {
    const body = Buffer.concat([uint32(0x80000001), uint64(9), uint32(1), string('acl@example.com'), string('x')]);
    expect(sftp.AttributesReply.body.decode(body)).toEqual({ attributes: { size: 9 } });
  });
});

describe('starting', () => {
  test('skips whatever text comes first, split at any byte', async () => {
    const text = fc.uint8Array({ min: 1, maxLength: 200 });
    const property = fc.property(text, fc.array(fc.nat()), async (junk, cuts) => {
      const { stream, starting } = scripted();
      const whole = Buffer.concat([junk, packet(2, 3, string('copy-data'), string('1'))]);
      for (const piece of splitAt(whole, cuts)) stream.emit('data', piece);
      expect((await starting).supports(sftp.CopyData)).toBe(true);
    });
    await fc.assert(property);
  });

  test('shows text that never ends, and its likely cause', async () => {
    const { stream, starting } = scripted();
    stream.push('Welcome \x1b[2J aboard\n'.repeat(5000));
    const { code, message } = await failureOf(starting);
    expect([code, message]).toEqual(['protocol', expect.stringMatching(/64 KiB.*\.bashrc.*Welcome \\x1b\[2J/s)]);
    expect(message.length).toBeLessThan(1000);
  });

  test('shows what a start-up file that waits for input has asked', async () => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    const { stream, starting } = scripted();
    stream.emit('data', Buffer.from('Update now? [Y/n]'));
    vi.runAllTimers();
    vi.useRealTimers();
    expect(await failureOf(starting)).toMatchObject({
      code: 'timeout',
      message: expect.stringContaining('Update now?'),
    });
  });

  test('refuses a later version, and can be cancelled', async () => {
    const later = scripted();
    later.stream.push(packet(2, 6));
    expect((await failureOf(later.starting)).message).toContain('version 6');
    const cancelled = scripted({ signal: AbortSignal.abort() });
    expect([(await failureOf(cancelled.starting)).code, cancelled.stream.destroyed]).toEqual(['cancelled', true]);
  });

  test('learns the limits and the home folder in the first round trip', async () => {
    const home = scratch();
    const { stream, requests } = sftpPipe({ args: ['-d', home] });
    const starting = SftpClient.start(stream, { eager: true });
    await new Promise(process.nextTick);
    expect(requests.map(({ name }) => name)).toEqual(['init', 'limits', 'realpath']);
    const client = await starting;
    expect([await client.home(), client.limits.writeBytes, client.profile.sftpHas('worksInOrder')]).toEqual([
      home,
      261_120,
      true,
    ]);
    expect(requests).toHaveLength(3);
    client.close();
  });
});

describe('requests', () => {
  test('made in one tick leave in one write, and long file data is never copied', async () => {
    const { client, stream, writes } = await started();
    const [data, handle] = [Buffer.alloc(40_000, 1), Buffer.of(0)];
    await new Promise(setImmediate);
    void client.request(sftp.Write, { handle, offset: 0, length: data.length }, [data]);
    const reading = client.read(handle, 0, 40_000);
    await new Promise(setImmediate);
    expect(writes.slice(1).map((chunks) => chunks.length)).toEqual([3]);
    expect(writes[1][1]).toBe(data);
    stream.emit('data', packet(103, 2, string(data)).subarray(0, 13));
    stream.emit('data', data);
    expect((await reading)?.[0]).toBe(data);
  });

  test('are matched with replies in any order', async () => {
    const { client, stream } = await started();
    const asked = ['a', 'b'].map((path) => client.request(sftp.Stat, { path }));
    stream.push(Buffer.concat([packet(105, 2, uint32(1), uint64(22)), packet(101, 1, uint32(2))]));
    expect([(await failureOf(asked[0])).code, await asked[1]]).toEqual(['not-found', { attributes: { size: 22 } }]);
  });

  test.each([
    ['an oversized packet', Buffer.concat([uint32(2 ** 31), Buffer.alloc(5)])],
    ['an empty packet', Buffer.alloc(9)],
    ['an unknown id', packet(101, 99, uint32(0))],
    ['the wrong reply', packet(102, 1, string('handle'))],
    ['a reply cut short', packet(105, 1, uint32(1))],
    ['data cut short', packet(103, 2, uint32(50), Buffer.alloc(3))],
  ])('all fail on %s', async (_what, bad) => {
    const { client, stream } = await started();
    const asked = [client.request(sftp.Stat, { path: 'a' }), client.read(Buffer.of(0), 0, 50)].map(failureOf);
    stream.push(bad);
    const failures = await Promise.all([...asked, asked[0].then(() => failureOf(client.home()))]);
    expect([...failures.map(({ code }) => code), stream.destroyed]).toEqual(['protocol', 'protocol', 'protocol', true]);
  });

  test('settle whatever bytes arrive', async () => {
    const property = fc.property(fc.integer({ min: 100, max: 106 }), bytes, async (type, body) => {
      const { client, stream } = await started();
      const outcome = client.request(sftp.RealPath, { path: '.' }).catch((error) => error);
      stream.emit('data', packet(type, 1, body));
      const found = await outcome;
      expect('names' in found || (found instanceof HawserError && found.code !== 'internal')).toBe(true);
    });
    await fc.assert(property);
  });

  test('fail with the server’s stderr when it exits unexpectedly, and with `closed` when we end it', async () => {
    const { client, stream, stderr } = await started();
    const lost = failureOf(client.home());
    stream.push(null);
    stderr.end('sftp-server: out of memory\n');
    expect(await lost).toMatchObject({ code: 'connection-lost', message: expect.stringContaining('out of memory') });
    const other = await started();
    const closed = failureOf(other.client.home());
    other.client.close();
    expect((await closed).code).toBe('closed');
  });

  test('that would end an OpenSSH session are not sent', async () => {
    const { client } = await pipedFiles();
    const paths = ['x'.repeat(300_000), '/tmp\0'];
    const failures = await Promise.all(paths.map((path) => failureOf(client.request(sftp.Stat, { path }))));
    expect([...failures.map(({ code }) => code), await client.home()]).toEqual(['limit', 'invalid-name', '/']);
    client.close();
  });

  test('for the extensions that nothing else uses are understood by OpenSSH', async () => {
    const { client } = await pipedFiles();
    const path = `${scratch()}/new`;
    const { handle } = await client.request(sftp.Open, { path, flags: 0x0a, attributes: {} });
    const { blocks, fragmentSize } = await client.request(sftp.FstatVolume, { handle });
    const disk = statfsSync(path);
    expect(blocks * fragmentSize).toBe(disk.blocks * disk.bsize);
    const { username, homedir } = userInfo();
    expect(await client.requestPath(sftp.HomeDirectory, { user: username })).toBe(homedir);
    client.close();
  });
});

test('an extension is used only in the version that we speak (OpenSSH’s PROTOCOL §4.2)', async () => {
  const announced = ['posix-rename@openssh.com', '2', 'statvfs@openssh.com', '1', 'fsync@openssh.com', '1'];
  const announce = (request, next) => (request.name === 'init' ? reply(2, ...announced.map(string)) : next());
  const { client, files } = await pipedFiles({ filters: [announce] });
  expect([sftp.PosixRename, sftp.StatVolume, sftp.Fsync].map((each) => client.supports(each))).toEqual([
    false,
    false,
    true,
  ]);
  files.close();
});

test.each([
  ['is still in the channel', 1000, 'The SFTP server confirmed data that it has not been sent.'],
  ['has left', 1_000_000, undefined],
])('a confirmation of data that %s', async (_, sentBytes, message) => {
  const { client, stream } = await started();
  Object.assign(stream, { sentBytes });
  const data = Buffer.alloc(100_000);
  const writing = client.request(sftp.Write, { handle: Buffer.from('h'), offset: 0, length: data.length }, [data]);
  stream.push(packet(sftp.StatusReply.type, 1, uint32(sftp.Status.ok), string(''), string('')));
  expect(await writing.catch((error) => error.message)).toBe(message);
});
