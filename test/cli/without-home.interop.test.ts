/** A user with neither HOME nor a passwd entry, as in a container that is given only a user id. */
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { findLibrary } from '../support/account.ts';
import { runCli } from '../support/cli.ts';
import { scratch } from '../support/scratch.ts';
import { startSshd } from '../support/sshd.ts';

function runWithoutHome(args: string[], cwd: string) {
  const env = {
    HOME: undefined,
    HAWSER_HOME: `${cwd}/data`,
    LD_PRELOAD: findLibrary('libnss_wrapper.so'),
    NSS_WRAPPER_PASSWD: '/dev/null',
    NSS_WRAPPER_GROUP: '/dev/null',
  };
  return runCli(args, { cwd, env });
}

test('commands work from the files that they are given', async () => {
  const folder = scratch();
  const sshd = await startSshd();
  const config = sshd.addTo(folder, 'web');
  expect(await runWithoutHome(['cp', '-F', config, config, 'web:copy'], folder)).toMatchObject({
    status: 0,
    stderr: '',
  });
  expect(fs.readFileSync(`${sshd.home}/copy`)).toEqual(fs.readFileSync(config));
});

test('a failure to store something says to set HOME', async () => {
  const folder = scratch();
  fs.writeFileSync(`${folder}/data`, '');
  fs.writeFileSync(`${folder}/hosts.csv`, 'name,host\ndb,db.test\n');
  const { status, stderr } = await runWithoutHome(['hosts', 'import', 'hosts.csv'], folder);
  expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringMatching(/set HOME to one\.\n$/) });
});
