// biome-ignore-all lint/suspicious/noTemplateCurlyInString: ssh_config writes its variables that way
import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseAuthorizedKeys } from '../../../core/openssh/authorized-keys.ts';
import { KEYWORDS } from '../../../core/openssh/config/keywords.ts';
import { listConfigHosts } from '../../../core/openssh/config/list-hosts.ts';
import { printConfig } from '../../../core/openssh/config/print-config.ts';
import { resolveHostConfig } from '../../../core/openssh/config/resolve.ts';
import { knownHostsCommandWords } from '../../../core/openssh/config/tokens.ts';
import { hashName, loadKnownHosts } from '../../../core/openssh/known-hosts.ts';
import { judgeHostKey } from '../../../core/openssh/known-hosts-verdict.ts';
import { isRevokedBy } from '../../../core/openssh/revoked-keys.ts';
import { Writer } from '../../../core/wire/writer.ts';
import { tool } from '../../support/key-samples.ts';
import { scratch } from '../../support/scratch.ts';
import { bytesFrom } from '../mutate/random.ts';
import { AUTHORITY, certificate, HOST_KEY, KEYS, lineOf, PUBLIC_KEYS, strings } from '../peers/fixed-keys.ts';
import { machineAt } from '../peers/streams.ts';
import { assertPlainData, seed, type Target, wordsOf } from '../target.ts';

export function writeFixture(path: string, contents: Buffer | string): string {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, contents, { mode: 0o600 });
  return path;
}

const CONFIGS = [
  `Host web db !other *.example.test # Both
  HostName %h.example.test
  User "deploy user"
  Port=2222
  ProxyJump ops@gate:22,ssh://[2001:db8::1]:2200
  IdentityFile ~/.ssh/id_%r-%C
  CertificateFile "\${PLACE}/cert of %n"
  IdentityAgent $PLACE
  UserKnownHostsFile ~other/hosts %d/more
`,
  `Include conf.d/[a-m]*.conf ~/.ssh/none?
Match host web,!db user * localuser me
  Tag prod
  ProxyCommand nc -X "connect" '%h' %p
Match final tagged prod !exec "test -f %d/x"
  Compression yes
Match localnetwork 192.0.2.0/24,2001:db8::/32 sessiontype shell version OpenSSH_*
  RemoteCommand tmux attach -t %r
`,
  `LocalForward 8080 localhost:80
LocalForward /tmp/%h.sock [::1]:81
RemoteForward 9000
DynamicForward *:1080
HawserProxy socks5://me:p%40ss@proxy:1080
ForwardAgent ~/agent
SetEnv A=1 "B=%h two"
SendEnv LANG LC_* -LC_ALL
`,
  `Ciphers ^aes256-ctr,3des-cbc
KexAlgorithms -ecdh*
HostKeyAlgorithms +ssh-rsa
RekeyLimit 1.5G 1h30m
AddKeysToAgent confirm 5m
EscapeChar ^]
ControlPath ~/%C
ControlPersist 10m
CanonicalizeHostname always
CanonicalDomains example.test.
CanonicalizePermittedCNAMEs *.a.test:*.b.test
KnownHostsCommand ~/keys %H "%t" \${PLACE}
`,
];
const CONFIG_WORDS = [
  ...Object.keys(KEYWORDS),
  ...wordsOf('Host Match Include exec all yes %h %C %j ${PLACE} config /etc/* [[:digit:]]'),
];

/** The first part is the user's config, and the second a file that it may include. */
function withConfig([own, included]: Buffer[], home: string): string {
  writeFixture(join(home, '.ssh/conf.d', `${'a'.repeat(60)}.conf`), included);
  return writeFixture(join(home, '.ssh/config'), own);
}

const sshConfig: Target = {
  shape: 'text',
  words: CONFIG_WORDS,
  seeds: () =>
    CONFIGS.flatMap((config) =>
      ['linux', 'win32'].map((platform) => seed(platform, config, 'Host w*\n  User inner\n')),
    ),
  async run({ variant, parts }, home) {
    const machine = machineAt(home, variant);
    const destination = { host: 'web', options: [], configFile: withConfig(parts, home) };
    const config = await resolveHostConfig(destination, machine, {
      runCommands: false,
      localAddresses: () => ['192.0.2.1'],
    });
    assertPlainData(config);
    printConfig(config, machine);
    knownHostsCommandWords(config, { name: 'web', reason: 'ORDER' }, machine);
    return true;
  },
};

const configListing: Target = {
  shape: 'text',
  cases: 40,
  words: CONFIG_WORDS,
  // Each host is resolved against every block that could apply to it, with a pause between batches.
  maxBytes: 2048,
  // Without `localnetwork`, for which the listing would ask this computer.
  seeds: () =>
    CONFIGS.map((config) => seed('', `${config.replace(/localnetwork \S+/, '')}Host one two\n`, 'Host inner\n')),
  async run({ parts }, home) {
    withConfig(parts, home);
    const { hosts, problems } = await listConfigHosts(machineAt(home));
    return problems.length === 0 && hosts.every(({ problem }) => !problem);
  },
};

const knownHosts: Target = {
  shape: 'text',
  words: ['@revoked', '@cert-authority', '|1|', '[web.example.test]:2222'],
  seeds: () =>
    [
      `# Mine\nweb.example.test,192.0.2.1 ${lineOf(HOST_KEY.publicKey)}\r\n[*.test]:2222,!db* ${lineOf(KEYS.p256.publicKey)}`,
      `${hashName('web.example.test', bytesFrom('salt', 20))} ${lineOf(KEYS.rsa.publicKey)}\n`,
      `@cert-authority *.example.test ${lineOf(AUTHORITY.publicKey)}\n@revoked * ${lineOf(KEYS.p384.publicKey)}\n`,
    ].map((text) => seed('', text)),
  async run({ parts: [file] }, home) {
    const known = await loadKnownHosts([writeFixture(join(home, 'known_hosts'), file)]);
    await judgeHostKey(known, '[web.example.test]:2222', await certificate('host'));
    return known.problems.length === 0;
  },
};

const authorizedKeys: Target = {
  shape: 'text',
  words: wordsOf('restrict no-pty tunnel="0" \\" fe80::1%eth0/64 ::ffff:192.0.2.1 20301231235960Z'),
  seeds: () =>
    [
      '',
      'restrict,pty,command="echo \\"hi\\"",environment="A=1",no-user-rc ',
      'from="192.0.2.0/24,!192.0.2.9,2001:db8::*",expiry-time="203012311200Z" ',
      'cert-authority,principals="me,ops",permitopen="[::1]:80",permitlisten="8080" ',
    ].map((options, index) => seed('', `# Mine\n${options}${lineOf(PUBLIC_KEYS[index])}\n`)),
  run({ parts: [file] }) {
    const { keys, problems } = parseAuthorizedKeys(file.toString());
    for (const { admits } of keys) ['192.0.2.1', 'fe80::1%eth0'].forEach(admits);
    return problems.length === 0;
  },
};

function revocationList(): Buffer {
  const part = (type: number, ...contents: Buffer[]) => new Writer().byte(type).bytes(Buffer.concat(contents)).finish();
  const serials = (...values: bigint[]) =>
    values.reduce((writer, value) => writer.uint64(value), new Writer()).finish();
  const { blob } = KEYS.p256.publicKey;
  const extension = Buffer.concat([strings('note@example.test'), Buffer.of(0), strings('')]);
  const certificates = [
    part(0x20, serials(1n, 2n)),
    part(0x21, serials(3n, 5n)),
    part(0x22, serials(6n), strings('\x05')),
  ];
  return Buffer.concat([
    Buffer.from('SSHKRL\n\0\0\0\0\x01'),
    serials(1n, 0n, 0n),
    strings('', 'a comment'),
    part(
      1,
      strings(AUTHORITY.publicKey.blob, ''),
      ...certificates,
      part(0x23, strings('other')),
      part(0x39, extension),
    ),
    part(2, strings(blob)),
    part(3, strings(createHash('sha1').update(blob).digest())),
    part(5, strings(createHash('sha256').update(blob).digest())),
    part(255, extension),
  ]);
}

const revokedKeys: Target = {
  shape: 'binary',
  cases: 60,
  seeds: () => [seed('', revocationList()), seed('', `# Lost\n${lineOf(KEYS.p256.publicKey)}\n`)],
  toolSeeds() {
    const path = (name: string) => join(folder, name);
    const folder = scratch('krl');
    const authority = writeFixture(path('authority.pub'), lineOf(AUTHORITY.publicKey));
    const wishes = [
      'serial: 1-5',
      'serial: 9',
      'serial: 11',
      'serial: 4000000',
      'id: other',
      `sha1: ${lineOf(KEYS.rsa.publicKey)}`,
    ];
    tool('ssh-keygen', '-k', '-f', path('list'), '-s', authority, writeFixture(path('wishes'), wishes.join('\n')));
    return [seed('', readFileSync(path('list')))];
  },
  async run({ parts: [file] }, home) {
    await isRevokedBy([writeFixture(join(home, 'revoked'), file)], await certificate('host'));
    return true;
  },
};

export const OPENSSH_TARGETS = {
  'ssh-config': sshConfig,
  'config-listing': configListing,
  'known-hosts': knownHosts,
  'authorized-keys': authorizedKeys,
  'revoked-keys': revokedKeys,
};
