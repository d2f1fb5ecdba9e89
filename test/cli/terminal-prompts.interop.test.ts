import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { bundleScript } from '../support/bundle-script.ts';
import { type CliOptions, startCli } from '../support/cli.ts';
import { scratch } from '../support/scratch.ts';

const asker = { name: 'web', user: 'me', host: 'web.test', port: 2222 };
const offered = { label: 'ED25519', bits: 256, fingerprint: 'SHA256:new', randomart: '' };
const password = ['password', { asker, retry: false }];
const hostKey = ['unknownHostKey', { asker, offered, otherTypes: [], file: '/known_hosts' }];

let script: string;
beforeAll(async () => {
  script = await bundleScript('test/support/prompt-asker.ts');
});

function ask(questions: unknown[], options: CliOptions) {
  const cli = startCli([JSON.stringify(questions)], { ...options, script });
  const answers = async () => JSON.parse(/ANSWERS (.*)/.exec((await cli.finished).stdout)?.[1] ?? 'null');
  return { ...cli, answers };
}

function askpass(body: string) {
  const program = join(scratch(), 'askpass');
  writeFileSync(program, `#!/bin/sh\necho "$SSH_ASKPASS_PROMPT|$1" >> "$0.log"\n${body}\n`, { mode: 0o755 });
  return { program, log: () => readFileSync(`${program}.log`, 'utf8') };
}

test('a terminal is asked one question at a time, and shows no secret and no escape from the server', async () => {
  const fields = [
    { label: 'Code\x1b[2J: ', echo: true },
    { label: 'PIN: ', echo: false },
  ];
  const challenge = [
    'challenge',
    { asker: { ...asker, onTheWayTo: 'db' }, title: '', instruction: 'Two steps', fields },
  ];
  const cli = ask([hostKey, password, challenge, ['newPassword', { asker, instruction: '' }], password], { pty: true });
  for (const [prompt, typed] of [
    ['[fingerprint])? ', 'y\r'],
    ["Please type 'yes'", 'SHA256:new\r'],
    ["me@web.test's password: ", 'wrong\x15sécreX\x7ft\x1b[A\r'],
    ['(me@web.test) Code\\x1b[2J: ', '123456\r'],
    ['PIN: ', '\r'],
    ['Enter me@', 'hidden1\r'],
    ['Retype', 'hidden2\r'],
    ['do not match', 'hidden3\r'],
    ['Retype', 'hidden3\r'],
    ["'s password: ", '\x04'],
  ] as const) {
    await cli.waitFor(prompt);
    cli.type(typed);
  }
  expect(await cli.answers()).toEqual(['save', 'sécret', ['123456', ''], 'hidden3', null]);
  const [screen] = cli.stdout().split('ANSWERS');
  expect(screen).toMatch(/Jump host web, on the way to db:\r\nTwo steps.*123456/s);
  expect(screen).not.toMatch(/sécre|wrong|hidden/);
  expect((await cli.finished).terminalRestored).toBe(true);
});

test('Ctrl+C at a prompt interrupts, and leaves the terminal as it was', async () => {
  const cli = ask([password], { pty: true });
  await cli.waitFor('password: ');
  cli.type('ab\x03');
  expect(await cli.finished).toMatchObject({ status: 130, terminalRestored: true });
});

test('SSH_ASKPASS answers when forced, even beside a terminal', async () => {
  const { program, log } = askpass('[ -n "$SSH_ASKPASS_PROMPT" ] || printf "secret\\r\\nmore"');
  const env = { SSH_ASKPASS: program, SSH_ASKPASS_REQUIRE: 'force' };
  const cli = ask([password, ['confirm', { asker, text: 'Add it?' }], hostKey], { pty: true, env });
  expect(await cli.answers()).toEqual(['secret', true, 'reject']);
  expect(log()).toContain("|me@web.test's password: \nconfirm|Add it?\n");
});

test.each([
  [{ DISPLAY: ':9' }, 'echo secret', 'secret'],
  [{ DISPLAY: ':9' }, 'exit 1', null],
  [{ DISPLAY: ':9' }, 'exec yes 2>&-', null],
  [{}, 'echo secret', /only with DISPLAY/],
  [{ DISPLAY: ':9', SSH_ASKPASS_REQUIRE: 'never' }, 'echo secret', /is never/],
  [{ DISPLAY: ':9', SSH_ASKPASS: '/no/such' }, '', /did not start/],
  [{ SSH_ASKPASS: '' }, '', /password of me@web.test, but there is no terminal.*not set/],
])('with no terminal and %j, a program that runs %j', async (env, body, expected) => {
  const [answer] = await ask([password], { env: { SSH_ASKPASS: askpass(body).program, ...env } }).answers();
  const refusal = () => ({ code: 'cannot-ask', message: expect.stringMatching(expected as RegExp) });
  expect(answer).toEqual(expected instanceof RegExp ? refusal() : expected);
});

test('a changed host key is rejected without a prompt, with both keys and the remedy', async () => {
  const known = [{ ...offered, fingerprint: 'SHA256:old', file: '/my hosts', line: 3 }];
  const cli = ask([['changedHostKey', { asker, offered, known }]], {});
  expect(await cli.answers()).toEqual(['reject']);
  expect(cli.stderr()).toMatch(/SHA256:new.*SHA256:old.*ssh-keygen -f '\/my hosts' -R '\[web.test\]:2222'/s);
});
