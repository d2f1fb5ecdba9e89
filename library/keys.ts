import { findAgent } from '../core/keys/agent/agent-address.ts';
import { connectAgent as connectAgentAt } from '../core/keys/agent/agent-client.ts';
import { sha256Fingerprint } from '../core/keys/fingerprint.ts';
import { generateKey as generate } from '../core/keys/generate.ts';
import { type KeyFile, parseKeyFile, readKeyFile } from '../core/keys/key-file.ts';
import { PrivateKey, type Signer } from '../core/keys/private-key.ts';
import { parsePublicKey as parseBlob } from '../core/keys/public-key.ts';
import { formatPublicKey as formatLine, parsePublicKeyText } from '../core/keys/public-key-file.ts';
import { formatPrivateKey } from '../core/keys/save-key.ts';
import { thisMachine } from '../core/system/machine.ts';
import { decodeText } from '../core/system/text-file.ts';
import { HawserError } from '../core/wire/errors.ts';
import type * as Api from './api/hawser.ts';

const textOf = (source: string | Uint8Array) => decodeText(Buffer.from(source));

/** A program may have made the object itself, so only its blob is taken. */
const known = ({ blob }: Api.PublicKey) => parseBlob(blob);

export function signerOf(key: Api.Signer): Signer {
  if (typeof key?.sign !== 'function') {
    throw new HawserError('invalid-input', 'That is not a key. Get one from loadKey, parseKey or generateKey.');
  }
  return { publicKey: known(key.publicKey), sign: (data, algorithm) => key.sign(data, algorithm) };
}

function ours(key: Api.PrivateKey): PrivateKey {
  if (key instanceof PrivateKey) return key;
  throw new HawserError('invalid-input', 'That private key did not come from loadKey, parseKey or generateKey.');
}

function unlock(file: KeyFile, passphrase: string | undefined): Promise<PrivateKey> {
  if (file.encrypted && !file.agentOnly && !passphrase) {
    throw new HawserError('wrong-passphrase', 'The key is encrypted. Give its passphrase.');
  }
  return file.unlock(passphrase);
}

export const generateKey: typeof Api.generateKey = async ({ type = 'ed25519', ...options } = {}) => {
  if (!['ed25519', 'ecdsa', 'rsa'].includes(type)) {
    throw new HawserError('invalid-input', 'The type of a key is ed25519, ecdsa or rsa.');
  }
  return generate({ type, ...options });
};

export const loadKey: typeof Api.loadKey = async (path, { passphrase } = {}) =>
  unlock(await readKeyFile(path), passphrase);

export const parseKey: typeof Api.parseKey = async (text, { passphrase } = {}) =>
  unlock(await parseKeyFile(textOf(text), 'the text'), passphrase);

export const formatKey: typeof Api.formatKey = async (key, { passphrase = '' } = {}) =>
  formatPrivateKey(ours(key), { format: 'openssh', passphrase });

export const parsePublicKey: typeof Api.parsePublicKey = (text) => parsePublicKeyText(textOf(text)).publicKey;

export const formatPublicKey: typeof Api.formatPublicKey = (key, comment) => formatLine(known(key), comment);

export const fingerprint: typeof Api.fingerprint = (key) => sha256Fingerprint(known(key));

export const connectAgent: typeof Api.connectAgent = async (path) => {
  const agent = await (path === undefined ? findAgent(thisMachine()) : connectAgentAt(path));
  if (!agent) throw new HawserError('agent', 'No agent is running, or SSH_AUTH_SOCK does not name its socket.');
  return {
    list: () => agent.list(),
    sign: async (publicKey, data, algorithm) => agent.sign(known(publicKey), data, algorithm),
    add: async (key, { lifetimeSeconds, confirm } = {}) => agent.add(ours(key), { lifetime: lifetimeSeconds, confirm }),
    remove: async (publicKey) => agent.remove(known(publicKey)),
    close: () => agent.close(),
  };
};
