/** Reads a login's secrets from the vault. */
import type { SecretOwner } from '../../store/vault/format.ts';
import type { Vault } from '../../store/vault/vault.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import type { HopContext } from '../dial/hop-context.ts';
import type { SecretAnswer } from '../prompts.ts';
import { inSeries } from '../question-queue.ts';

/** `other-key` means that a password is saved for this account under another host key, so it is not sent. */
type Taken = { text: string } | 'other-key' | undefined;

/** An askpass script may give the same wrong answer for ever. */
const MAX_REPEATED_ANSWERS = 3;

/** An unreadable vault never fails a login: the user is warned, and asked for the secret. */
export async function takeSaved(context: HopContext, owner: SecretOwner): Promise<Taken> {
  try {
    const vault = await context.secrets?.vault();
    return vault && (await take(vault, context, owner));
  } catch (error) {
    if (hasCode(error, 'cannot-ask')) context.log(`The vault stays locked. ${error.message}`);
    else if (!hasCode(error, 'locked', 'store')) throw error;
    else context.tell('warning', `The saved ${owner.kind} was not used. ${HawserError.from(error).message}`);
    return undefined;
  }
}

async function take(vault: Vault, context: HopContext, owner: SecretOwner): Promise<Taken> {
  const saved = await vault.find(owner);
  if (!saved) return undefined;
  const savedKey = saved.owner.kind === 'password' ? saved.owner.hostKey : undefined;
  const firstUse = owner.kind === 'password' && savedKey === undefined;
  if (firstUse && context.hostKey?.doubtful !== false) return undefined;
  if (owner.kind === 'password' && !firstUse && savedKey !== owner.hostKey) {
    context.log('The saved password is for another host key, and was not sent');
    return 'other-key';
  }
  if (!(await context.withoutTimeout(() => inSeries((series) => unlockVault(vault, context, series)))))
    return undefined;
  const text = await vault.reveal(saved);
  if (text === undefined) throw new HawserError('store', 'Its entry in the vault is damaged. Save it again.');
  // An imported password has no host key yet. Bind it to this one, so that it is never sent to another.
  if (firstUse) await vault.save([{ owner, text }], { replace: true });
  context.log(`Using the saved ${owner.kind}`);
  return { text };
}

/**
 * Asks until the user succeeds or declines. Otherwise the user might retype the master password into the server's
 * prompt.
 */
function unlockVault(vault: Vault, context: HopContext, series: AbortSignal): Promise<boolean> {
  const given: (string | undefined)[] = [];
  return vault.unlockAsking(async (retry) => {
    const repeats = given.filter((answer) => answer === given.at(-1)).length;
    if (repeats >= MAX_REPEATED_ANSWERS && !context.prompts.isInteractive?.()) {
      const problem = `The same wrong master password was given ${repeats} times, so the login to ${context.config.label} was stopped.`;
      throw new HawserError('login-denied', `${problem} Give an empty one to log in without the vault.`);
    }
    given.push(await context.ask('masterPassword', { retry }, series));
    return given.at(-1);
  });
}

export function readSecretAnswer(answer: SecretAnswer): { text: string | undefined; save: boolean } {
  return typeof answer === 'object' ? answer : { text: answer, save: false };
}
