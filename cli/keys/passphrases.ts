import type { KeyFile } from '../../core/keys/key-file.ts';
import type { PrivateKey } from '../../core/keys/private-key.ts';
import type { Machine } from '../../core/system/machine.ts';
import { escapeForDisplay } from '../../core/text/escape.ts';
import { HawserError, hasCode } from '../../core/wire/errors.ts';
import { readAnswer } from '../read-answer.ts';

/** An askpass script may give the same wrong answer for ever. */
const MAX_TRIES = 3;

async function ask(prompt: string, need: string, machine: Machine): Promise<string> {
  const answer = await readAnswer({ prompt, kind: 'secret', need }, machine, new AbortController().signal);
  if (answer === undefined) throw new HawserError('cancelled', 'Cancelled. Nothing was changed.');
  return answer;
}

export async function unlockAsking(
  file: KeyFile,
  path: string,
  machine: Machine,
): Promise<{ key: PrivateKey; passphrase: string }> {
  if (!file.encrypted || file.agentOnly) return { key: await file.unlock(), passphrase: '' };
  for (let tries = 1; ; tries++) {
    const prompt = `${tries > 1 ? 'Bad passphrase, try again.\n' : ''}Enter passphrase for key '${escapeForDisplay(path)}': `;
    const passphrase = await ask(prompt, `the passphrase of ${escapeForDisplay(path)}`, machine);
    try {
      return { key: await file.unlock(passphrase), passphrase };
    } catch (error) {
      if (!hasCode(error, 'wrong-passphrase') || tries === MAX_TRIES) throw error;
    }
  }
}

export async function askNewPassphrase(machine: Machine): Promise<string> {
  const need = "a new passphrase (-N '' means none)";
  for (let tries = 1; tries <= MAX_TRIES; tries++) {
    const lead = tries > 1 ? 'The two do not match.\n' : '';
    const passphrase = await ask(`${lead}Enter new passphrase (empty for no passphrase): `, need, machine);
    if (passphrase === (await ask('Enter same passphrase again: ', need, machine))) return passphrase;
  }
  throw new HawserError('invalid-input', 'The two passphrases do not match. Nothing was changed.');
}
