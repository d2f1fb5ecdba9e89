import { execFile, execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { connect as connectTcp, createServer as createTcpServer } from 'node:net';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import * as hawser from '../../library/hawser.ts';
import { failureOf } from '../support/login.ts';
import { startRelay } from '../support/relay.ts';
import { scratch } from '../support/scratch.ts';
import { keygen, publicLine, startSshd } from '../support/sshd.ts';

const home = process.env.HOME;
const codeOf = async (work) => (await failureOf(work)).code;
const run = promisify(execFile);
let sshd;
let stranger;
let relay;
let web;

beforeAll(async () => {
  const keys = scratch('keys');
  const hostKeys = ['ed25519', 'ecdsa'].map((type) => keygen(join(keys, type), { type }));
  [sshd, stranger] = await Promise.all([startSshd({ config: ['AcceptEnv COLOUR'] }), startSshd({ hostKeys })]);
  relay = await startRelay(sshd.port);
  sshd.addTo(home, 'web');
  sshd.addTo(home, 'far', { through: relay.port });
  web = await hawser.connect('web');
});
afterAll(() => web.close());

async function opened(destination, options?) {
  const connection = await hawser.connect(destination, options);
  onTestFinished(() => connection.close());
  return connection;
}

test('host keys are checked unless an option says that it is unsafe', async () => {
  const address = `${stranger.user}@127.0.0.1:${stranger.port}`;
  const keys = [await hawser.loadKey(stranger.clientKey)];
  const refusal = (options, destination = address) => codeOf(hawser.connect(destination, { keys, ...options }));
  const knownHosts = () => readFileSync(join(home, '.ssh/known_hosts'), 'utf8');
  const before = knownHosts();

  expect(await refusal({})).toBe('host-key-unknown');
  expect(await refusal({ answers: { unknownHostKey: () => undefined } })).toBe('host-key-unknown');
  expect(await refusal({ config: { stricthostkeychecking: 'no' } })).toBe('invalid-input');
  expect(await refusal({ config: { NoHostAuthenticationForLocalhost: 'yes' } })).toBe('invalid-input');
  expect(await refusal({}, `ssh -o StrictHostKeyChecking=off ssh://${address}`)).toBe('invalid-input');
  expect(await refusal({ hostKeys: [publicLine(sshd.hostKeys[0])] })).toBe('host-key-changed');
  expect(await refusal({ hostKeys: [] })).toBe('host-key-changed');
  expect(stranger.log()).not.toContain('Accepted');

  await opened(address, { keys, hostKeys: [publicLine(stranger.hostKeys[1])] });
  await opened(address, { keys, unsafeAcceptAnyHostKey: true });
  expect(knownHosts()).toBe(before);

  const other = join(scratch(), 'known_hosts');
  writeFileSync(other, sshd.knownHosts(stranger.port));
  const eager = { answers: { unknownHostKey: () => 'save' } };
  expect(await refusal({ ...eager, config: { UserKnownHostsFile: other } })).toBe('host-key-changed');
  writeFileSync(other, '');
  await opened(address, { ...eager, keys, config: { UserKnownHostsFile: other } });
  expect(readFileSync(other, 'utf8')).toContain(publicLine(stranger.hostKeys[0]).split(' ')[1]);
});

test('a password is tried once and never reaches a jump host, and answers may try again', async () => {
  const options = { config: { PubkeyAuthentication: 'no' } };
  expect(await codeOf(hawser.connect('web', { ...options, password: 'wrong' }))).toBe('wrong-password');
  await expect.poll(() => sshd.log().match(/Failed password/g)).toHaveLength(1);
  await opened('web', { ...options, answers: { password: ({ retry }) => (retry ? sshd.password : 'wrong') } });

  stranger.addTo(home, 'gate', {
    lines: ['PubkeyAuthentication no', `UserKnownHostsFile ${join(home, 'gate_hosts')}`],
    trusted: false,
  });
  appendFileSync(join(home, 'gate_hosts'), stranger.knownHosts());
  const behind = { config: { ProxyJump: 'gate', PubkeyAuthentication: 'no' }, password: sshd.password };
  expect(await codeOf(hawser.connect('web', behind))).toBe('cannot-ask');
  await opened('web', { ...behind, answers: { password: ({ name }) => name === 'gate' && stranger.password } });
  expect(stranger.log()).not.toContain('Failed password');
});

test('exec collects, merges, caps and checks', async () => {
  const bytes = randomBytes(3_000_000);
  expect((await web.exec('cat', { input: bytes, encoding: 'buffer' })).stdout.equals(bytes)).toBe(true);
  expect(await web.exec('echo $COLOUR; echo e >&2; exit 4', { env: { COLOUR: 'red' } })).toEqual({
    exitCode: 4,
    signal: null,
    stdout: 'red\n',
    stderr: 'e\n',
  });
  expect(await web.exec('echo e >&2', { mergeStderr: true })).toMatchObject({ stdout: 'e\n', stderr: '' });
  expect(await web.exec('kill -KILL $$')).toMatchObject({ exitCode: null, signal: 'KILL' });
  expect((await web.exec('exit 0', { input: bytes })).exitCode).toBe(0);
  expect(await failureOf(web.exec('yes', { maxBytes: 4 }))).toMatchObject({
    code: 'limit',
    result: { stdout: 'y\ny\n' },
  });
  const failed = await failureOf(web.exec('echo no room >&2; exit 3', { check: true }));
  expect(failed).toBeInstanceOf(hawser.CommandError);
  expect(failed.message).toBe('The command on web exited with status 3: no room');
  const unsent = await failureOf(web.exec('true', { signal: AbortSignal.abort() }));
  expect([unsent.code, unsent instanceof hawser.CommandError]).toEqual(['cancelled', false]);
});

test('a process has independent streams, takes signals, and ends on abort or close', async () => {
  const late = await web.spawn('echo out; exec >&- 2>&-; read status; exit $status');
  expect(await text(late.stdout)).toBe('out\n');
  late.stdin.end('7\n');
  expect(await late.exit).toEqual({ exitCode: 7, signal: null });

  const sftp = await web.subsystem('sftp');
  sftp.stdin.write(Buffer.from('000000050100000003', 'hex'));
  expect((await once(sftp.stdout, 'data'))[0][4]).toBe(2);
  sftp.close();
  expect(await codeOf(web.subsystem('absent'))).toBe('request-refused');

  const stop = new AbortController();
  const aborted = await web.spawn('cat', { signal: stop.signal });
  stop.abort();
  expect([await codeOf(aborted.exit), await codeOf(text(aborted.stdout))]).toEqual(['cancelled', 'cancelled']);

  const own = await hawser.connect('web');
  const waiting = await own.spawn('cat');
  await own.close();
  expect([await codeOf(waiting.exit), await codeOf(own.exec('true')), await codeOf(own.sftp())]).toEqual([
    'closed',
    'closed',
    'closed',
  ]);
});

test('a loss fails the command without running it again, and later calls log in afresh or say why not', async () => {
  const far = await opened('far');
  const sftp = await far.sftp();
  const count = join(sshd.home, 'count');
  const lost = failureOf(far.exec('echo ran >> count; exec sleep 20'));
  await expect.poll(() => readFileSync(count, 'utf8')).toBe('ran\n');
  relay.refuse();
  relay.cut();
  expect(await lost).toMatchObject({ code: 'connection-lost', result: { exitCode: null } });
  expect(await failureOf(far.exec('true'))).not.toBeInstanceOf(hawser.CommandError);
  relay.resume();
  expect(String(await sftp.readFile('count'))).toBe('ran\n');
});

test('file operations, handles and streams agree with the disk', async () => {
  const sftp = await web.sftp();
  const at = (name) => join(sshd.home, 'a/b', name);
  const bytes = randomBytes(6_000_001);
  await sftp.mkdir('a/b', { recursive: true });
  await sftp.mkdir('a/b', { recursive: true });
  const pieces = Array.from({ length: 601 }, (_, index) => bytes.subarray(index * 10_000, (index + 1) * 10_000));
  await pipeline(Readable.from(pieces), sftp.createWriteStream('a/b/big', { mode: 0o600 }));
  expect([readFileSync(at('big')).equals(bytes), statSync(at('big')).mode & 0o777]).toEqual([true, 0o600]);
  expect((await sftp.readFile(at('big'))).equals(bytes)).toBe(true);
  const part = await buffer(sftp.createReadStream('a/b/big', { start: 5, end: 900_000 }));
  expect(part.equals(bytes.subarray(5, 900_001))).toBe(true);
  expect(await codeOf(sftp.readFile('a/b/big', { maxBytes: 6_000_000 }))).toBe('limit');
  const handle = await sftp.open('a/b/big');
  expect(await handle.read(5_999_999, 100)).toEqual(bytes.subarray(-2));
  await handle.close();

  await sftp.writeFile('a/b/log', 'one', { ifExists: 'append' });
  await sftp.writeFile('a/b/log', 'two', { ifExists: 'append' });
  expect(await codeOf(sftp.writeFile('a/b/log', '', { ifExists: 'fail' }))).toBe('already-exists');
  expect(await codeOf(sftp.rename('a/b/log', 'a/b/big'))).toBe('already-exists');
  await sftp.rename('a/b/log', 'a/b/big', { replace: true });
  await sftp.symlink('big', 'a/b/soft');
  await sftp.link('a/b/big', 'a/b/hard');
  await sftp.writeFile('a/b/empty', '');
  await sftp.setAttributes('a/b/hard', { mode: 0o640 });
  expect([readFileSync(at('soft'), 'utf8'), readlinkSync(at('soft')), statSync(at('big')).mode & 0o777]).toEqual([
    'onetwo',
    'big',
    0o640,
  ]);
  expect((await sftp.list('a/b')).map(({ name }) => name).sort()).toEqual(readdirSync(at('')));
  expect([(await sftp.lstat('a/b/soft')).kind, await sftp.realPath('a/b/soft')]).toEqual(['link', at('big')]);

  expect(await codeOf(text(sftp.createReadStream('absent')))).toBe('not-found');
  expect(await codeOf(sftp.remove('', { recursive: true }))).toBe('invalid-input');
  expect(await codeOf(sftp.remove('a'))).toBe('not-empty');
  await sftp.remove('a', { recursive: true });
  expect(existsSync(join(sshd.home, 'a'))).toBe(false);
  sftp.close();
  expect(await codeOf(sftp.stat('.'))).toBe('closed');
});

test('a copy survives a cut, fails on what it cannot copy, and leaves nothing when aborted', async () => {
  const sftp = await (await opened('far')).sftp();
  const local = scratch();
  mkdirSync(join(local, 'tree/inner'), { recursive: true });
  for (const name of ['a.txt', '[b].txt', 'inner/c.bin'])
    writeFileSync(join(local, 'tree', name), randomBytes(3_000_000));

  relay.after(2_000_000, relay.cut);
  expect(await sftp.upload(join(local, 'tree'), 'copy', { recursive: true })).toMatchObject({
    filesDone: 3,
    bytesDone: 9_000_000,
  });
  execFileSync('diff', ['-r', join(local, 'tree'), join(sshd.home, 'copy')]);
  await sftp.upload(`${local}/tree/*.txt`, 'texts', { glob: true });
  expect(readdirSync(join(sshd.home, 'texts'))).toEqual(['[b].txt', 'a.txt']);
  await sftp.download('copy/[b].txt', `${local}/one/`);
  expect(readdirSync(join(local, 'one'))).toEqual(['[b].txt']);

  expect(await codeOf(sftp.download('copy/*.none', local, { glob: true }))).toBe('not-found');
  expect(await codeOf(sftp.download('absent', join(local, 'x')))).toBe('not-found');
  await failureOf(sftp.download('copy', join(local, 'x')));

  const stop = new AbortController();
  relay.after(1_000_000, () => stop.abort());
  expect(await codeOf(sftp.download('copy/inner/c.bin', `${local}/one/`, { signal: stop.signal }))).toBe('cancelled');
  expect(readdirSync(join(local, 'one'))).toEqual(['[b].txt']);
});

test('forwards carry traffic both ways and by SOCKS, and closing the connection frees their ports', async () => {
  const target = createTcpServer((socket) => socket.resume().end('HTTP/1.0 200 OK\r\n\r\nserved'));
  await once(target.listen(0, '127.0.0.1').unref(), 'listening');
  const to = { host: '127.0.0.1', port: target.address().port };
  const own = await hawser.connect('web');
  const path = join(scratch(), 'socket');
  const [remote, socks] = [await own.forwardRemote({ to }), await own.forwardLocal({ to: 'socks' })];
  await own.forwardLocal({ listen: { path }, to });
  expect(await text(connectTcp(remote.port, '127.0.0.1'))).toContain('served');
  expect(await text(await own.dial({ path }))).toContain('served');
  const curl = await run('curl', [
    '-s',
    '--noproxy',
    '',
    '--socks5',
    `127.0.0.1:${socks.port}`,
    `http://127.0.0.1:${to.port}`,
  ]);
  expect(curl.stdout).toBe('served');
  expect(await codeOf(own.forwardLocal({ listen: to, to }))).toBe('address-in-use');

  await own.close();
  await Promise.all([socks.closed, remote.closed]);
  expect((await once(connectTcp(socks.port, '127.0.0.1'), 'error'))[0].code).toBe('ECONNREFUSED');
});

test('a pool shares a login, which outlasts one of its connections', async () => {
  const logins = () => relay.connections();
  const before = logins();
  const pool = hawser.createPool();
  const [one, other] = await Promise.all([pool.connect('far'), pool.connect('far')]);
  await one.close();
  const seen = [];
  const results = await pool.runOnMany(['far'], 'echo 123456', {
    maxBytes: 3,
    onOutput: ({ data }) => seen.push(String(data)),
  });
  expect(results).toEqual([
    { host: 'far', exitCode: 0, signal: null, stdout: '123', stderr: '', error: null, started: true, truncated: true },
  ]);
  expect([seen.join(''), (await other.exec('echo on')).stdout, logins() - before]).toEqual(['123456\n', 'on\n', 1]);
  await pool.close();
  expect([await codeOf(other.exec('true')), await codeOf(pool.connect('far'))]).toEqual(['closed', 'closed']);
});

test('keys are those of ssh-keygen, however their text was saved', async () => {
  const path = keygen(join(scratch(), 'key'), { type: 'ecdsa', passphrase: 'secret', args: ['-a', '1'] });
  const saved = Buffer.from(`\ufeff${readFileSync(path, 'utf8').replaceAll('\n', '\r\n')}`, 'utf16le');
  expect(await codeOf(hawser.parseKey(saved))).toBe('wrong-passphrase');
  const key = await hawser.parseKey(saved, { passphrase: 'secret' });
  expect(hawser.formatPublicKey(key.publicKey, key.comment)).toBe(publicLine(path));
  expect(execFileSync('ssh-keygen', ['-lf', path], { encoding: 'utf8' })).toContain(
    hawser.fingerprint(hawser.parsePublicKey(publicLine(path))),
  );
  expect(await codeOf(hawser.generateKey({ type: 'dsa' }))).toBe('invalid-input');
  expect(await codeOf(hawser.connect('web', { keys: [path] }))).toBe('invalid-input');
});

test('OpenSSH logs in to a server that was made with the library, and a challenge reaches the answers', async () => {
  const hostKey = await hawser.generateKey();
  const allowed = hawser.parsePublicKey(publicLine(sshd.clientKey));
  const server = await hawser.createServer({
    hostKeys: [hostKey],
    login: {
      publicKey: ({ key }) => key.blob.equals(allowed.blob),
      keyboardInteractive: async ({ ask }) => (await ask({ fields: [{ label: 'Code:' }] }))[0] === '42',
    },
    exec: ({ stdout, client }, command) => void stdout.write(`${client.user}: ${command}`),
  });
  onTestFinished(() => server.close());
  const line = hawser.formatPublicKey(hostKey.publicKey);
  const known = join(scratch(), 'known_hosts');
  writeFileSync(known, `[127.0.0.1]:${server.port} ${line}\n`);
  const flags = ['-F', 'none', '-i', sshd.clientKey, '-o', `UserKnownHostsFile=${known}`, '-p', String(server.port)];
  expect((await run('ssh', [...flags, 'ann@127.0.0.1', 'hello'])).stdout).toBe('ann: hello');

  const answers = { challenge: ({ fields }) => fields.map(({ label }) => (label === 'Code:' ? '42' : '')) };
  const client = await opened('127.0.0.1', { user: 'bo', port: server.port, hostKeys: [line], answers });
  expect((await client.exec('hi')).stdout).toBe('bo: hi');
});

test('a destination is only a name, so one from a form or an inventory runs nothing here', async () => {
  const mark = join(scratch(), 'ran');
  const command = `ssh -o 'ProxyCommand touch ${mark}' web`;
  const code = await codeOf(hawser.connect(command));
  const [{ error }] = await hawser.runOnMany([command], 'true');
  expect([existsSync(mark), code, error.code]).toEqual([false, 'invalid-input', 'invalid-input']);
  expect(await codeOf(hawser.connect('ssh -F none web'))).toBe('invalid-input');
  expect(await codeOf(hawser.runOnMany('web', 'true'))).toBe('invalid-input');
});

test('an empty address to listen on is refused, and does not mean every network', async () => {
  const options = { listen: { host: '' }, to: 'socks' };
  expect(await codeOf(web.forwardLocal(options))).toBe('invalid-input');
  expect(await codeOf(web.forwardRemote(options))).toBe('invalid-input');
});

test('Node-style flags are refused, and change no file', async () => {
  const sftp = await web.sftp();
  onTestFinished(() => sftp.close());
  await sftp.writeFile('kept', 'as it was');
  expect(await codeOf(sftp.open('kept', 'w'))).toBe('invalid-input');
  const appended = pipeline(Readable.from(['more']), sftp.createWriteStream('kept', { flags: 'a' }));
  expect(await codeOf(appended)).toBe('invalid-input');
  expect(await codeOf(sftp.writeFile('kept', 'more', { flag: 'a' }))).toBe('invalid-input');
  expect(await codeOf(sftp.writeFile('kept', 'more', { ifExists: 'keep' }))).toBe('invalid-input');
  expect(readFileSync(join(sshd.home, 'kept'), 'utf8')).toBe('as it was');
});
