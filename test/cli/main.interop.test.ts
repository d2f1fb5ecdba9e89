import { expect, test } from 'vitest';
import { COMMANDS } from '../../cli/commands.ts';
import { SavedHosts } from '../../core/store/saved-hosts.ts';
import { version } from '../../package.json';
import { runCli } from '../support/cli.ts';
import { configHome } from '../support/config-home.ts';

test('--help names every command, and --version the version', async () => {
  const [help, ssh, printed] = await Promise.all([
    runCli(['--help']),
    runCli(['ssh', '--help']),
    runCli(['--version']),
  ]);
  for (const { summary } of COMMANDS) expect(help.stdout).toContain(summary);
  expect(ssh).toMatchObject({ status: 0, stdout: expect.stringMatching(/^Usage: hawser ssh/) });
  expect(printed.stdout).toBe(`hawser ${version}\n`);
});

test('an error is one line, with no terminal control sequences', async () => {
  const { status, stderr } = await runCli(['ssh', '-G', '-F', '/no/such\x1b[2J\nfile', 'web']);
  expect([status, stderr]).toEqual([255, 'hawser: There is no config file at /no/such\\x1b[2J\\x0afile.\n']);
});

test('a saved host extends an alias, and zod is loaded only once something is stored', async () => {
  const { home, machine, path, write } = configHome({ config: 'Host web\nHostName web.test\nPort 2200', key: '' });
  // Whatever the bundler calls its chunk, this error class is in it.
  write(
    'spy.cjs',
    `process.on('exit', () => Object.keys(require.cache).slice(1).some((file) =>
      require('fs').readFileSync(file, 'utf8').includes('$Zod' + 'Error')) && console.log('zod'));`,
  );
  const env = { NODE_OPTIONS: `--require ${path('spy.cjs')}`, HAWSER_HOME: path('data') };
  const printed = (...args: string[]) => runCli(['ssh', '-G', '-F', path('config'), ...args], { home, env });
  expect((await printed('web')).stdout).toMatch(/^host web\n(?!.*\nzod\n)/s);

  const destination = { host: 'web', user: 'deploy', options: [] };
  await new SavedHosts({ ...machine, env }).save({ name: 'My site', destination });
  const { stdout, stderr } = await printed('-i', 'missing', '-i', '~/.ssh/key', 'My site', '-p1');
  expect(stdout).toMatch(/^host web\nuser deploy\nhostname web.test\nport 1\n.*\nzod\n/s);
  expect(stdout.match(/^identityfile .*/gm)).toEqual([`identityfile ${path('key')}`]);
  expect(stderr).toBe('hawser: There is no key file at missing. Going on without it.\n');
});
