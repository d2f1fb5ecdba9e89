import { expect, test } from 'vitest';
import { draftOf, formOf } from '../../../core/app/features/hosts/host-form.ts';
import { resolveHostConfig } from '../../../core/openssh/config/resolve.ts';
import { thisMachine } from '../../../core/system/machine.ts';
import { scratch } from '../../support/scratch.ts';

const machine = { ...thisMachine(), home: scratch('home'), env: {} };
const draft = (fields) => draftOf({ ...formOf(), address: 'me@web:2222', ...fields }, machine);

test('the fields become the settings of the connection, and come back as they were typed', async () => {
  const fields = {
    keyFile: '/keys/my "work" key',
    proxy: 'socks5://127.0.0.1:1080',
    options: 'Compression yes',
    command: 'date +%F',
    environment: 'A=two words\nB="',
    agent: 'none',
    cautious: 'yes',
    keepSessions: 'yes',
    forwardAgent: 'yes',
    tags: 'db, eu',
    notes: 'One\ntwo',
  };
  const saved = await draft({ ...fields, group: 'Shop/Production' });
  expect(await resolveHostConfig(saved.destination, machine)).toMatchObject({
    user: 'me',
    port: 2222,
    identityFiles: [fields.keyFile],
    proxy: { type: 'socks5', host: '127.0.0.1', port: 1080 },
    compression: true,
    cautious: true,
    keepSessions: true,
    remoteCommand: 'date +%F',
    setEnv: { A: 'two words', B: '"' },
    identityAgent: false,
    forwardAgent: true,
  });
  expect(formOf(saved)).toMatchObject({ ...fields, name: 'web', group: 'Shop/Production' });
});

test('a pasted command fills the fields that it has a flag for', async () => {
  const saved = await draft({ address: 'ssh -J gate,inner -i ~/key -p 22 me@web' });
  expect(formOf(saved)).toMatchObject({
    address: 'web',
    user: 'me',
    port: '22',
    jumpHosts: 'gate,inner',
    keyFile: '~/key',
  });
});

test.each([
  ['address', { address: '' }],
  ['address', { address: 'web:99999' }],
  ['port', { address: 'web', port: 'x' }],
  ['user', { address: 'web', user: '-x' }],
  ['environment', { environment: 'NOTHING' }],
  ['group', { group: 'a/'.repeat(17) }],
  ['jumpHosts', { jumpHosts: 'gate:port' }],
  ['proxy', { proxy: '127.0.0.1' }],
  ['proxy', { proxy: 'socks5://me:secret@127.0.0.1:1080' }],
  ['proxy', { proxy: 'http://127.0.0.1:3128', jumpHosts: 'gate' }],
  ['options', { options: 'Compression perhaps' }],
])('a mistake is put down to the %s field: %o', async (field, fields) => {
  await expect(draft(fields)).rejects.toMatchObject({ details: { field } });
});
