import { expect, test } from 'vitest';
import { parseForward } from '../../../core/openssh/forwards.ts';
import { exportHawser } from '../../../core/store/export/hawser.ts';
import { HostImport } from '../../../core/store/import/host-import.ts';
import { SavedHosts } from '../../../core/store/saved-hosts.ts';
import { SavedTunnels } from '../../../core/store/saved-tunnels.ts';
import { savedHostId } from '../../../core/store/target.ts';
import { newMachine } from '../../support/vault.ts';

async function exportWith(forward, start) {
  const machine = newMachine();
  const host = await new SavedHosts(machine).save({ name: 'web', destination: { host: 'web.test', options: [] } });
  await new SavedTunnels(machine).save({ name: 'Database', hostId: savedHostId(host.id), forward, start });
  return JSON.parse(await exportHawser(machine));
}

async function importTunnel(document) {
  const machine = newMachine();
  const file = await HostImport.read('hosts.json', machine, Buffer.from(JSON.stringify(document)));
  const { added } = await file.apply();
  const [{ start }] = await new SavedTunnels(machine).list();
  return { start, leftOut: added[0].leftOut };
}

const LOCAL = parseForward('local', '5432:db:5432');

test.each(['manual', 'host', 'app'])('the start rule %s survives an export and an import', async (start) => {
  expect(await importTunnel(await exportWith(LOCAL, start))).toEqual({ start, leftOut: [] });
});

test('a tunnel in an export that has no start rules is started by hand', async () => {
  const document = await exportWith(LOCAL, 'app');
  delete document.hosts[0].tunnels[0].start;
  expect(await importTunnel(document)).toEqual({ start: 'manual', leftOut: [] });
});

test.each([
  ['local', '*:5432:db:5432'],
  ['local', '/tmp/db.sock:db:5432'],
  ['remote', '1080'],
] as const)('an imported %s tunnel %s does not start by itself, and the import says so', async (kind, text) => {
  expect(await importTunnel(await exportWith(parseForward(kind, text), 'app'))).toEqual({
    start: 'manual',
    leftOut: [expect.stringContaining('the start rule of the tunnel Database')],
  });
});
