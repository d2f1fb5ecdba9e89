import type { Agent } from '../../keys/agent/agent.ts';
import type { KeyFile } from '../../keys/key-file.ts';
import { keyPermissionWarning } from '../../keys/key-permissions.ts';
import type { PrivateKey } from '../../keys/private-key.ts';
import { withTilde } from '../../system/machine.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import type { HopContext } from '../dial/hop-context.ts';
import { inSeries } from '../question-queue.ts';
import { readSecretAnswer, takeSaved } from './saved-secrets.ts';

/**
 * The key is still used: refusing it would not make it secret again, and some file systems have no permissions to
 * correct.
 */
async function warnIfExposed({ machine, warned, tell }: HopContext, path: string): Promise<void> {
  const warning = await keyPermissionWarning(path, machine);
  if (!warning || warned.has(warning)) return;
  warned.add(warning);
  tell('warning', warning);
}

/** Takes the passphrase from the vault, or asks for it. Returns undefined if the user skipped this key. */
export async function unlockKey(context: HopContext, path: string, file: KeyFile): Promise<PrivateKey | undefined> {
  await warnIfExposed(context, path);
  if (!file.encrypted) return file.unlock();
  const keyFile = withTilde(path, context.machine);
  const owner = { kind: 'passphrase', keyFile: path } as const;
  const unlock = (passphrase: string) => context.withoutTimeout(() => file.unlock(passphrase));
  const saved = await takeSaved(context, owner);
  try {
    if (typeof saved === 'object') return await unlock(saved.text);
  } catch (error) {
    if (!hasCode(error, 'wrong-passphrase')) throw error;
  }
  const saving = { ...(context.secrets?.keep && { canSave: true }), ...(saved && { saved: 'refused' as const }) };
  return inSeries(async (series) => {
    for (let attempt = 1; ; attempt++) {
      const { text, save } = readSecretAnswer(
        await context.ask('passphrase', { keyFile, retry: attempt > 1, ...saving }, series),
      );
      if (!text) return undefined;
      try {
        const key = await unlock(text);
        if (save) context.toSave.push({ owner, text });
        return key;
      } catch (error) {
        if (!hasCode(error, 'wrong-passphrase') || attempt >= maxAttempts(context)) throw error;
      }
    }
  });
}

/**
 * A person gets unlimited attempts by default, or they might type the passphrase into the server's password prompt that
 * follows.
 */
function maxAttempts({ config, prompts }: HopContext): number {
  const unlimited = prompts.isInteractive?.() && !config.sources.numberofpasswordprompts;
  return unlimited ? Number.POSITIVE_INFINITY : config.numberOfPasswordPrompts;
}

/**
 * Keeps an accepted key for the next login: in the system's agent if AddKeysToAgent is set, and otherwise, if the key
 * is encrypted, in the built-in agent.
 */
export async function keepKey(
  context: HopContext,
  key: PrivateKey,
  path: string,
  file: KeyFile,
  agent: Agent | undefined,
): Promise<void> {
  const { mode, lifetime } = context.config.addKeysToAgent;
  const shown = withTilde(path, context.machine);
  const options = { comment: key.comment || shown, lifetime, confirm: mode === 'confirm' };
  try {
    if (agent && mode !== 'no') {
      if (mode === 'ask' && !(await context.ask('confirm', { text: `Add the key ${shown} to the agent?` }))) return;
      await context.withoutTimeout(() => agent.add(key, options));
      context.log(`Added ${shown} to the agent`);
    } else if (file.encrypted) await context.builtInAgent.add(key, options);
  } catch (error) {
    context.log(`${shown} was not added to the agent. ${HawserError.from(error).message}`);
  }
}
