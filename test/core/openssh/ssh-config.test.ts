// biome-ignore-all lint/suspicious/noTemplateCurlyInString: ssh_config writes its variables that way
import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { ALGORITHMS } from '../../../core/crypto/algorithm-names.ts';
import { type ConfigListing, listConfigHosts, watchConfig } from '../../../core/openssh/config/list-hosts.ts';
import { printConfig } from '../../../core/openssh/config/print-config.ts';
import { resolveHostConfig } from '../../../core/openssh/config/resolve.ts';
import { expandCommand, knownHostsCommandWords } from '../../../core/openssh/config/tokens.ts';
import { configHome } from '../../support/config-home.ts';

const resolve = (config: string | Buffer, text = 'web') => configHome({ config }).resolve(text);
const failure = (message: string | RegExp) => ({ code: 'config', message: expect.stringMatching(message) });

describe('files', () => {
  test('options override the user’s file, which overrides the system’s, and each value records its line', async () => {
    const { resolve, path } = configHome({
      config: 'Include parts/*\nHost web\n  Port 1\n  User mine\n  UseKeychain yes\nHost db\n  Frobnicate 1',
      'parts/one': 'Compression yes',
      'parts/.hidden': 'BatchMode yes',
      'system/ssh_config': 'User system\nInclude extra',
      'system/extra': '\nHashKnownHosts yes',
    });
    const config = await resolve('web:2');
    expect(config).toMatchObject({ port: 2, user: 'mine', compression: true, hashKnownHosts: true, batchMode: false });
    expect(config.sources.port).toEqual([{ text: '2', file: '', line: 0 }]);
    expect(config.sources.hashknownhosts).toEqual([{ text: 'yes', file: path('system/extra'), line: 2 }]);
    expect(config.ignored).toEqual([{ keyword: 'UseKeychain', file: path('config'), line: 5 }]);
    expect(await resolve('ssh -F ~/.ssh/parts/one web')).toMatchObject({ user: 'local', compression: true });
    await expect(resolve('ssh -F /no/such web')).rejects.toMatchObject(failure('no config file at /no/such'));
  });

  const clean = 'Host web\n\n  User Zoë\n  ProxyCommand nc %h %p\n';
  test.each([
    ['CRLF and a BOM', Buffer.from(`\ufeff${clean.replaceAll('\n', '\r\n')}`)],
    ['UTF-16', Buffer.from(`\ufeff${clean}`, 'utf16le')],
    ['big-endian UTF-16 with no mark', Buffer.from(clean, 'utf16le').swap16()],
    [
      'no-break spaces from a web page',
      Buffer.from('Host\u00a0a\u00a0web\n\u00a0User\u00a0Zoë\nProxyCommand nc %h %p'),
    ],
  ])('a file with %s reads like a clean one', async (_, bytes) => {
    expect(await resolve(bytes)).toMatchObject({ user: 'Zoë', proxy: { command: 'nc web 22' } });
  });

  test.each([
    ['\nStrictHostKeyChecking yse', /config line 2, StrictHostKeyChecking: “yse” is not one of/],
    ['Port 0', 'not a port'],
    ['User', 'value is missing'],
    ['IdentityFile /my keys/id', 'Put quotes'],
    ['IdentityFile "/keys', 'quote is not closed'],
    ['IdentityFile /%z', 'no token %z'],
    ['IdentityAgent ${NOWHERE}/sock', 'NOWHERE is not set'],
    ['ConnectTimeout soon', 'not a time'],
    ['Match host', 'needs an argument'],
    ['Match localnetwork 10.0.0.0/33', 'not a network'],
    ['Ciphers arcfour', 'No algorithm is left, since Hawser does not have arcfour'],
    ['RefuseConnection "Use the new gate."', 'Use the new gate.'],
    ['Include config', 'more than 16 deep'],
    ['{\\rtf1 Host web}', 'not plain text'],
  ])('%j is explained', async (text, message) => {
    await expect(resolve(text)).rejects.toMatchObject(failure(message));
  });

  test('a line in a legacy code page is pointed out', async () => {
    expect((await resolve(Buffer.from(clean, 'latin1'))).notes).toEqual([
      expect.stringMatching(/line 3.*not valid UTF-8/),
    ]);
  });

  test('a forward is read', async () => {
    expect(await resolve('LocalForward 80 /run/web\nForwardAgent no')).toMatchObject({
      forwards: [{ kind: 'local', listen: { type: 'tcp', port: 80 }, target: { type: 'unix', path: '/run/web' } }],
      ignored: [],
    });
  });

  test('a mistake in another host’s block does not stop this one', async () => {
    expect((await resolve('Host db\nPort x\nInclude config\nHost web\nPort 2')).port).toBe(2);
  });

  test('includes that multiply, and a file without end, are cut off', async () => {
    const levels = Array.from({ length: 8 }, (_, level) => [`l${level}`, `Include ${`l${level + 1} `.repeat(9)}`]);
    const { resolve } = configHome({ config: 'Include l0', ...Object.fromEntries(levels) });
    await expect(resolve('web')).rejects.toMatchObject(failure('more than 10,000 files'));
    await expect(resolve('ssh -F /dev/zero web')).rejects.toMatchObject({ code: 'limit' });
  });

  test('a world-writable file is refused', async () => {
    const { resolve, path } = configHome({ config: 'Port 2' });
    chmodSync(path('config'), 0o666);
    await expect(resolve('web')).rejects.toMatchObject(failure('other users may change it'));
  });
});

describe('Match', () => {
  test('tagged, localnetwork, command, sessiontype and version', async () => {
    const { resolve } = configHome({
      config: `Host web\nTag prod
        Match tagged=pro*\nPort 1
        Match tagged ""\nPort 2
        Match localnetwork 192.0.2.0/24,2001:db8::/32\nUser office
        Match sessiontype exec command "rsync *" version OpenSSH_*\nCompression yes
        Match !moonphase full\nBatchMode yes`,
    });
    const at = (address: string) => ({ localAddresses: () => ['127.0.0.1', address] });
    expect(await resolve('web', at('192.0.2.7'))).toMatchObject({ port: 1, user: 'office', compression: false });
    expect(await resolve('db', at('2001:db8::7'))).toMatchObject({ port: 2, user: 'office' });
    const away = await resolve('db', { ...at('192.0.3.7'), command: 'rsync --server' });
    expect(away).toMatchObject({ user: 'local', compression: true, batchMode: false });
    expect(away.notes).toEqual([expect.stringContaining('does not know “moonphase”')]);
  });

  test('a canonical name is looked up, and the config read again for it', async () => {
    const { resolve } = configHome({
      config: `Host far\nProxyJump gate
        Host strict\nCanonicalizeFallbackLocal no
        Host *.b.test\nUser canonical
        Match canonical host *.cdn.test\nUser alias
        Host *\nCanonicalizeHostname yes\nCanonicalDomains a.test b.test
        CanonicalizePermittedCNAMEs *.b.test:*.cdn.test`,
    });
    const cnames: Record<string, string> = { 'www.b.test': 'edge.cdn.test', 'web.b.test': 'other.test' };
    const exists = async (name: string) => /^(web|www|far)\.b\.test$/.test(name);
    const options = { resolver: { exists, cname: async (name: string) => cnames[name] } };
    expect(await resolve('web', options)).toMatchObject({ alias: 'web', hostName: 'web.b.test', user: 'canonical' });
    expect(await resolve('www', options)).toMatchObject({ hostName: 'edge.cdn.test', user: 'alias' });
    expect((await resolve('far', options)).hostName).toBe('far');
    expect((await resolve('web', { ...options, runCommands: false })).hostName).toBe('web');
    await expect(resolve('strict', options)).rejects.toMatchObject({ code: 'unresolvable' });
  });

  test('a command that hangs can be cancelled', async () => {
    const { resolve, path } = configHome({ config: 'Match exec "touch %d/.ssh/began; exec sleep 100"' });
    const cancel = new AbortController();
    const result = resolve('web', { signal: cancel.signal });
    await expect.poll(() => existsSync(path('began'))).toBe(true);
    cancel.abort();
    await expect(result).rejects.toMatchObject({ code: 'cancelled' });
  });
});

describe('values', () => {
  test('paths, variables and agents are expanded', async () => {
    const config = `IdentityFile ~/.ssh/%r@%h\nIdentityFile \${KEYS}/id\nIdentityFile none
      IdentityAgent "~/Library/Group Containers/agent.sock"\nForwardAgent $OTHER
      SendEnv LC_*\nSetEnv LC_B=%n RATE=5%\nKnownHostsCommand ~/keys %H "%I %t"`;
    const env = { KEYS: '/100%h', OTHER: '/other.sock', LC_A: 'a', LC_B: 'b', SECRET: 's' };
    const { resolve, home, machine } = configHome({ config }, { env });
    const found = await resolve('me@web');
    expect(found.identityFiles).toEqual([`${home}/.ssh/me@web`, '/100%h/id']);
    expect(found.identityAgent).toBe(`${home}/Library/Group Containers/agent.sock`);
    expect(found.forwardAgent).toBe('/other.sock');
    expect(found.environment).toEqual({ LC_A: 'a', LC_B: 'web', RATE: '5%' });
    const words = knownHostsCommandWords(found, { name: '[web]:2', reason: 'ORDER' }, machine);
    expect(words).toEqual([`${home}/keys`, '[web]:2', 'ORDER NONE']);
  });

  test('Windows has its own folders and pipes', async () => {
    const { machine, path } = configHome({ config: 'IdentityAgent \\\\.\\pipe\\agent\nCertificateFile ~\\cert' });
    const windows = { ...machine, platform: 'win32' as const, home: 'C:\\Users\\Me', env: { ProgramData: 'D:\\Data' } };
    const config = await resolveHostConfig({ host: 'web', options: [], configFile: path('config') }, windows);
    expect(config).toMatchObject({ identityAgent: '\\\\.\\pipe\\agent', certificateFiles: ['C:\\Users\\Me\\cert'] });
    expect(config.identityFiles[0]).toBe('C:\\Users\\Me\\.ssh\\id_rsa');
    expect(config.globalKnownHostsFiles[0]).toBe('D:\\Data\\ssh\\ssh_known_hosts');
  });

  test('legacy algorithms are off until named or allowed, and one that we lack is only noted', async () => {
    const { machine, location, resolve } = configHome({ config: 'MACs umac-128@openssh.com,hmac-sha2-256' });
    const plain = await resolve('web');
    expect(plain).toMatchObject({ kexAlgorithms: ALGORITHMS.kex.safe, macs: ['hmac-sha2-256'] });
    expect(plain.notes).toEqual([expect.stringContaining('does not have umac-128@openssh.com')]);
    const destination = { host: 'web', options: [], allowLegacy: ['hmac-sha1', 'ssh-rsa', 'none'] };
    const allowed = await resolveHostConfig(destination, machine, location);
    expect(allowed).toMatchObject({ macs: ['hmac-sha2-256', 'hmac-sha1'], ciphers: ALGORITHMS.cipher.safe });
    expect(allowed.hostKeyAlgorithms).toEqual([...ALGORITHMS.hostKey.safe, 'ssh-rsa']);
    expect(allowed.hostKeyAlgorithmsExplicit).toBe(false);
    expect((await resolve('ssh -o HostKeyAlgorithms=^ssh-rsa web')).hostKeyAlgorithmsExplicit).toBe(true);
  });

  test('the first proxy to be set counts, and its password is hidden', async () => {
    const { resolve, machine, path } = configHome({
      config: `Host web\nHawserProxy none\nProxyJump me@a:2,[::1]
        Host bad\nHawserProxy socks4://me:hunter2@proxy:1
        Host *\nHawserProxy socks5://me:hunter%402@[::1]:1080\nProxyCommand nc %h %p`,
    });
    const inherited = { options: [], configFile: path('config') };
    expect((await resolve(`ssh -F ${path('config')} web`)).proxy).toEqual({
      type: 'jump',
      hops: [
        { host: 'a', user: 'me', port: 2, ...inherited },
        { host: '::1', ...inherited },
      ],
    });
    const config = await resolve('db');
    expect(config.proxy).toEqual({ type: 'socks5', host: '::1', port: 1080, user: 'me', password: 'hunter@2' });
    expect(JSON.stringify(config.sources) + printConfig(config, machine)).not.toContain('hunter');
    await expect(resolve('bad')).rejects.toMatchObject(failure(/Write socks5(?!.*hunter)/));
  });
});

describe('tokens in a command', () => {
  test.each(['CORP\\me', 'two words', '*', '~', 'machine$', '#1'])('%j reaches the program as it is', (r) => {
    const d = `/home/o'brien "$x"`;
    const command = expandCommand(`printf '%%s|' %r "<%r>" '<%r>' \\'%r %d "%d" '%d'`, { r, d }, 'linux');
    expect(execFileSync('sh', ['-c', command]).toString()).toBe(`${r}|<${r}>|<${r}>|'${r}|${d}|${d}|${d}|`);
  });

  test.each(['$(id)', '${HOME}', '$HOME', 'a;b', '`id`', "a'b", '-x', 'a -x', 'a\nb'])('%j is refused', (h) => {
    for (const platform of ['linux', 'win32'] as const) {
      expect(() => expandCommand('nc %h', { h }, platform)).toThrow('Nothing was run');
    }
  });

  test('cmd.exe gets its own quoting, and its own syntax is refused', () => {
    const tokens = { r: 'two words', h: 'web', d: 'C:\\R&D' };
    expect(expandCommand('%d\\nc %r "%r@%h"', tokens, 'win32')).toBe('"C:\\R&D"\\nc "two words" "two words@web"');
    for (const h of ['%PATH%', 'a^b', '!x!']) expect(() => expandCommand('nc %h', { h }, 'win32')).toThrow('Nothing');
  });

  test('a name from the config itself is checked too', async () => {
    await expect(resolve('HostName a;b\nProxyCommand nc %h')).rejects.toMatchObject(failure('line 2.*Nothing was run'));
  });
});

describe('listing', () => {
  test('gives every plain name with its address, runs nothing, and survives what is broken', async () => {
    const { machine, location, path } = configHome({
      config: `Match exec "touch %d/.ssh/ran"\nUser wrong
        Host web www *.test !db\nHostName %h.example.test\nControlMaster auto
        Host broken\nPort x\nInclude open
        Host *\nInclude hosts/*\nUser all`,
      'hosts/a': 'Host db web\nPort 5',
      open: 'Host unsafe',
    });
    chmodSync(path('open'), 0o666);
    const { hosts, problems } = await listConfigHosts(machine, location);
    expect(hosts).toMatchObject([
      {
        alias: 'web',
        hostName: 'web.example.test',
        user: 'all',
        port: 5,
        line: 3,
        ignored: [{ keyword: 'ControlMaster' }],
      },
      { alias: 'www', port: 22 },
      { alias: 'broken', problem: expect.any(String) },
      { alias: 'db', file: path('hosts/a') },
    ]);
    expect(problems).toEqual([expect.stringContaining('other users may change it')]);
    expect(existsSync(path('ran'))).toBe(false);
  });

  test('holds 5,000 hosts', async () => {
    const config = Array.from({ length: 5000 }, (_, index) => `Host h${index}\nPort ${index + 1}\n`).join('');
    const { machine, location } = configHome({ config });
    const { hosts } = await listConfigHosts(machine, location);
    expect(hosts.filter(({ alias, port }) => alias === `h${port - 1}`)).toHaveLength(5000);
  });

  test('follows a file that appears, a save by rename, a new include, a link’s target and a removal', async () => {
    const { machine, location, path, write } = configHome();
    const listings: ConfigListing[] = [];
    onTestFinished(watchConfig(machine, (listing) => listings.push(listing), location));
    const shows = (names: string) =>
      expect
        .poll(() =>
          listings
            .at(-1)
            ?.hosts.map(({ alias }) => alias)
            .join(),
        )
        .toBe(names);
    await shows('');
    write('config', 'Host a');
    await shows('a');
    write('draft', 'Include parts/*\nHost b');
    renameSync(path('draft'), path('config'));
    await shows('b');
    write('target', 'Host d');
    write('parts/1', 'Host c');
    symlinkSync(path('target'), path('parts/2'));
    await shows('c,d,b');
    write('target', 'Host e');
    await shows('c,e,b');
    rmSync(path('config'));
    await shows('');
  });
});
