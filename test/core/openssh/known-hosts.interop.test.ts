import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { lstatSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parsePublicKeyText } from '../../../core/keys/public-key-file.ts';
import { hashName, knownHostsName, loadKnownHosts, lookUpHost } from '../../../core/openssh/known-hosts.ts';
import { addKnownHost, forgetKnownHosts, restoreKnownHosts } from '../../../core/openssh/known-hosts-edit.ts';
import { judgeHostKey } from '../../../core/openssh/known-hosts-verdict.ts';
import { bareKey, certify, tool } from '../../support/key-samples.ts';
import { scratch } from '../../support/scratch.ts';
import { keygen, publicLine, startSshd } from '../../support/sshd.ts';

const folder = scratch();
const [hostPath, authorityPath] = [keygen(join(folder, 'host')), keygen(join(folder, 'authority'))];
const [host, authority, other, otherType] = [
  hostPath,
  authorityPath,
  keygen(join(folder, 'other')),
  keygen(join(folder, 'ecdsa'), { type: 'ecdsa' }),
].map((path) => bareKey(publicLine(path)));
const keyOf = (line: string) => parsePublicKeyText(line).publicKey;

function saved(contents: string | Buffer) {
  const path = join(scratch(), 'known_hosts');
  writeFileSync(path, contents);
  return path;
}

describe('the verdict is that of ssh', async () => {
  const certificate = certify(hostPath, authorityPath, '-h', '-n', '127.0.0.1');
  const sshd = await startSshd({ hostKeys: [hostPath], config: [`HostCertificate ${certificate}`] });
  const name = knownHostsName('127.0.0.1', sshd.port);

  function verdictOfSsh(file: string) {
    const options = [
      `UserKnownHostsFile=${file}`,
      'GlobalKnownHostsFile=/dev/null',
      'StrictHostKeyChecking=yes',
      'HostKeyAlgorithms=ssh-ed25519-cert-v01@openssh.com',
      'KexAlgorithms=curve25519-sha256',
      'PreferredAuthentications=none',
      `IdentityFile=${hostPath}`,
    ].map((option) => `-o${option}`);
    const { stderr } = spawnSync('ssh', ['-F/dev/null', ...options, `-p${sshd.port}`, '127.0.0.1'], {
      encoding: 'utf8',
    });
    if (/REVOKED/.test(stderr)) return 'revoked';
    if (/HAS CHANGED/.test(stderr)) return 'changed';
    return /verification failed/.test(stderr) ? 'unknown' : /Permission denied/.test(stderr) ? 'trusted' : stderr;
  }

  test.each([
    ['nothing', 'unknown', []],
    ['the key', 'known', [`${name} ${host}`]],
    ['a hashed name', 'known', [`${hashName(name)} ${host}`]],
    ['a wildcard among names', 'known', [`db,[127.0.0.?]:* ${host} a comment`]],
    ['a negation', 'unknown', [`[*]:*,!${name} ${host}`]],
    ['the key without the port', 'known', [`127.0.0.1 ${host}`]],
    ['another key without the port', 'unknown', [`127.0.0.1 ${other}`]],
    ['the key on another port', 'unknown', [`[127.0.0.1]:1 ${host}`]],
    ['another key', 'changed', [`${name} ${other}`]],
    ['only a key of another type', 'changed', [`${name} ${otherType}`]],
    ['only a key of an unknown type', 'unknown', [`${name} novel AAAABW5vdmVs`]],
    ['an old key, a broken line and the key', 'known', [`${name} ${other}`, `${name} ssh-rsa !`, `${name} ${host}`]],
    ['the authority', 'certified', [`${name} ${other}`, `@cert-authority * ${authority}`]],
    ['the authority without the port', 'certified', [`@cert-authority 127.0.0.1 ${authority}`]],
    ['another authority', 'unknown', [`@cert-authority * ${other}`]],
    ['the authority as a plain key', 'changed', [`* ${authority}`]],
    ['the key, revoked', 'revoked', [`${name} ${host}`, `@cert-authority * ${authority}`, `@revoked * ${host}`]],
    ['the authority, revoked', 'revoked', [`@cert-authority * ${authority}`, `@revoked * ${authority}`]],
  ])('with %s: %s', async (_what, status, lines) => {
    const file = saved(`${lines.join('\n')}\n`);
    const offered = keyOf(readFileSync(certificate, 'utf8'));
    expect((await judgeHostKey(await loadKnownHosts([file]), name, offered)).status).toBe(status);
    expect(verdictOfSsh(file)).toBe(status === 'known' || status === 'certified' ? 'trusted' : status);
  });

  test('a certificate for another host falls back to its key, and says why', async () => {
    const known = await loadKnownHosts([saved(`@cert-authority * ${authority}\n`)]);
    expect(await judgeHostKey(known, 'web', keyOf(readFileSync(certificate, 'utf8')))).toMatchObject({
      status: 'unknown',
      certificateFault: expect.stringContaining('not for web'),
    });
  });
});

test('several files count together, in any letter case, and what cannot be read is reported', async () => {
  const first = saved(`# note\n\nWEB ${host}\nweb ssh-rsa\n@novel web ${other}\n|1|short ${other}\n`);
  const [second, unreadable] = [saved(`@revoked web ${host}`), scratch()];
  const known = await loadKnownHosts([first, join(folder, 'missing'), unreadable, second]);
  expect(lookUpHost(known, knownHostsName('Web', 22)).keys).toMatchObject([{ file: first, line: 3 }]);
  expect(known.problems.map(({ file, line }) => line ?? file)).toEqual([4, 5, 6, unreadable]);
  expect(await judgeHostKey(known, 'web', keyOf(host))).toMatchObject({ status: 'revoked', entry: { file: second } });
});

describe('writing', () => {
  const crlf = (text: string) => text.replaceAll('\n', '\r\n');
  test.each([
    ['Latin-1', (text: string) => Buffer.from(text, 'latin1')],
    ['a BOM and CRLF', (text: string) => Buffer.from(`\ufeff${crlf(text)}`)],
    ['UTF-16LE', (text: string) => Buffer.from(`\ufeff${crlf(text)}`, 'utf16le')],
    ['UTF-16BE', (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
  ])('leaves every other byte of a file in %s as it was', async (_name, encode) => {
    const before = `# café\n\nweb ${other}\n \tdb,WEB,10.0.0.1\t${otherType}  note \nbroken\nw* ${authority}\n${hashName('web')} ${host}`;
    const file = saved(encode(before));
    const changes = await forgetKnownHosts(lookUpHost(await loadKnownHosts([file]), 'web').keys, 'web');
    expect(readFileSync(file)).toEqual(
      encode(`# café\n\n \tdb,10.0.0.1\t${otherType}  note \nbroken\nw*,!web ${authority}\n`),
    );
    await restoreKnownHosts(changes);
    expect(readFileSync(file)).toEqual(encode(before));
    await addKnownHost(file, { names: ['nas'], key: keyOf(host) });
    expect(readFileSync(file)).toEqual(encode(`${before}\nnas ${host}\n`));
  });

  test('an undo keeps what was added since, and a link stays a link', async () => {
    const [file, link] = [saved(`web ${host}`), join(scratch(), 'link')];
    symlinkSync(file, link);
    const changes = await forgetKnownHosts((await loadKnownHosts([link])).entries);
    await addKnownHost(link, { names: ['db'], key: keyOf(other) });
    await restoreKnownHosts(changes);
    expect(readFileSync(file, 'utf8')).toBe(`web ${host}\ndb ${other}\n`);
    expect(lstatSync(link).isSymbolicLink()).toBe(true);
  });

  test('makes a private folder, and a hashed name that ssh-keygen finds, once', async () => {
    const ssh = join(scratch(), '.ssh');
    const file = join(ssh, 'known_hosts');
    const add = () => addKnownHost(file, { names: ['[web]:2222'], key: keyOf(host), hashed: true });
    expect(await Promise.all([add(), add()])).toEqual([true, false]);
    expect(readFileSync(file, 'utf8')).not.toContain('[web]');
    expect(tool('ssh-keygen', '-F', '[web]:2222', '-f', file)).toContain(host);
    expect(statSync(ssh).mode & 0o777).toBe(0o700);
  });

  test.each(['', 'a b', 'a\n*', 'a,*', '@revoked', '#a'])('refuses the name %j', async (name) => {
    await expect(addKnownHost(saved(''), { names: [name], key: keyOf(host) })).rejects.toMatchObject({
      code: 'invalid-input',
    });
  });

  test('adds from this process and another lose nothing', async () => {
    const file = saved('');
    const outside = spawn('sh', ['-c', 'for i in $(seq 40); do echo "theirs$i $1" >> "$2"; done', 'sh', other, file]);
    const ours = Array.from({ length: 40 }, (_, index) =>
      addKnownHost(file, { names: [`ours${index}`], key: keyOf(host) }),
    );
    await Promise.all([once(outside, 'exit'), ...ours]);
    const { entries, problems } = await loadKnownHosts([file]);
    expect([new Set(entries.map(({ hosts }) => hosts)).size, problems]).toEqual([80, []]);
  });
});
