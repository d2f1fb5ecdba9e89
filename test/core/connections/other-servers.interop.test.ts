import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { afterEach, beforeAll, describe, expect, test } from 'vitest';
import { closePools, exec, failureOf, newUser } from '../../support/login.ts';
import { startDropbear, startPythonServer, startTinyssh } from '../../support/other-servers.ts';
import { keygen, publicLine } from '../../support/sshd.ts';

afterEach(closePools);

const starters = {
  Dropbear: () => startDropbear(),
  TinySSH: startTinyssh,
  AsyncSSH: () => startPythonServer('asyncssh'),
  Paramiko: () => startPythonServer('paramiko'),
};

describe.each(Object.keys(starters))('%s', (name) => {
  let server;
  beforeAll(async () => {
    server = await starters[name]();
  });

  function userOf(...lines: string[]) {
    const user = newUser();
    server.addTo(user.home, 'host', { lines });
    return user;
  }

  test('logs in by key and carries a command’s streams and status across rekeys', async () => {
    const connection = await userOf('RekeyLimit 256K').connection('host');
    const data = randomBytes(1_000_000);
    const result = await exec(connection, 'cat; echo oops >&2; exit 3', data);
    expect(result.bytes.equals(data)).toBe(true);
    expect(result).toMatchObject({ stderr: 'oops\n', exit: { kind: 'status', status: 3 } });
    expect(connection.log.map(({ text }) => text)).toContain('The keys were renewed');
  });

  if (name === 'TinySSH') return;

  test('logs in by password', async () => {
    const user = userOf('PubkeyAuthentication no');
    user.answers.password = server.password;
    expect((await user.logIn('host')).login).toEqual(['password']);
  });

  test('logs in by an RSA key, with compression asked for', async () => {
    const key = keygen(join(server.folder, 'rsa'), { type: 'rsa' });
    server.authorize(publicLine(key));
    const connection = await userOf(`IdentityFile ${key}`, 'Compression yes').connection('host');
    expect((await exec(connection, 'seq 20000')).stdout).toMatch(/\n19999\n20000\n$/);
    expect(connection.state.hops[0].login).toEqual([`key ${key}`]);
  });

  if (name !== 'AsyncSSH') return;

  test('needs nothing where the server asks for nothing', async () => {
    expect((await userOf().logIn('anyone@host')).login).toEqual(['none']);
  });

  test('changes an expired password, asking again when the new one is turned down', async () => {
    const user = userOf('PubkeyAuthentication no');
    const choices = ['short', 'long enough'];
    Object.assign(user.answers, { password: server.password, newPassword: () => choices.shift() });
    expect((await user.logIn('expired@host')).login).toEqual(['password']);
    expect(user.asked.map(({ instruction }) => instruction)).toEqual([
      undefined,
      'Your password has expired.',
      'That is too short.',
    ]);
  });

  test('answers a challenge of several fields, one of them blank, and shows a round that asks nothing', async () => {
    const user = userOf('PubkeyAuthentication no');
    user.answers.challenge = ['123456', ''];
    expect((await user.logIn('token@host')).login).toEqual(['keyboard-interactive']);
    expect(user.asked).toMatchObject([
      {
        title: 'Token',
        fields: [
          { label: 'Code: ', echo: false },
          { label: 'Device: ', echo: true },
        ],
      },
    ]);
    expect(user.told).toMatchObject([{ kind: 'banner', text: 'Code accepted.' }]);
  });

  test('cancelling a challenge ends the login', async () => {
    const user = userOf('PubkeyAuthentication no');
    user.answers.challenge = undefined;
    expect((await failureOf(user.logIn('token@host'))).code).toBe('cancelled');
  });
});
