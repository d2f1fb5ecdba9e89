// biome-ignore-all lint/suspicious/noTemplateCurlyInString: ssh_config writes its variables that way
/** Random ssh_config files and command lines, for comparing with `ssh -G`. */
import * as fc from 'fast-check';

const pick = fc.constantFrom;
const some = <Item>(item: fc.Arbitrary<Item>, maxLength: number, minLength = 1) =>
  fc.array(item, { minLength, maxLength, size: 'max' });

const NAMES = ['web', 'web1', 'db', 'Db', 'db.example.test', '127.0.0.1', '::1'];
const PATTERNS = [...NAMES, '*', '*', '*', 'web*', 'w?b', '*.test', '!web1', '!db*', '*b*', 'real.test'];

const YES_NO = ['yes', 'no', 'YES', 'true', 'False', '"yes"', 'no # why not'];
const TIMES = ['0', '15', '2m', '1h30m', '1W', '1m5', 'none'];
const PATHS = [
  '/keys/a',
  '~/.ssh/b',
  '"/my keys/c"',
  '/my\\ keys/d',
  "'/k/%h-%r'",
  '/k/%C',
  '/k/${PLACE}/%n',
  '%d/%u%%',
];
const SWITCHES = `BatchMode CheckHostIP ClearAllForwardings ExitOnForwardFailure ForwardX11 ForwardX11Trusted GatewayPorts
  HashKnownHosts IdentitiesOnly KbdInteractiveAuthentication ChallengeResponseAuthentication PasswordAuthentication
  NoHostAuthenticationForLocalhost StdinNull TCPKeepAlive VisualHostKey PermitLocalCommand`;

const VALUES: Record<string, string[]> = {
  ...Object.fromEntries(SWITCHES.split(/\s+/).map((keyword) => [keyword, YES_NO])),
  AddKeysToAgent: ['yes', 'no', 'ask', 'confirm', 'confirm 5m', '1h'],
  AddressFamily: ['any', 'inet', 'INET6'],
  BindAddress: ['127.0.0.1', '::1'],
  BindInterface: ['lo'],
  CanonicalDomains: ['A.test b.test.', 'none'],
  CanonicalizeMaxDots: ['0', '2'],
  CASignatureAlgorithms: ['ssh-ed25519,rsa-sha2-512', '+ssh-rsa', '-ecdsa*'],
  CertificateFile: PATHS,
  Ciphers: ['aes256-ctr,aes128-ctr', '+aes128-cbc', '-*gcm*', '^3des-cbc,aes256-ctr'],
  Compression: ['yes', 'no'],
  ConnectionAttempts: ['1', '4'],
  ConnectTimeout: TIMES,
  ControlMaster: ['auto', 'yes', 'no'],
  ControlPath: ['~/.ssh/%C', '/tmp/%r@%h:%p-%k-%L-%l-%i', 'none'],
  ControlPersist: ['10m', 'yes', 'no', '0'],
  DynamicForward: ['1080', 'localhost:1081', '[::1]:1082', '*:1083'],
  EscapeChar: ['none', '^]', '^a', '%'],
  ForwardAgent: ['yes', 'no'],
  ForwardX11Timeout: TIMES,
  GlobalKnownHostsFile: ['/a /b', 'none'],
  HostKeyAlgorithms: ['ssh-ed25519', '+ssh-rsa', '-*cert*', '^rsa-sha2-256', 'ecdsa-sha2-nistp???,ssh-ed25519'],
  HostKeyAlias: ['Alias', 'other'],
  HostName: ['real.test', '%h.Example.test', 'db', '127.0.0.2', '::2'],
  IdentityAgent: [...PATHS, 'none', 'SSH_AUTH_SOCK', '$PLACE'],
  IdentityFile: [...PATHS, 'none'],
  KbdInteractiveDevices: ['pam,bsdauth'],
  KexAlgorithms: ['curve25519-sha256', '+diffie-hellman-group1-sha1', '-ecdh*', '^diffie-hellman-group14-sha1'],
  KnownHostsCommand: ['/bin/keys %H "%t"', 'none'],
  LocalForward: ['8080 localhost:80', '[::1]:81 [::1]:82', '/tmp/%h.sock /run/b.sock', '*:83 /run/c', '/tmp/d db:5432'],
  LogLevel: ['quiet', 'ERROR', 'Verbose', 'DEBUG', 'debug2'],
  MACs: ['hmac-sha2-512', '+hmac-sha1', '-*etm*', '^hmac-sha2-256'],
  NumberOfPasswordPrompts: ['0', '5'],
  Port: ['22', '2222', '"2200"'],
  PreferredAuthentications: ['publickey', 'gssapi-with-mic,password'],
  ProxyCommand: ['nc %h %p', 'sh -c "nc \'%h\' %p" # kept', 'none'],
  ProxyJump: ['gate', 'me@gate:2200', 'a,b:1,[::3]:22', 'ssh://me@gate:23', '127.0.0.9', 'none'],
  PubkeyAcceptedAlgorithms: ['ssh-ed25519', '+ssh-rsa'],
  PubkeyAcceptedKeyTypes: ['-rsa*', '^ssh-rsa'],
  PubkeyAuthentication: ['yes', 'no', 'unbound', 'host-bound'],
  RekeyLimit: ['1G', '512k 1h', 'default 30m', '1.5M none', '4096'],
  RemoteCommand: ['tmux new -A -s %n', 'echo "%r  100%%" ${PLACE}', 'none'],
  RemoteForward: ['9000 localhost:90', '0 db:22', '9001', 'localhost:9002', '/run/a /run/%r'],
  RequestTTY: ['yes', 'no', 'force', 'auto'],
  RequiredRSASize: ['2048'],
  RevokedHostKeys: ['/revoked'],
  SendEnv: ['LANG LC_*', '-LC_*', 'A B', '-A', '-*'],
  ServerAliveCountMax: ['0', '9'],
  ServerAliveInterval: TIMES,
  SessionType: ['none', 'default'],
  SetEnv: ['A=1 B="two words"', 'A=1 A=2', 'C= D=a=b'],
  StrictHostKeyChecking: ['yes', 'no', 'off', 'ask', 'accept-new'],
  UpdateHostKeys: ['yes', 'no'],
  User: ['root', 'deploy', '"two words"', 'me@corp'],
  UserKnownHostsFile: [...PATHS, '~/.ssh/known_hosts', '/a ~/b', 'none'],
};

/** These decide which blocks match, so they come up more often. */
const PIVOTAL = ['HostName', 'User', 'Port', 'IdentityFile', 'ProxyJump', 'ProxyCommand'];

const setting = fc
  .oneof({ arbitrary: pick(...Object.keys(VALUES)), weight: 4 }, pick(...PIVOTAL))
  .chain((keyword) =>
    fc.tuple(
      pick(keyword, keyword.toLowerCase(), keyword.toUpperCase()),
      pick(' ', '=', ' = ', '\t'),
      pick(...(VALUES[keyword] as string[])),
    ),
  )
  .map((parts) => parts.join(''));

const criterion = fc
  .tuple(
    pick('', '', '!'),
    fc.oneof(
      fc
        .tuple(pick('host', 'originalhost', 'HOST'), some(pick(...PATTERNS), 3))
        .map(([name, list]) => `${name} ${list}`),
      pick('user root', 'user deploy,me*', 'localuser *', 'localuser nobody-at-all', 'canonical', 'host *'),
      pick('exec true', 'exec "test %h = db"', 'exec "test %p -gt 22"', 'exec "test %n != web"'),
    ),
  )
  .map((parts) => parts.join(''));

const header = fc.oneof(
  some(pick(...PATTERNS), 3).map((patterns) => `Host ${patterns.join(' ')}`),
  some(criterion, 2).map((criteria) => `Match ${criteria.join(' ')}`),
  pick('Match all', 'Host *', 'Match final', 'Match final host real.test', 'Match canonical all'),
);

function file(extras: string[], most: number) {
  const line = fc.oneof(
    { arbitrary: setting, weight: 12 },
    { arbitrary: header, weight: 3 },
    pick('', '# note', ...extras),
  );
  const indented = fc.tuple(pick('', '  ', '\t'), line, pick('', ' ')).map((parts) => parts.join(''));
  return some(indented, most, most / 4).map((lines) => `${lines.join('\n')}\n`);
}

const FLAGS = [
  '-p2022',
  '-l flagged',
  '-4',
  '-A',
  '-a',
  '-C',
  '-N',
  '-T',
  '-tt',
  '-X',
  '-q',
  '-c aes192-ctr',
  '-m hmac-sha1',
];
const FORWARD_FLAGS = ['-L 1:a:2', '-L [::1]:3:/b', '-R 4', '-D 5', '-gn'];
const flag = fc.oneof(
  pick(...FLAGS, ...FORWARD_FLAGS).map((text) => text.split(' ')),
  setting.map((text) => ['-o', text]),
);

/** `FOLDER` in the text stands for where the files are. */
export const configCase = fc.record({
  files: fc.record({
    config: file(['Include FOLDER/parts/*.conf', 'Include FOLDER/parts/[b]* "FOLDER/none" FOLDER/last'], 60),
    'parts/a.conf': file(['Include FOLDER/last'], 12),
    'parts/b.conf': file([], 12),
    last: file([], 8),
  }),
  args: fc
    .tuple(some(flag, 2, 0), pick('', '', 'typed@'), pick(...NAMES), some(flag, 2, 0))
    .map(([before, user, name, after]) => [...before.flat(), user + name, ...after.flat()]),
});
