/** A script written against the commands of release 0.1 is still understood. */
import { describe, expect, test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { findProgram } from '../support/peer.ts';
import { fixture } from './release.ts';

/** By command, its flags. `values` take a value, and `switches` take none. */
const FLAGS: Record<string, { switches: string[]; values: string[] }> = JSON.parse(fixture('flags.json'));
/** By command of `hawser sftp`, the letters of its flags. */
const SFTP_COMMANDS: Record<string, string> = JSON.parse(fixture('sftp-commands.json'));

const wordsOf = (command: string) => command.split(' ').slice(1);

/**
 * Flags are read in order, so a complaint about the last, unknown one shows that all before it were accepted. Each value
 * looks like a flag, and draws the complaint if it is not taken as a value.
 */
async function complaintAbout(command: string, args: string[]) {
  return (await runCli([...wordsOf(command), ...args, '--end-of-test'])).stderr;
}

describe.each(Object.entries(FLAGS))('%s', (command, { switches, values }) => {
  test('accepts the flags of release 0.1, each with a value or without as it was then', async () => {
    const withValues = values.map((flag) => [flag, '--a-value']);
    // A switch that took a value would swallow the flag after it, which shows if that has a value or is the last.
    const lines = withValues[0]
      ? [[...withValues.flat(), ...switches.flatMap((flag) => [flag, ...withValues[0]])]]
      : [[], ...switches.map((flag) => [flag])];
    for (const line of lines) expect(await complaintAbout(command, line)).toMatch(/no flag --end-of-test/);
  });
});

test('hawser ssh turns the flags of release 0.1 into the same configuration', async () => {
  const { args, lines } = JSON.parse(fixture('output/ssh-config.json'));
  const { stdout } = await runCli(args);
  expect(stdout.split('\n')).toEqual(expect.arrayContaining(lines));
});

test.each(['--version', '-V'])('hawser %s prints the version', async (flag) => {
  expect((await runCli([flag])).stdout).toMatch(/^hawser \d+\.\d+\.\d+\S*\n$/);
});

test.each(['--help', '-h', 'help'])('hawser %s lists the commands', async (flag) => {
  expect((await runCli([flag])).stdout).toContain('hawser sftp');
});

describe('hawser sftp', () => {
  const runBatch = (lines: string[]) =>
    runCli(['sftp', '-b', '-', '-D', findProgram('sftp-server')], { input: `${lines.join('\n')}\n` });
  const ending = ['bye', 'exit', 'quit'];

  test('knows each command of release 0.1, with its flags', async () => {
    // The unknown flag at the end keeps the command from running.
    const commands = Object.entries(SFTP_COMMANDS).filter(([name]) => name !== 'lls' && name !== '!');
    const { stderr } = await runBatch(commands.map(([name, flags]) => `-@${name} -${flags}9`));
    expect(stderr.trim().split(/\r?\n/)).toEqual(
      commands.map(([name]) => `${name === 'dir' ? 'ls' : name}: Invalid flag -9`),
    );
  });

  test.each([
    ['lls -d /', '/\n'],
    ['!echo local', 'local\n'],
  ])('runs %s on this computer', async (line, stdout) => {
    expect(await runBatch([`@${line}`])).toMatchObject({ status: 0, stdout });
  });

  test.each(ending)('ends at %s', async (name) => {
    expect(await runBatch([`@${name}`, 'pwd'])).toMatchObject({ status: 0, stdout: '' });
  });
});

// A flag is a promise for good. After adding one on purpose, run this file with --update.
test('the help names no flag that has not been listed', async () => {
  const overview = (await runCli(['--help'])).stdout;
  const names = [...overview.matchAll(/^ {2}hawser ([a-z]+)/gm)].map(([, name]) => name);
  const flagsIn = (help: string) => [...new Set(help.match(/(?<![\w-])--?[A-Za-z\d][\w-]*/g))].sort().join(' ');
  const lines = [`hawser: ${flagsIn(overview)}`];
  for (const name of names) lines.push(`hawser ${name}: ${flagsIn((await runCli([name, '--help'])).stdout)}`);
  await expect(`${lines.join('\n')}\n`).toMatchFileSnapshot('help-flags.txt');
});
