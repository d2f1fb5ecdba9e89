import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { agentAddresses, findAgent } from '../../../core/keys/agent/agent-address.ts';
import { connectAgent } from '../../../core/keys/agent/agent-client.ts';
import { MemoryAgent } from '../../../core/keys/agent/agent-memory.ts';
import { readKeyFile } from '../../../core/keys/key-file.ts';
import { signatureAlgorithmsFor, verifySignature } from '../../../core/keys/public-key.ts';
import { formatPublicKey, readPublicKeyFile } from '../../../core/keys/public-key-file.ts';
import { thisMachine } from '../../../core/system/machine.ts';
import { Writer } from '../../../core/wire/writer.ts';
import { certify, keysOfEveryType, securityKey } from '../../support/key-samples.ts';
import { scratch } from '../../support/scratch.ts';
import { startAgent, startMockAgent, startScriptedAgent } from '../../support/ssh-agent.ts';
import { publicLine } from '../../support/sshd.ts';

const keys = keysOfEveryType();
const real = await startAgent();
const unlock = async (path: string) => (await readKeyFile(path)).unlock();
const data = Buffer.from('what is signed');

describe('ssh-agent', () => {
  let agent: Awaited<ReturnType<typeof connectAgent>>;
  beforeEach(async () => {
    real.sshAdd('-D');
    agent = await connectAgent(real.socket);
  });
  afterEach(() => agent.close());

  test.each(Object.entries(keys))(
    'takes a %s key and its certificate, signs with both and removes them',
    async (_type, path) => {
      const key = await unlock(path);
      const certificatePath = certify(path, keys.ed25519);
      const { publicKey: certificate } = await readPublicKeyFile(certificatePath);
      await Promise.all([agent.add(key), agent.add(key, { certificate })]);
      expect(real.sshAdd('-L').stdout).toBe(`${publicLine(path)}\n${readFileSync(certificatePath, 'utf8')}`);
      expect(real.sshAdd('-T', `${path}.pub`, certificatePath).status).toBe(0);
      for (const { publicKey } of await agent.list()) {
        for (const algorithm of signatureAlgorithmsFor(publicKey)) {
          expect(await verifySignature(publicKey, algorithm, data, await agent.sign(publicKey, data, algorithm))).toBe(
            true,
          );
        }
        await agent.remove(publicKey);
      }
      expect(real.sshAdd('-L').stdout).toContain('no identities');
      await expect(agent.sign(certificate, data, certificate.type)).rejects.toMatchObject({ code: 'agent' });
      await expect(agent.remove(certificate)).rejects.toMatchObject({ code: 'agent' });
    },
  );

  test.each(Object.entries(keys))(
    'accepts our %s signature as a session’s, and refuses a wrong one',
    async (_type, path) => {
      const key = await unlock(path);
      const signature = await key.sign(data, signatureAlgorithmsFor(key.publicKey)[0]);
      expect(await agent.bindSession(key.publicKey.blob, Buffer.from('another session'), signature, true)).toBe(false);
      expect(await agent.bindSession(key.publicKey.blob, data, signature, true)).toBe(true);
    },
  );

  test('forgets a key after its lifetime, and asks before using one that is to be confirmed', async () => {
    const [brief, guarded] = [await unlock(keys.p256), await unlock(keys.ed25519)];
    await agent.add(brief, { lifetime: 1 });
    await agent.add(guarded, { confirm: true, comment: 'guarded' });
    await expect(agent.sign(guarded.publicKey, data, 'ssh-ed25519')).rejects.toThrow('declined');
    await expect.poll(async () => (await agent.list()).map(({ comment }) => comment)).toEqual(['guarded']);
  });
});

describe('other agents', () => {
  test('FIDO keys and unknown certificates pass through untouched, and a damaged key hides no other', async () => {
    const novel = { blob: new Writer().text('ssh-novel-cert-v02@example.org').raw(data).finish(), sign: () => data };
    const damaged = { blob: new Writer().text('ssh-ed25519').finish(), sign: () => data };
    const token = securityKey();
    const agent = await connectAgent(await startMockAgent([damaged, token, novel]));
    const [fido, opaque, ...others] = (await agent.list()).map(({ publicKey }) => publicKey);
    expect([formatPublicKey(fido, 'token'), opaque.blob, others]).toEqual([token.line, novel.blob, []]);
    expect(signatureAlgorithmsFor(opaque)).toEqual(['ssh-novel-cert-v02@example.org']);
    expect(await agent.sign(fido, data, fido.type)).toEqual(token.sign(data));
    expect(await agent.sign(opaque, data, opaque.type)).toEqual(data);
    agent.close();
  });

  test('a SHA-1 signature in place of SHA-2 is noticed', async () => {
    const key = await unlock(keys.rsa);
    const signature = await key.sign(data, 'ssh-rsa');
    const agent = await connectAgent(await startMockAgent([{ blob: key.publicKey.blob, sign: () => signature }]));
    await expect(agent.sign(key.publicKey, data, 'rsa-sha2-512')).rejects.toThrow('cannot sign with rsa-sha2-512');
    agent.close();
  });

  test.each([
    ['does not speak the agent protocol', Buffer.from('HTTP/1.1 400 Bad Request\r\n')],
    ['sent a damaged reply', Buffer.of(0, 0, 0, 5, 12, 0, 0, 0, 9)],
    ['closed the connection', Buffer.of(0, 0, 0, 5, 12)],
  ])('one that %s fails every request', async (reason, reply) => {
    const agent = await connectAgent(await startScriptedAgent((_request, socket) => socket.end(reply)));
    const [first, second] = await Promise.allSettled([agent.list(), agent.list()]);
    expect(first).toMatchObject({ reason: { code: 'agent', message: expect.stringContaining(reason) } });
    expect(second).toMatchObject({ reason: { code: 'agent' } });
  });
});

describe('finding one', () => {
  const machine = (platform: NodeJS.Platform, env = {}) => ({ ...thisMachine(), platform, user: 'Dev', env });

  test.each([
    [undefined, ['/run/agent']],
    ['SSH_AUTH_SOCK', ['/run/agent']],
    ['none', []],
    ['$OTHER', ['/run/other']],
    ['$UNSET', []],
    ['/Users/dev/Library/Group Containers/agent.sock', ['/Users/dev/Library/Group Containers/agent.sock']],
  ])('IdentityAgent %s', async (setting, addresses) => {
    const env = { SSH_AUTH_SOCK: '/run/agent', OTHER: '/run/other' };
    expect(await agentAddresses(machine('darwin', env), setting)).toEqual(addresses);
  });

  test('Windows has OpenSSH’s pipe and this user’s Pageant', async () => {
    const pipes = async () => ['lsass', 'pageant.other.12ab', 'pageant.dev.ops.56ef', 'pageant.dev.34cd'];
    expect(await agentAddresses(machine('win32'), undefined, pipes)).toEqual([
      '\\\\.\\pipe\\openssh-ssh-agent',
      '\\\\.\\pipe\\pageant.dev.34cd',
    ]);
    expect(await agentAddresses(machine('win32'), '//./pipe/mine', pipes)).toEqual(['\\\\.\\pipe\\mine']);
  });

  test('a socket that is gone means no agent', async () => {
    expect(await findAgent(machine('linux', { SSH_AUTH_SOCK: join(scratch(), 'gone') }))).toBeUndefined();
    const found = await findAgent(machine('linux', { SSH_AUTH_SOCK: real.socket }));
    expect(found?.address).toBe(real.socket);
    found?.close();
  });
});

test('the built-in agent forgets a key when its time is up, even after a sleep, and all keys when locked', async () => {
  const [brief, lasting] = [await unlock(keys.p256), await unlock(keys.ed25519)];
  const agent = new MemoryAgent();
  await agent.add(brief, { lifetime: 600 });
  await agent.add(lasting);
  expect(await agent.list()).toHaveLength(2);
  const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 600_000);
  await expect(agent.sign(brief.publicKey, data, brief.publicKey.type)).rejects.toMatchObject({ code: 'agent' });
  clock.mockRestore();
  expect(await agent.sign(lasting.publicKey, data, 'ssh-ed25519')).toEqual(await lasting.sign(data, 'ssh-ed25519'));
  agent.lock();
  expect(await agent.list()).toEqual([]);
});
