import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { sha256Fingerprint } from '../../keys/fingerprint.ts';
import type { PublicKey } from '../../keys/public-key.ts';
import { knownHostsCommandWords } from '../../openssh/config/tokens.ts';
import { type KnownHosts, parseKnownHosts } from '../../openssh/known-hosts.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError } from '../../wire/errors.ts';
import type { HopContext } from '../dial/hop-context.ts';

const LIMITS = { timeout: 60_000, maxBuffer: 16 * 1024 * 1024 };

/**
 * Runs KnownHostsCommand and parses its output. It is run without `key` to order the algorithms, and again with the
 * offered key.
 */
export async function askKnownHostsCommand(
  { config, machine, withoutTimeout }: HopContext,
  name: string,
  key?: PublicKey,
): Promise<KnownHosts> {
  const about = key && { type: key.type, fingerprint: sha256Fingerprint(key), base64: key.blob.toString('base64') };
  const [program = '', ...args] = knownHostsCommandWords(
    config,
    { name, reason: key ? 'HOSTNAME' : 'ORDER', key: about },
    machine,
  );
  const { stdout } = await withoutTimeout(() =>
    promisify(execFile)(program, args, { ...LIMITS, env: machine.env, windowsHide: true }).catch((cause) => {
      throw new HawserError(
        'config',
        `KnownHostsCommand ${escapeForDisplay(program)} failed, so the host key of ${config.label} cannot be checked.`,
        { cause },
      );
    }),
  );
  return parseKnownHosts(stdout, 'KnownHostsCommand');
}
