import { randomInt, randomUUID } from 'node:crypto';
import { resolve } from 'node:path';
import { sftpFolder } from '../../../files/server/sftp-folder.ts';
import { sha256Fingerprint } from '../../../keys/fingerprint.ts';
import { sameKey } from '../../../keys/public-key.ts';
import { formatPublicKey, parsePublicKeyText } from '../../../keys/public-key-file.ts';
import { parsePort } from '../../../openssh/address.ts';
import { type AuthorizedKey, authorizedKeys, parseAuthorizedKeys } from '../../../openssh/authorized-keys.ts';
import { passwordLogin } from '../../../ssh/server/password-login.ts';
import { createServer } from '../../../ssh/server/server.ts';
import type { ServerClient } from '../../../ssh/server/server-types.ts';
import { serverKey } from '../../../store/server-key.ts';
import { onAbort } from '../../../system/async.ts';
import { type Machine, withTilde } from '../../../system/machine.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import { HawserError, hasCode } from '../../../wire/errors.ts';
import type { Share, ShareRequest, ShareVisitor } from './contract.ts';
import { connectCommand, reachabilityWarning, secretsWarning } from './share-facts.ts';

/** Leaves out characters that are easily confused when read aloud or copied by hand. */
const PASSWORD_CHARACTERS = 'abcdefghjkmnpqrstuvwxyz23456789';

export interface RunningShare {
  id: string;
  view(): Share;
  close(): Promise<void>;
}

/** Four groups of four characters: 79 bits, too many to guess over a network. */
function newPassword(): string {
  const group = () =>
    Array.from({ length: 4 }, () => PASSWORD_CHARACTERS[randomInt(PASSWORD_CHARACTERS.length)]).join('');
  return Array.from({ length: 4 }, group).join('-');
}

async function attributeErrorsTo<Value>(field: keyof ShareRequest, work: () => Value | Promise<Value>): Promise<Value> {
  try {
    return await work();
  } catch (thrown) {
    const { code, message } = HawserError.from(thrown);
    throw new HawserError(code, message, { details: { field } });
  }
}

/** Parses authorized_keys lines. It also accepts the multi-line RFC 4716 blocks that PuTTY gives its users. */
function readKeys(pasted: string): { text: string; keys: AuthorizedKey[] } {
  if (/PRIVATE KEY-|^PuTTY-User-Key-File/m.test(pasted))
    throw new HawserError(
      'invalid-input',
      'That is a private key, which must stay with its owner. Paste the public one.',
    );
  const text = pasted
    .replaceAll('\r\n', '\n')
    .replace(/^---- BEGIN SSH2 PUBLIC KEY ----\n.{0,16384}?---- END SSH2 PUBLIC KEY ----/gms, (block) => {
      const { publicKey, comment } = parsePublicKeyText(block);
      return formatPublicKey(publicKey, comment) + '\n'.repeat(block.split('\n').length - 1);
    });
  const {
    keys,
    problems: [problem],
  } = parseAuthorizedKeys(text);
  if (problem) throw new HawserError('invalid-input', `Line ${problem.line}: ${problem.message}`);
  if (keys.length === 0) throw new HawserError('invalid-input', 'Paste at least one public key.');
  return { text, keys };
}

function describe({ user, address, key, version }: ServerClient, keys: readonly AuthorizedKey[]): ShareVisitor {
  const comment = key && (key.certificate?.id ?? keys.find(({ publicKey }) => sameKey(publicKey, key))?.comment);
  return {
    id: randomUUID(),
    user: escapeForDisplay(user),
    address,
    key: key && escapeForDisplay(comment || sha256Fingerprint(key)),
    software: version.replace(/^SSH-[\d.]+-/, '').slice(0, 60),
    since: Date.now(),
  };
}

export async function startShare(request: ShareRequest, machine: Machine, onChange: () => void): Promise<RunningShare> {
  const { host, readOnly, keys: pasted } = request;
  const typed = request.folder.trim();
  const folder = resolve(machine.home, typed.replace(/^~(?=$|[\\/])/, '.'));
  const sftp = await attributeErrorsTo('folder', () => sftpFolder(typed && folder, { readOnly }));
  const chosen = pasted === undefined ? undefined : await attributeErrorsTo('keys', () => readKeys(pasted));
  const port = await attributeErrorsTo('port', () => (request.port.trim() === '' ? 0 : parsePort(request.port.trim())));
  const password = newPassword();
  const hostKey = await serverKey(machine);
  const warnings = [reachabilityWarning(host), await secretsWarning(folder, machine)].flatMap((text) =>
    text ? escapeForDisplay(text) : [],
  );
  const visitors = new Set<ShareVisitor>();
  let refusedLogins = 0;

  const server = await attributeErrorsTo('port', () =>
    createServer({
      hostKeys: [hostKey],
      host,
      port,
      login: chosen ? authorizedKeys(chosen) : passwordLogin(password),
      subsystems: { sftp },
      onLogin(client) {
        const visitor = describe(client, chosen?.keys ?? []);
        visitors.add(visitor);
        onChange();
        onAbort(client.signal, () => visitors.delete(visitor) && onChange());
      },
      onError(error) {
        if (!hasCode(error, 'login-denied')) return;
        refusedLogins++;
        onChange();
      },
    }),
  );
  const facts = {
    id: randomUUID(),
    folder: escapeForDisplay(withTilde(folder, machine)),
    readOnly,
    host: server.host,
    port: server.port,
    command: connectCommand(server),
    fingerprint: sha256Fingerprint(hostKey.publicKey),
    password: chosen ? undefined : password,
    keyCount: chosen?.keys.length ?? 0,
    warnings,
  };
  return { id: facts.id, view: () => ({ ...facts, visitors: [...visitors], refusedLogins }), close: server.close };
}
