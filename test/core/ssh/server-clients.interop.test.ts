/** Other people's clients against our server, over the algorithms that each has. */
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { type AlgorithmKind, supportedAlgorithms } from '../../../core/crypto/algorithm-names.ts';
import { CIPHERS } from '../../../core/crypto/ciphers.ts';
import { sftpFolder } from '../../../core/files/server/sftp-folder.ts';
import { sha256Fingerprint } from '../../../core/keys/fingerprint.ts';
import { readKeyFile } from '../../../core/keys/key-file.ts';
import { keyTypeOfAlgorithm } from '../../../core/keys/public-key.ts';
import { formatPublicKey, readPublicKeyFile } from '../../../core/keys/public-key-file.ts';
import { authorizedKeys } from '../../../core/openssh/authorized-keys.ts';
import { certify, keysOfEveryType, tool } from '../../support/key-samples.ts';
import { closePools, exec, newUser } from '../../support/login.ts';
import { closeOurServers, startClient, startOurServer } from '../../support/our-server.ts';
import { scratch } from '../../support/scratch.ts';
import { keygen, publicLine } from '../../support/sshd.ts';

const [folder, work] = [scratch('served'), scratch('client')];
const key = keygen(join(work, 'key'));
const authority = keygen(join(work, 'authority'));
const data = randomBytes(70_000);
const hostKeys = [];
let sftp;

beforeAll(async () => {
  sftp = await sftpFolder(folder);
  for (const path of Object.values(keysOfEveryType())) {
    const own = await (await readKeyFile(path)).unlock();
    certify(path, authority, '-h', '-n', '127.0.0.1');
    const { publicKey } = await readPublicKeyFile(`${path}-cert.pub`);
    hostKeys.push(own, { publicKey, sign: (...request) => own.sign(...request) });
  }
  tool('puttygen', key, '-o', `${key}.ppk`);
  tool('dropbearconvert', 'openssh', 'dropbear', key, `${key}.dropbear`);
  fs.writeFileSync(join(folder, 'data'), data);
});
afterAll(() => Promise.all([closePools(), closeOurServers()]));

async function serve(algorithms = {}) {
  const type = keyTypeOfAlgorithm(algorithms.hostKey?.[0] ?? 'ssh-ed25519');
  const hostKey = hostKeys.find(({ publicKey }) => publicKey.type === type);
  const trusted = hostKey.publicKey.certificate
    ? `@cert-authority ${publicLine(authority)}`
    : formatPublicKey(hostKey.publicKey);
  const login = authorizedKeys({ text: publicLine(key) });
  const echo = ({ stdin, stdout }) => pipeline(stdin, stdout).then(() => 7);
  const server = await startOurServer({ hostKeys: [hostKey], algorithms, login, exec: echo, subsystems: { sftp } }, [
    trusted,
  ]);
  return { ...server, algorithms, trusted, fingerprint: sha256Fingerprint(hostKey.publicKey) };
}

/** Servers that allow one algorithm of each kind, so many that all are used but those that the client lacks. */
function matrix(lacks: RegExp) {
  const having = (kind: AlgorithmKind) =>
    supportedAlgorithms(kind).filter((name) => !lacks.test(name) && name !== 'ssh-dss');
  const [kex, hostKey, ciphers, mac] = (['kex', 'hostKey', 'cipher', 'mac'] as const).map(having);
  const withMac = ciphers.filter((name) => CIPHERS[name].needsMac);
  const cipher = [
    ...mac.map((_, row) => withMac[row % withMac.length]),
    ...ciphers.filter((name) => !withMac.slice(0, mac.length).includes(name)),
  ];
  const lists = Object.entries({ kex, hostKey, cipher, mac });
  const rows = Array.from({ length: Math.max(...lists.map(([, names]) => names.length)) }, (_, row) =>
    Object.fromEntries(lists.map(([kind, names]) => [kind, [names[row] ?? names[0]]])),
  );
  return Promise.all(rows.map(serve));
}

async function expectEchoes(lacks: RegExp, run) {
  for (const server of await matrix(lacks)) {
    const { status, bytes, stderr } = await run(server);
    expect([status, bytes.equals(data)], `${JSON.stringify(server.algorithms)} ${stderr}`).toEqual([7, true]);
  }
}

test('ssh logs in with every algorithm that it has, compressing and renewing keys', () =>
  expectEchoes(/mlkem/, ({ ssh, algorithms: { kex, hostKey, cipher, mac } }) => {
    const options = [`KexAlgorithms=${kex}`, `HostKeyAlgorithms=${hostKey}`, `Ciphers=${cipher}`, `MACs=${mac}`];
    const renews = /curve|nistp/.test(kex) ? ['-C', '-o', 'RekeyLimit=32K'] : [];
    return ssh(['-i', key, ...renews, ...options.flatMap((option) => ['-o', option])], ['echo'], { input: data });
  }));

test('our own client gets the post-quantum exchange, which the others lack', async () => {
  const { port, trusted } = await serve();
  const user = newUser();
  fs.writeFileSync(user.knownHostsFile, `[127.0.0.1]:${port} ${trusted}`);
  const connection = await user.connection(`guest@127.0.0.1:${port}`, { IdentityFile: key });
  expect((await exec(connection, 'echo', data)).bytes.equals(data)).toBe(true);
  expect(connection.state.hops[0]).toMatchObject({ kex: 'mlkem768x25519-sha256', strictKex: true });
});

const putty = ({ port, fingerprint }) => [
  '-batch',
  '-noagent',
  '-P',
  `${port}`,
  '-i',
  `${key}.ppk`,
  '-hostkey',
  fingerprint,
  'guest@127.0.0.1',
];

test('plink logs in with every algorithm that it has', () =>
  expectEchoes(/mlkem|-cert-|group1-|exchange-sha1|hmac-sha2-512/, (server) =>
    startClient('plink', [...putty(server), 'echo'], { input: data }),
  ));

test('dbclient logs in with every algorithm that it has', () =>
  expectEchoes(
    /mlkem|-cert-|exchange|group1[-68]|rsa-sha2-512|gcm|cbc|aes192|etm|hmac-sha2-512/,
    ({ port, trusted }) => {
      const home = scratch('dropbear');
      fs.mkdirSync(join(home, '.ssh'));
      fs.writeFileSync(join(home, '.ssh/known_hosts'), `127.0.0.1 ${trusted}\n`);
      return startClient('dbclient', ['-p', `${port}`, '-i', `${key}.dropbear`, 'guest@127.0.0.1', 'echo'], {
        input: data,
        env: { HOME: home },
      });
    },
  ));

test('Paramiko runs commands, appends and updates with every algorithm that it has', async () => {
  const ports = (await matrix(/mlkem|-cert-|^curve25519-sha256$|group18|gcm|chacha|sha1-etm/)).map(
    ({ port }) => `${port}`,
  );
  const script = fileURLToPath(new URL('../../support/paramiko-client.py', import.meta.url));
  const { stdout, stderr } = await startClient('env', ['/usr/bin/python3', '-I', script, key, ...ports]);
  expect(stdout, stderr).toBe('hello 7 xend True\n'.repeat(ports.length));
  expect(fs.readFileSync(join(folder, `paramiko-${ports[0]}`), 'utf8')).toBe(`start${'x'.repeat(199_995)}end`);
});

function rclone({ port, flags }, ...args: string[]) {
  const knownHosts = flags.find((flag) => flag.startsWith('UserKnownHostsFile')).split('=')[1];
  const settings = {
    host: '127.0.0.1',
    port,
    user: 'guest',
    'key-file': key,
    'known-hosts-file': knownHosts,
    'shell-type': 'none',
  };
  const named = Object.entries(settings).map(([name, value]) => `--sftp-${name}=${value}`);
  return startClient('rclone', ['--config=/dev/null', '--retries=1', '--low-level-retries=1', ...named, ...args]);
}

test('rclone reads with every algorithm that it has', async () => {
  for (const server of await matrix(/mlkem|-cert-|exchange|group1[-68]|aes256-gcm|cbc|hmac-sha2-512|sha1-etm/)) {
    const { bytes, stderr } = await rclone(server, 'cat', ':sftp:data');
    expect(bytes.equals(data), `${JSON.stringify(server.algorithms)} ${stderr}`).toBe(true);
  }
});

test('sftp, scp, psftp and rclone carry a tree up and down', async () => {
  const server = await serve();
  const tree = join(work, 'tree');
  fs.mkdirSync(join(tree, 'deep/empty'), { recursive: true });
  for (const [name, size] of Object.entries({ none: 0, 'deep/café one': 3_000_001, small: 10 }))
    fs.writeFileSync(join(tree, name), randomBytes(size));
  const openSsh = ['-i', key, ...server.flags];
  fs.writeFileSync(join(work, 'batch'), 'put -r tree psftp\nget -r psftp psftp\n');
  const runs = {
    sftp: [
      () =>
        startClient('sftp', [...openSsh, '-b', '-', '127.0.0.1'], {
          input: 'put -rpf tree sftp\nget -rp sftp\n',
          cwd: work,
        }),
    ],
    scp: [
      ['tree', '127.0.0.1:scp'],
      ['127.0.0.1:scp', '.'],
    ].map((paths) => () => startClient('scp', [...openSsh, '-rp', ...paths], { cwd: work })),
    psftp: [() => startClient('psftp', ['-b', 'batch', ...putty(server)], { cwd: work })],
    rclone: [
      [tree, ':sftp:rclone'],
      [':sftp:rclone', join(work, 'rclone')],
    ].map((paths) => () => rclone(server, 'copy', '--create-empty-src-dirs', ...paths)),
  };
  for (const [name, steps] of Object.entries(runs)) {
    for (const step of steps) expect(await step(), name).toMatchObject({ status: 0 });
    for (const place of [folder, work]) expect(tool('diff', '-r', tree, join(place, name))).toBe('');
  }
});

test('sftp can use each of OpenSSH’s extensions', async () => {
  const server = await serve();
  fs.mkdirSync(join(folder, 'extras'));
  fs.writeFileSync(join(folder, 'extras/half'), data.subarray(0, 1000));
  const input = `cd extras
    reput ${join(folder, 'data')} half
    cp half copy
    ln copy twin
    ln -s twin link
    chgrp -h ${process.getgid()} link
    rename half copy
    chmod 640 copy
    df
    ls -l
  `;
  const { status, stdout, stderr } = await startClient('sftp', ['-i', key, ...server.flags, '-b', '-', '127.0.0.1'], {
    input,
  });
  expect([status, stderr]).toEqual([0, '']);
  expect(fs.readdirSync(join(folder, 'extras'))).toEqual(['copy', 'link', 'twin']);
  for (const name of ['copy', 'link']) expect(fs.readFileSync(join(folder, 'extras', name)).equals(data)).toBe(true);
  expect(stdout).toMatch(new RegExp(`^-rw-r----- +\\S+ ${tool('id', '-un').trim()} +\\S+ +70000 .* copy$`, 'm'));
  const { blocks, bsize } = fs.statfsSync(folder);
  expect(stdout).toContain(` ${(blocks * bsize) / 1024} `);
});

test('outdated algorithms are offered only when named', async () => {
  const server = await startOurServer({ hostKeys });
  for (const option of [
    'KexAlgorithms=diffie-hellman-group14-sha1',
    'Ciphers=aes128-cbc',
    'HostKeyAlgorithms=ssh-rsa',
    'MACs=hmac-sha1',
  ]) {
    expect((await server.ssh(['-o', option, '-o', 'Ciphers=aes128-ctr'])).stderr).toContain('no matching');
  }
  await expect(startOurServer({ algorithms: { cipher: ['rot13'] } })).rejects.toMatchObject({ code: 'invalid-input' });
});
