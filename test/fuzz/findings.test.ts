/**
 * Regression tests for faults that fuzzing found, and for similar ones found by reading the code. No test measures
 * time: the inputs are so long that quadratic work would exceed the test's time-out.
 */

import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parseOperand } from '../../cli/transfer/operands.ts';
import { preview } from '../../core/app/features/files/preview.ts';
import { Layout } from '../../core/app/features/layout/layout.ts';
import { layoutService } from '../../core/app/features/layout/service.ts';
import { decodeFrame, encodeFrame } from '../../core/app/rpc/frames.ts';
import { RpcServer } from '../../core/app/rpc/server.ts';
import { rsaKey } from '../../core/crypto/key-rsa.ts';
import { expandBraces, expandGlob } from '../../core/files/glob.ts';
import { ScpFiles } from '../../core/files/scp/scp-files.ts';
import { parseAttributes, parseSpace } from '../../core/files/shell/shell-scripts.ts';
import { der } from '../../core/keys/der.ts';
import { parseKeyFile } from '../../core/keys/key-file.ts';
import { formatPem } from '../../core/keys/pem.ts';
import { formatRfc4716, parsePublicKeyText } from '../../core/keys/public-key-file.ts';
import { rewriteKeyFile } from '../../core/keys/save-key.ts';
import { printConfig } from '../../core/openssh/config/print-config.ts';
import { parseForward } from '../../core/openssh/forwards.ts';
import { SftpClient } from '../../core/sftp/client.ts';
import { Limits, Version } from '../../core/sftp/messages.ts';
import { PacketWriter } from '../../core/sftp/packets.ts';
import { dataFolder } from '../../core/store/data-folder.ts';
import { HostImport } from '../../core/store/import/host-import.ts';
import { SavedHosts } from '../../core/store/saved-hosts.ts';
import { settingsStore } from '../../core/store/settings.ts';
import { checkStorable } from '../../core/store/target.ts';
import { sealerFor } from '../../core/store/vault/sealing.ts';
import { SyncState } from '../../core/sync/state.ts';
import { digest } from '../../core/system/process-owner.ts';
import { numbered } from '../../core/transfer/plan/target-names.ts';
import { Journal } from '../../core/transfer/recovery/journal.ts';
import { configHome } from '../support/config-home.ts';
import { streamPair } from '../support/joined-transports.ts';
import { scratch } from '../support/scratch.ts';
import { newMachine } from '../support/vault.ts';
import { asString } from './mutate/binary.ts';
import { fixedDisk, SERVED } from './peers/fixed-disk.ts';
import { KEYS } from './peers/fixed-keys.ts';
import { asSession, streamOf } from './peers/streams.ts';

const long = (piece: string) => piece.repeat(400_000);
const coded = (code: string, words = '') => expect.objectContaining({ code, message: expect.stringContaining(words) });

function stored(name: string, text: string) {
  const machine = newMachine();
  const path = join(dataFolder(machine), name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
  return { machine, path };
}

describe('from a server', () => {
  test('a stated limit of one byte does not make a request of every byte', async () => {
    const [near, far] = streamPair();
    const writer = new PacketWriter(far);
    writer.send(Version, 3, { extensions: [{ name: Limits.extension, data: Buffer.from('1') }] });
    writer.send(Limits.reply, 1, { packetBytes: 1025, readBytes: 1, writeBytes: 1, openHandles: 9 });
    const client = await SftpClient.start(near, { eager: true });
    expect(client.limits).toEqual({ readBytes: 512, writeBytes: 512, openHandles: 9 });
    client.close();
  });

  test('a time that no Date can hold is unknown, over SCP and in a shell’s listing', async () => {
    const said = [`T${'9'.repeat(16)} 0 5 0\nC0644 10 file\n`];
    const files = new ScpFiles(
      { openSession: async () => asSession(streamOf([Buffer.from(said.shift())])) },
      { serverVersion: '' },
    );
    expect(await files.stat('/file')).toMatchObject({ size: 10, modified: undefined, accessed: 5000 });
    const record = `/-rw-r--r--/1/-2/0/10/${'9'.repeat(16)}/-5/me/us/./file\n`;
    expect(parseAttributes(Buffer.from(record))).toMatchObject({ uid: -2, modified: undefined, accessed: -5000 });
  });

  test.each(['-1', '9'.repeat(400)])('a size that is no count is unknown (%#)', (size) => {
    expect(parseAttributes(Buffer.from(`/-rw-r--r--/1/0/0/${size}/1/1/me/us/./file\n`)).size).toBeUndefined();
    expect(parseSpace(Buffer.from(`disk ${size} 1 1 1% /\n`))).toBeUndefined();
  });

  test('a file of undecodable bytes is previewed', async () => {
    const contents = Buffer.concat([Buffer.alloc(256 * 1024 - 1, 0xff), Buffer.from('more')]);
    const { text } = await preview({ files: fixedDisk({ contents }) }, `${SERVED}/file`, 'utf-8');
    expect(text.slice(-2)).toBe('\ufffdm');
  });

  test('a very long name gets its number', () => {
    expect(numbered(`${long('a')}.txt`, 2, false)).toBe(`${'a'.repeat(247)} (2).txt`);
  });
});

describe('wildcards', () => {
  const STARS = '*a'.repeat(20);

  test('many stars meet a name that nearly fits', async () => {
    const matches = (pattern: string) => expandGlob(fixedDisk(), SERVED, pattern);
    expect(await matches(`${STARS}*b`)).toEqual([]);
    expect(await matches(STARS)).toMatchObject([{ spelled: 'a'.repeat(255) }]);
  });

  test('so do those of an Include', async () => {
    const config = `Include [a]${STARS}*b\nInclude [a]${STARS}\n`;
    const { resolve } = configHome({ config, ['a'.repeat(200)]: 'Port 7\n' });
    expect((await resolve('web')).port).toBe(7);
  });

  test('a pattern too long for any path is refused', async () => {
    await expect(expandGlob(fixedDisk(), SERVED, long('['))).rejects.toEqual(coded('limit', '1024 characters'));
    expect(() => expandBraces(`{${long('a,')}}`)).toThrow(coded('limit', '8192 characters'));
    await expect(configHome({ config: `Include ${long('[')}` }).resolve('web')).rejects.toEqual(coded('limit'));
  });
});

describe('ssh_config and what is typed', () => {
  test('a variable named as a member of every object is not set', async () => {
    const config = await configHome({ config: 'IdentityAgent $constructor\nForwardAgent $toString\n' }).resolve('web');
    expect(config).toMatchObject({ identityAgent: false, forwardAgent: false });
  });

  test.each(['IdentityFile', 'ProxyCommand'])('tokens cannot multiply the value of %s', async (keyword) => {
    const { resolve } = configHome({ config: `HostName ${'%h'.repeat(5000)}\n${keyword} ${'%h'.repeat(50_000)}\n` });
    await expect(resolve('web')).rejects.toEqual(coded('config', `line 2, ${keyword}: Filling in the tokens`));
  });

  test('a size too large to be a number is refused', async () => {
    const { resolve } = configHome({ config: `RekeyLimit ${'9'.repeat(400)}` });
    await expect(resolve('web')).rejects.toEqual(coded('config', 'is not a size'));
  });

  test('variables that are never closed stay text', async () => {
    const { identityFiles } = await configHome({ config: `IdentityFile ${long('${')}` }).resolve('web');
    expect(identityFiles[0]).toHaveLength(800_000);
  });

  test('a long ProxyJump is printed', async () => {
    const { resolve, machine } = configHome({ config: `ProxyJump one${long(' ')},two` });
    expect(printConfig(await resolve('web'), machine).slice(-5)).toBe(',two\n');
  });

  test('a long HawserProxy is searched for a password', async () => {
    const options = [['HawserProxy', long('://')]];
    expect(() => checkStorable({ host: 'web', options })).not.toThrow();
    const { resolve } = configHome({ config: `ProxyCommand nc\nHawserProxy ${long('://')}` });
    expect((await resolve('web')).proxy.type).toBe('command');
  });

  test('brackets that are never closed, in a forward and in an operand', () => {
    expect(() => parseForward('local', long('[:'))).toThrow(coded('invalid-input'));
    expect(parseOperand(long('@['), 'linux').host).toBeUndefined();
  });
});

describe('keys', () => {
  test.each([
    ['longer than its curve', Buffer.alloc(33, 1)],
    ['zero', Buffer.alloc(32)],
    ['empty', Buffer.alloc(0)],
  ])('an EC key whose secret is %s is refused, and the process lives on', async (_, secret) => {
    const curve = Buffer.from('a00a06082a8648ce3d030107', 'hex');
    const point = Buffer.concat([Buffer.from('a144034200', 'hex'), KEYS.p256.publicKey.blob.subarray(-65)]);
    for (const rest of [[curve], [curve, point]]) {
      const body = der('sequence', der('integer', Buffer.of(1)), der('octets', secret), ...rest);
      await expect(parseKeyFile(formatPem('EC PRIVATE KEY', body), 'it')).rejects.toEqual(coded('key-format'));
    }
  });

  test('an RSA key whose prime is 1 is damaged', () => {
    const number = Buffer.of(7);
    const numbers = { n: number, e: number, d: number, qi: number, p: Buffer.of(1), q: number };
    expect(() => rsaKey(numbers)).toThrow(coded('key-format'));
  });

  test('a sealed secret that is cut short does not open', async () => {
    const { seal, open } = await sealerFor(Buffer.alloc(32));
    const sealed = seal('', 'label');
    expect([open(sealed, 'label'), open(sealed.slice(0, 12), 'label')]).toEqual(['', undefined]);
  });

  test('a comment with long white space and a line separator is read', () => {
    const text = formatRfc4716(KEYS.ed25519.publicKey, '').replace('\n', `\nComment:${long(' ')}one\u2028two\n`);
    expect(parsePublicKeyText(text).comment).toBe('one\u2028two');
  });

  test('a file with many blank lines is rewritten', async () => {
    const path = join(scratch(), 'key');
    writeFileSync(path, long('\n'));
    await rewriteKeyFile(path, KEYS.ed25519, { format: 'openssh', passphrase: '' });
    expect(readFileSync(path, 'utf8')).toMatch(/^-----BEGIN OPENSSH/);
  });
});

describe('imports', () => {
  const read = (text: string) => HostImport.read('file', newMachine(), Buffer.from(text));
  const putty = (...lines: string[]) => ['HostName=web', 'Protocol=ssh', 'ProxyMethod=5', ...lines].join('\n');

  test.each([
    [
      'a registry value after long white space',
      `[HKEY_X\\PuTTY\\Sessions\\a]\n"HostName"="web"\n"A"=${long(' ')}a\u2028b`,
    ],
    ['a proxy command of many line ends', putty(`ProxyTelnetCommand=${long('\\n')}nc`)],
    ['a long address without a name', `host,name\nweb,\n${long('a')},\n`],
    ['blank rows by the hundred thousand', `host,name\nweb,one\n${long('\n')}`],
  ])('%s', async (_, text) => {
    expect(await (await read(text)).preview()).toMatchObject([{ host: { destination: { host: 'web' } } }]);
  });

  test('a version that is no number does not spoil our own export', async () => {
    const hosts = [{ id: 'a', name: 'a', group: [], destination: { host: 'web', options: [] } }];
    const file = await read(JSON.stringify({ format: 'hawser-hosts', version: { toString: 0 }, hosts }));
    expect(await file.preview()).toHaveLength(1);
  });

  test('rows are counted before all are read', async () => {
    await expect(read(`host,name\n${'a,b\n'.repeat(20_001)}"never closed`)).rejects.toEqual(
      coded('limit', '20,000 hosts'),
    );
  });

  test.each([
    ['Tabby', `profileDefaults: {ssh: {type: ssh, name: ${long('a')}}}\nprofiles: [${'{},'.repeat(1000)}]`],
    ['Ansible', `[${long('a')}]\nweb[1:20000]\n`],
  ])('%s’s shared settings cannot multiply', async (_, text) => {
    await expect(read(text)).rejects.toEqual(coded('limit', 'too many settings'));
  });

  test.each([
    ['PuTTY', putty(`ProxyUsername=${long('a')}`, `ProxyTelnetCommand=${'%user'.repeat(5000)}`)],
    ['Tabby', `profiles:\n- {type: ssh, options: {host: ${long('a')}, privateKeys: ["${'%h'.repeat(5000)}"]}}`],
  ])('%s’s tokens cannot multiply a value', async (_, text) => {
    await expect(read(text)).rejects.toEqual(coded('invalid-input', 'Filling in the tokens'));
  });
});

describe('JSON', () => {
  const nested = (depth: number) => '['.repeat(depth) + ']'.repeat(depth);

  test('a stored file that nests too deeply to be saved again is set aside', async () => {
    const store = settingsStore(stored('settings.json', `{"version":1,"later":${nested(20_000)}}`).machine);
    await store.update((settings) => Object.assign(settings, { theme: 'dark' }));
    expect(await store.read()).toEqual({ theme: 'dark' });
  });

  test('a saved host in thousands of groups is damage', async () => {
    const host = { id: 'a', name: 'a', group: Array(50_000).fill('a'), destination: { host: 'web', options: [] } };
    const { machine } = stored('hosts.json', JSON.stringify({ version: 1, hosts: [host] }));
    await expect(new SavedHosts(machine).list()).rejects.toEqual(coded('store', 'hosts.0.group is not valid'));
  });

  test('a journal’s damaged lines are passed over, and the rest count', async () => {
    const good = { kind: 'folder', path: '/target' };
    const lines = [
      { version: 1, token: 'a' },
      { clear: 7 },
      { set: { kind: 'rewrite', path: '/target/file', copy: null } },
      { set: { kind: 'temporary', path: '/part', checkpoint: { from: '/a', to: '/b', size: 9, offset: -1 } } },
      { set: good },
    ];
    const { path } = stored(`${digest('job')}.a.free.jsonl`, lines.map((line) => JSON.stringify(line)).join('\n'));
    expect((await Journal.open(dirname(path), 'job')).entries()).toEqual([good]);
  });

  test('a damaged state of a sync is not used', async () => {
    const folder = scratch();
    const sides = { source: 'a', target: 'b' };
    const state = { version: 1, folders: [['', [['file', '12']]]] };
    writeFileSync(join(folder, `${digest(JSON.stringify(['a', 'b']))}.json`), JSON.stringify(state));
    expect(await SyncState.load(folder, sides)).toMatchObject({
      empty: true,
      loadError: expect.stringContaining('afresh'),
    });
  });

  test('an argument that nests too deeply is refused', async () => {
    const id = '5d1c7c52-6f0e-4b8e-9a57-0c2f6a3d9e11';
    let splits = { id };
    for (let depth = 0; depth < 1000; depth++)
      splits = { id, direction: 'row', share: 0.5, first: splits, second: { id } };
    const call = {
      type: 'call',
      id: 1,
      name: 'layout.save',
      arguments: { tabs: [{ kind: 'local', id, focusId: id, splits }] },
    };
    const answer = await new Promise((resolve) => {
      new RpcServer({ layout: layoutService({ layout: new Layout(newMachine(), () => true) }) }, resolve).receive(
        encodeFrame(call),
      );
    });
    expect(decodeFrame(answer).error).toEqual(coded('limit', 'nests too deeply'));
  });

  test('a frame is read whatever stands beside its bytes', () => {
    const json = `{"data":{"\\u0000bytes":[0,1]},"odd":{"\\u0000bytes":[{"toString":0}]},"deep":${nested(20_000)}}`;
    const { data, odd } = decodeFrame(Buffer.concat([asString(Buffer.from(json)), Buffer.of(7)]));
    expect([[...data], odd]).toEqual([[7], { '\0bytes': [{ toString: 0 }] }]);
  });
});
