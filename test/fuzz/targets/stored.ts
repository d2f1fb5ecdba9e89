/** Files of hosts from other clients, and our own data folder. */
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { EditFolder } from '../../../core/app/features/editing/edit-folder.ts';
import { QueueStore } from '../../../core/jobs/queue-store.ts';
import { dataFolder } from '../../../core/store/data-folder.ts';
import { openSecrets } from '../../../core/store/export/hawser.ts';
import { PreferenceStore } from '../../../core/store/host-preferences.ts';
import { HostImport } from '../../../core/store/import/host-import.ts';
import { damageNotices, storeNotices } from '../../../core/store/json-store.ts';
import { layoutStore } from '../../../core/store/layout.ts';
import { RecentHosts } from '../../../core/store/recent-hosts.ts';
import { SavedHosts } from '../../../core/store/saved-hosts.ts';
import { SavedTunnels } from '../../../core/store/saved-tunnels.ts';
import { settingsStore } from '../../../core/store/settings.ts';
import { Snippets } from '../../../core/store/snippets.ts';
import { Vault } from '../../../core/store/vault/vault.ts';
import { savedSyncs } from '../../../core/sync/saved-syncs.ts';
import { SyncState } from '../../../core/sync/state.ts';
import type { Machine } from '../../../core/system/machine.ts';
import { digest } from '../../../core/system/process-owner.ts';
import { Journal } from '../../../core/transfer/recovery/journal.ts';
import { MASTER_PASSWORD } from '../../support/vault.ts';
import { withStub } from '../engine/sandbox.ts';
import { machineAt } from '../peers/streams.ts';
import { assertInvariant, assertPlainData, everyStep, seed, type Target, wordsOf } from '../target.ts';
import { writeFixture } from './openssh.ts';

const fixture = (path: string) => readFileSync(join('test/fixtures', path));

/** Runs `work` on an empty data folder, whose writes need not reach the disk. */
async function withDataFolder<Value>(home: string, work: (machine: Machine) => Promise<Value>): Promise<Value> {
  const machine = machineAt(home);
  const handle = await open(join(home, 'any'), 'w');
  await handle.close();
  try {
    return await withStub(
      Object.getPrototypeOf(handle),
      'sync',
      async () => {},
      () => work(machine),
    );
  } finally {
    rmSync(dataFolder(machine), { recursive: true, force: true });
  }
}

function importer(shape: Target['shape'], names: string[], words: string): Target {
  return {
    shape,
    cases: 40,
    words: wordsOf(words),
    // How the yaml package refuses aliases and nesting.
    refusals: /(alias|call stack).*loose-data/,
    seeds: () => names.map((name) => seed(name, fixture(`import/${name}`))),
    async run({ variant, parts: [bytes] }, home) {
      const file = await HostImport.read(variant, machineAt(home), bytes);
      for (const { host, tunnels } of await file.preview()) assertPlainData([host, tunnels]);
      // The last two steps cost ten times as much as the reading.
      if (bytes.length % 8 !== 0) return true;
      await withDataFolder(home, () =>
        everyStep(
          () => file.apply(),
          () => file.sealed && openSecrets(file.sealed, 'file password'),
        ),
      );
      return true;
    },
  };
}

const SIDES = { source: 'this computer /home/me/site', target: 'web deploy@web.example.test:22 /srv/site' };

async function readVault(machine: Machine) {
  const vault = new Vault(machine);
  await vault.unlock(MASTER_PASSWORD);
  return vault.revealAll();
}

async function readSyncMemory(machine: Machine) {
  const memory = await SyncState.load(join(dataFolder(machine), 'sync'), SIDES);
  memory.forget('css');
  if (memory.loadError) storeNotices.emit(memory.loadError);
}

/** By their names in the data folder. */
const READERS: Record<string, (machine: Machine) => Promise<unknown>> = {
  'hosts.json': (machine) => new SavedHosts(machine).list(),
  'host-preferences.json': (machine) => new PreferenceStore(machine).update('host:web', { verify: true }),
  'layout.json': (machine) => layoutStore(machine).read(),
  'recent-hosts.json': (machine) => new RecentHosts(machine).add('host:web'),
  'settings.json': (machine) => settingsStore(machine).read(),
  'snippets.json': (machine) => new Snippets(machine).remove('any'),
  'syncs.json': (machine) => savedSyncs(machine).read(),
  'tunnels.json': (machine) => new SavedTunnels(machine).list(),
  'transfers.json': (machine) => new QueueStore(machine).history(),
  'vault.json': readVault,
  sync: readSyncMemory,
  edits: (machine) => EditFolder.unowned(machine),
};

function storedSeeds() {
  const paths = readdirSync('test/fixtures/store', { recursive: true }).map(String).sort();
  return paths
    .map((path) => ({ path, name: path.replace(/^v1./, '') }))
    .filter(({ name }) => name.endsWith('.json') && name.split(/[\\/]/)[0] in READERS)
    .map(({ path, name }) => seed(name, fixture(`store/${path}`)));
}

const storedFiles: Target = {
  shape: 'json',
  cases: 80,
  seeds: storedSeeds,
  run: ({ variant, parts: [contents] }, home) =>
    withDataFolder(home, async (machine) => {
      writeFixture(join(dataFolder(machine), variant), contents);
      let whole = true;
      const stoppers = [storeNotices, damageNotices].map((notices) => notices.on(() => (whole = false)));
      try {
        // The window gets it as JSON.
        JSON.stringify(await READERS[variant.split(/[\\/]/)[0]](machine));
        return whole;
      } finally {
        for (const stop of stoppers) stop();
      }
    }),
};

/** Each part is a line. What is read decides which files are deleted and renamed, so it must be what its type says. */
const journals: Target = {
  shape: 'json',
  sequence: true,
  cases: 60,
  seeds: () => [seed('', ...fixture('store/transfer-journal.jsonl').toString().trim().split('\n'))],
  run: ({ parts }, home) =>
    withDataFolder(home, async (machine) => {
      writeFixture(join(dataFolder(machine), `${digest('job')}.0123456789.free.jsonl`), parts.join('\n'));
      const journal = await Journal.open(dataFolder(machine), 'job');
      for (const { kind, path, copy, to, checkpoint } of journal.entries()) {
        const other = kind === 'renamed' ? to : kind === 'aside' || kind === 'rewrite' ? copy : '';
        const offset = kind === 'temporary' && checkpoint ? checkpoint.offset : 0;
        assertInvariant(typeof path === 'string' && typeof other === 'string', 'paths are text');
        assertInvariant(Number.isSafeInteger(offset) && offset >= 0, 'an offset is a count');
      }
      journal.close(false);
      return journal.resumed;
    }),
};

export const STORED_TARGETS = {
  'import-filezilla': importer(
    'text',
    ['sitemanager.xml'],
    '<Folder> </Folder> <![CDATA[ ]]> <!-- &#x10ffff; &amp; <?xml encoding="gbk"',
  ),
  'import-winscp': importer('text', ['WinSCP.ini'], '%EF%BB%BF %FF ProxyMethod=5 Tunnel=1'),
  'import-putty': importer('text', ['putty.reg', 'putty-session'], 'dword: %host %user %proxyhost \\\\n \\,'),
  'import-tabby': importer('text', ['tabby.yaml'], '&a *a <<: !!binary %h --- jumpHost:'),
  'import-electerm': importer(
    'json',
    ['electerm.json'],
    'proxy proxyCommand hasHopping connectionHoppings setEnv socks5://a@b:1',
  ),
  'import-ansible': importer(
    'text',
    ['inventory.ini', 'inventory.yml'],
    '[01:99] [a:z:2] [all:vars] [all:children] {{inventory_hostname}} &a *a',
  ),
  'import-csv': importer('text', ['hosts.csv'], '"" host port jump'),
  'import-hawser': importer('json', ['hawser-v1.json'], 'configFile ProxyJump HawserProxy preferences'),
  'stored-files': storedFiles,
  journals,
};
