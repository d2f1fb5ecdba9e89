/** The package as a user gets it from npm: the library, the commands and the app. */
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { runCli, startCli } from '../support/cli.ts';
import { virtualScreen } from '../support/electron.ts';
import { publishSources } from '../support/npm-install.ts';
import { freePort } from '../support/peer.ts';
import { scratch } from '../support/scratch.ts';
import { startAgent } from '../support/ssh-agent.ts';
import { type Sshd, startSshd } from '../support/sshd.ts';

/** Adding to this is a promise for ever, and taking from it breaks programs. */
const EXPORTS =
  `CommandError HawserError authorizedKeys connect connectAgent createPool createServer fingerprint formatKey
  formatPublicKey generateKey loadKey parseKey parsePublicKey passwordLogin runOnMany sftpFolder`.split(/\s+/);

/** Only ends a build that hangs. */
const BUILD_MILLISECONDS = 300_000;

const examples = [...readFileSync('docs/library.md', 'utf8').matchAll(/^```js\n(.*?)^```/gms)].map(([, code]) => code);
const home = scratch('home');
let installFrom: Awaited<ReturnType<typeof publishSources>>;
let project: string;
let sshd: Sshd;
let env;

function runScript(name: string, code: string) {
  writeFileSync(join(project, name), code);
  return runCli([], { script: join(project, name), cwd: project, home, env });
}

beforeAll(async () => {
  installFrom = await publishSources();
  project = await installFrom('tarball');
  mkdirSync(join(project, 'site/img'), { recursive: true });
  for (const name of ['index.html', 'main.css', 'img/logo.svg']) writeFileSync(join(project, 'site', name), name);

  sshd = await startSshd();
  const [stranger, agent] = await Promise.all([startSshd(), startAgent()]);
  sshd.addTo(home, 'web db');
  sshd.addTo(home, 'retired', { through: await freePort() });
  const [, fingerprint] = execFileSync('ssh-keygen', ['-lf', stranger.hostKeys[0]], { encoding: 'utf8' }).split(' ');
  const address = `${stranger.user}@127.0.0.1:${stranger.port}`;
  env = { SSH_AUTH_SOCK: agent.socket, ADDRESS: address, FINGERPRINT: fingerprint, PASSWORD: stranger.password };
}, BUILD_MILLISECONDS);

test('the package holds the build and the manual, and exports the promised names to import and require alike', async () => {
  expect(readdirSync(join(project, 'node_modules/hawser')).sort()).toEqual([
    'LICENSE',
    'README.md',
    'dist',
    'docs',
    'package.json',
  ]);
  const { stdout, stderr } = await runScript(
    'both.cjs',
    `const required = require('hawser');
    import('hawser').then((imported) => {
      const names = Object.keys(required).sort();
      let deep;
      try { require('hawser/dist/cli/hawser.cjs'); } catch (error) { deep = error.code; }
      const foreign = Object.keys(require.cache).filter((file) => file !== __filename && !file.includes('/hawser/dist/library/'));
      console.log(JSON.stringify({ names, same: names.every((name) => imported[name] === required[name]), deep, foreign }));
    });`,
  );
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toEqual({
    names: EXPORTS,
    same: true,
    deep: 'ERR_PACKAGE_PATH_NOT_EXPORTED',
    foreign: [],
  });
});

test('a strict consumer compiles the examples, and the types declare the same names and no private one', () => {
  const files = examples.map((code, index) => [`example-${index}.mts`, code]);
  files.push([
    'required.cts',
    `import hawser = require('hawser');
    export const names: Record<keyof typeof hawser, 1> = { ${EXPORTS.map((name) => `${name}: 1`).join(', ')} };
    export async function use(connection: hawser.Connection) {
      const bytes: Buffer = (await connection.exec('', { encoding: 'buffer' })).stdout;
      // @ts-expect-error
      const notBytes: Buffer = (await connection.exec('')).stdout;
      // @ts-expect-error
      const helper: hawser.Awaitable<1> = 1;
      return [bytes, notBytes, helper];
    }`,
  ]);
  for (const [name, code] of files) writeFileSync(join(project, name), code);
  const compilerOptions = {
    strict: true,
    module: 'nodenext',
    target: 'es2022',
    lib: ['es2022'],
    types: [],
    noEmit: true,
  };
  writeFileSync(
    join(project, 'tsconfig.json'),
    JSON.stringify({ compilerOptions, files: files.map(([name]) => name) }),
  );
  const { status, stdout } = spawnSync(resolve('node_modules/.bin/tsc'), ['-p', project], { encoding: 'utf8' });
  expect({ status, stdout }).toEqual({ status: 0, stdout: '' });
});

test('every JavaScript example of the manual is found', () => {
  const fences = readFileSync('docs/library.md', 'utf8').match(/^\s*```(js|javascript|mjs)\b/gm);
  expect(examples.length).toBe(fences?.length);
});

test.each(examples.map((code, index) => [index + 1, code]))(
  'example %i of the manual prints what its comments say and nothing else, and lets the process exit',
  async (number, code) => {
    const said = [...code.matchAll(/console\.log\(.*\); \/\/ (.*)/g)].map(([, line]) => `${line}\n`);
    expect(said).not.toEqual([]);
    const { status, stdout, stderr } = await runScript(`example-${number}.mjs`, code);
    expect({ status, stdout, stderr }).toEqual({ status: 0, stdout: said.join(''), stderr: '' });
  },
);

test('with a terminal and an askpass program at hand it still asks nobody, and a failed login lets the process exit', async () => {
  writeFileSync(
    join(project, 'silent.mjs'),
    `import { connect } from 'hawser';
    for (const options of [{}, { unsafeAcceptAnyHostKey: true }])
      await connect(process.env.ADDRESS, options).catch((error) => console.log(error.code));`,
  );
  const asking = { ADDRESS: env.ADDRESS, SSH_ASKPASS: 'false', SSH_ASKPASS_REQUIRE: 'force' };
  const { status, stdout } = await runCli([], { script: join(project, 'silent.mjs'), home, env: asking, pty: true });
  expect({ status, stdout }).toEqual({ status: 0, stdout: 'host-key-unknown\r\ncannot-ask\r\n' });
});

test.each(['tarball', 'git URL'] as const)(
  'installed from a %s, with few other packages, the library, the commands, browser mode and the app work',
  async (kind) => {
    const cwd = kind === 'tarball' ? project : await installFrom(kind);
    const modules = join(cwd, 'node_modules');
    const packages = readdirSync(modules).filter((name) => !name.startsWith('.'));
    expect(packages.sort()).toEqual(['@lydell', '@types', 'electron', 'hawser', 'undici-types']);
    expect(readFileSync(join(modules, 'hawser/dist/cli/licenses.txt'), 'utf8')).toContain('@noble/curves');

    const code =
      "require('hawser').connect('web').then(async (web) => { console.log((await web.exec('echo $((6*7))')).stdout); web.close(); })";
    writeFileSync(join(cwd, 'use.cjs'), code);
    expect(await runCli([], { script: join(cwd, 'use.cjs'), home })).toMatchObject({ status: 0, stdout: '42\n\n' });

    const hawser = { script: join(modules, '.bin/hawser'), home, cwd };
    expect(await runCli(['cp', 'use.cjs', `web:${kind}`], hawser)).toMatchObject({ status: 0, stderr: '' });
    expect(readFileSync(join(sshd.home, kind), 'utf8')).toBe(code);

    const server = startCli(['--browser', '--no-open'], hawser);
    await server.waitFor('\n');
    const [, script] = /<script[^>]* src="(.*?)"/.exec(await (await fetch(server.stdout())).text());
    expect(await (await fetch(new URL(script, server.stdout()))).text()).toContain('Quick connect');
    server.child.kill();
    await server.finished;

    // Only the page asks for a shell, so one that starts shows that the window, its preload and the core all work.
    const own = await startSshd({ config: ['LogLevel VERBOSE'] });
    const desktop = { ...hawser, home: scratch('home'), env: await virtualScreen() };
    own.addTo(desktop.home, 'web');
    const app = startCli(['web'], desktop);
    await expect.poll(own.log, { timeout: 60_000 }).toContain('Starting session: shell');
    app.child.kill();
    expect(await app.finished).toMatchObject({ status: 0, stdout: '' });
  },
  BUILD_MILLISECONDS,
);

test(
  'a global install from a git URL, which npm would leave broken, is refused with the flag that mends it',
  async () => {
    await expect(installFrom('git URL', ['--global'])).rejects.toThrow('Run it again with --install-links');
  },
  BUILD_MILLISECONDS,
);
