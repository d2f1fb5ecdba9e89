import { chmod } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { sha256Fingerprint } from '../../../keys/fingerprint.ts';
import { generateKey } from '../../../keys/generate.ts';
import { readKeyFile } from '../../../keys/key-file.ts';
import { keyFileError } from '../../../keys/key-text.ts';
import {
  assertKeyNameIsFree,
  assertKeyPairIsFree,
  createKeyPair,
  createPrivateKeyFile,
  rewriteKeyFile,
} from '../../../keys/save-key.ts';
import { expandTilde } from '../../../openssh/config/tokens.ts';
import { throwIfAborted } from '../../../system/async.ts';
import { withTilde } from '../../../system/machine.ts';
import { installKey } from '../../../transfer/install-key.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { Context } from '../../context.ts';
import { service } from '../../rpc/service.ts';
import { keysContract } from './contract.ts';
import { type Keyring, withKeyring } from './keyring.ts';

/** ssh-agent counts in whole seconds, so it may hold a key this much longer than it was asked to. */
const EXPIRY_SLACK_MS = 1500;

export function keysService({ machine, pool, hosts, emit }: Context) {
  const builtIn = pool.builtInAgent;
  /**
   * Expiry times by agent and fingerprint. An agent does not report a key's lifetime, so we record those that we set.
   */
  const expiries = new Map<string, number>();
  const changed = () => emit('keys.changed', undefined);
  const locate = (path: string) => resolve(join(machine.home, '.ssh'), expandTilde(path.trim(), machine));
  const unlock = async (path: string, passphrase: string) => (await readKeyFile(locate(path))).unlock(passphrase);
  const using = <Result>(task: (keyring: Keyring) => Result | Promise<Result>) =>
    withKeyring({ machine, builtIn }, task);

  const stopListening = builtIn.changes.on(changed);
  return service(
    keysContract,
    {
      async list() {
        const listing = await using((keyring) => keyring.listing());
        for (const { facts, heldBy } of listing.keys) {
          for (const entry of heldBy) {
            const expiresAt = expiries.get(entry.agent + facts?.fingerprint) ?? 0;
            if (expiresAt > Date.now()) entry.expiresAt ??= expiresAt;
          }
        }
        return listing;
      },

      async generate({ path, passphrase, ...keyOptions }, { signal }) {
        const target = locate(path);
        await assertKeyPairIsFree(target);
        const key = await generateKey(keyOptions);
        await createKeyPair(target, key, passphrase, signal);
        return target;
      },

      async changePassphrase({ path, passphrase, newPassphrase }, { signal }) {
        const file = await readKeyFile(locate(path));
        const key = await file.unlock(passphrase);
        await rewriteKeyFile(locate(path), key, { format: file.format, passphrase: newPassphrase }, signal);
      },

      async convert({ path, passphrase, target, format }, { signal }) {
        await assertKeyNameIsFree(locate(target));
        const file = await readKeyFile(locate(path));
        const protection = { format, passphrase: file.encrypted ? passphrase : '' };
        await createPrivateKeyFile(locate(target), await file.unlock(passphrase), protection, signal);
        return locate(target);
      },

      async makePrivate({ id }) {
        const { path } = await using((keyring) => keyring.key(id));
        if (path === undefined) return;
        await chmod(path, 0o600).catch((error) => {
          throw keyFileError(error, path, 'write');
        });
      },

      async addToAgent({ path, passphrase, agent: agentId, lifetime, confirm }, { signal }) {
        const key = await unlock(path, passphrase);
        const options = { comment: key.comment || withTilde(locate(path), machine), lifetime, confirm };
        await using(async (keyring) => {
          throwIfAborted(signal);
          // As ssh-add does: the key, and again under each of its certificates.
          for (const certificate of [undefined, ...keyring.certificatesOnDisk(key.publicKey)]) {
            await keyring.agent(agentId).add(key, { ...options, certificate });
          }
        });
        expiries.set(agentId + sha256Fingerprint(key.publicKey), lifetime ? Date.now() + lifetime * 1000 : 0);
        if (lifetime) setTimeout(changed, lifetime * 1000 + EXPIRY_SLACK_MS).unref();
      },

      removeFromAgent: ({ id, agent: agentId }) =>
        using(async (keyring) => {
          const agent = keyring.agent(agentId);
          for (const held of keyring.agentEntries(keyring.key(id).publicKey)) {
            if (held.agent !== agent) continue;
            await agent.remove(held.publicKey);
            expiries.delete(agentId + sha256Fingerprint(held.publicKey));
          }
        }),

      lockBuiltInAgent: () => pool.lock(),

      install: ({ id, passphrase, hostId }, { send, signal }) =>
        using(async (keyring) => {
          const connection = await hosts.connection(hostId);
          const key = keyring.key(id);
          const signer = await keyring.signer(key, (file) => file.unlock(passphrase));
          const publicKey = signer?.publicKey ?? key.publicKey;
          if (!publicKey) throw new HawserError('key-format', 'The key’s public half cannot be read.');
          return installKey(connection, { publicKey, comment: key.comment }, { signer, signal, onStep: send });
        }),
    },
    stopListening,
  );
}
