/** Login prompts on the terminal. They keep ssh's wording, which askpass programs and expect scripts match against. */
import type { Asker, KnownKey, Notice, Prompts, QuestionKind, Questions } from '../core/connections/prompts.ts';
import { QuestionQueue } from '../core/connections/question-queue.ts';
import { knownHostsName } from '../core/openssh/known-hosts.ts';
import type { Machine } from '../core/system/machine.ts';
import { shellQuote } from '../core/system/shell-quote.ts';
import { escapeForDisplay, escapeLinesForDisplay } from '../core/text/escape.ts';
import { printWarning } from './messages.ts';
import { type Query, readAnswer, terminalPromptActive } from './read-answer.ts';

type Read = (query: Query) => Promise<string | undefined>;
type Handlers = {
  [Kind in QuestionKind]: (
    question: Questions[Kind]['question'],
    read: Read,
    showBanner: (text: string) => void,
  ) => Promise<Questions[Kind]['answer']>;
};

/** An askpass script may give the same wrong answer for ever. */
const MAX_TRIES = 3;

const SAVED_LINES = {
  refused: 'The saved password was refused.\n',
  'other-key': 'The saved password is for another host key, and was not sent.\n',
};

/** Long enough for the terminal to deliver what was typed before the prompt, and too short to notice. */
const TYPE_AHEAD_MS = 50;
/** After a prompt is cancelled, the user may still be typing the answer to it. */
const TYPING_PAUSE_MS = 1000;

/** Concurrent logins share one terminal, so their prompts are queued. */
const queue = new QuestionQueue();
let usesTerminal = false;
terminalPromptActive.on(() => {
  usesTerminal = true;
});
/** How long the keyboard must be quiet before the next prompt, so that no key meant for an earlier one answers it. */
let quietMs = 0;

async function readFreshAnswer(query: Query, machine: Machine, signal: AbortSignal): Promise<string | undefined> {
  try {
    return await readAnswer({ ...query, quietMs }, machine, signal);
  } finally {
    quietMs = signal.aborted ? TYPING_PAUSE_MS : TYPE_AHEAD_MS;
  }
}

export function terminalPrompts(machine: Machine, shows = (_kind: Notice['kind']) => true): Prompts {
  const showBanner = (text: string) => shows('banner') && process.stderr.write(text);
  return {
    isInteractive: () => usesTerminal,
    ask: (kind, question, signal, series) =>
      queue.run(
        () => HANDLERS[kind](question, (query) => readFreshAnswer(query, machine, signal), showBanner),
        signal,
        series,
      ),
    tell({ kind, text }) {
      if (kind === 'banner') showBanner(asLines(text));
      else if (shows(kind)) printWarning(text);
    },
  };
}

function asLines(text: string): string {
  return text === '' ? '' : escapeLinesForDisplay(text).replace(/\n?$/, '\n');
}

function account({ user, host }: Asker): string {
  return escapeForDisplay(`${user}@${host}`);
}

function hostLabel({ host, port }: Asker): string {
  return escapeForDisplay(knownHostsName(host, port));
}

function hopLine({ name, onTheWayTo }: Asker): string {
  return onTheWayTo === undefined ? '' : `${escapeForDisplay(`Jump host ${name}, on the way to ${onTheWayTo}:`)}\n`;
}

function knownLine({ label, fingerprint, file, line }: KnownKey): string {
  return `  ${label} ${fingerprint} (${escapeForDisplay(file)} line ${line})\n`;
}

const HANDLERS: Handlers = {
  async unknownHostKey({ asker, offered, otherTypes, file }, read) {
    const others =
      otherTypes.length === 0 ? '' : `Keys of other types are known for it:\n${otherTypes.map(knownLine).join('')}`;
    const need = `a yes to the unknown host key of ${hostLabel(asker)} (${offered.label} ${offered.fingerprint})`;
    let prompt =
      `${hopLine(asker)}The authenticity of host '${hostLabel(asker)}' can't be established.\n` +
      `${offered.label} key fingerprint is ${offered.fingerprint}.\n${others}` +
      'Are you sure you want to continue connecting (yes/no/[fingerprint])? ';
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      const answer = (await read({ prompt, kind: 'text', need }))?.trim() ?? 'no';
      if (/^yes$/i.test(answer) || answer === offered.fingerprint) return file === undefined ? 'once' : 'save';
      if (/^(no)?$/i.test(answer)) break;
      prompt = "Please type 'yes', 'no' or the fingerprint: ";
    }
    return 'reject';
  },

  // Always rejects without asking, so that a slip of the finger cannot accept a changed key.
  async changedHostKey({ asker, offered, known }) {
    const removals = [...new Set(known.map(({ file }) => file))].map(
      (file) => `  ssh-keygen -f ${escapeForDisplay(shellQuote(file))} -R ${shellQuote(hostLabel(asker))}\n`,
    );
    process.stderr.write(
      `${hopLine(asker)}WARNING: the host key of ${hostLabel(asker)} has changed.\n` +
        'Someone may be intercepting the connection, or the server may have been given a new key.\n' +
        `It now offers:\n  ${offered.label} ${offered.fingerprint}\nKnown so far:\n${known.map(knownLine).join('')}` +
        "If the server's administrator confirms the new key, remove the old one on the Host keys screen, or with:\n" +
        removals.join(''),
    );
    return 'reject';
  },

  async masterPassword({ retry }, read) {
    const prompt = `${retry ? 'That is not the master password.\n' : ''}Master password of Hawser's vault (empty to do without): `;
    return (await read({ prompt, kind: 'secret', need: 'the master password of its vault' })) || undefined;
  },

  password({ asker, retry, saved }, read) {
    const lead = retry ? 'Permission denied, please try again.\n' : hopLine(asker) + (saved ? SAVED_LINES[saved] : '');
    return read({
      prompt: `${lead}${account(asker)}'s password: `,
      kind: 'secret',
      need: `the password of ${account(asker)}`,
    });
  },

  async newPassword({ asker, instruction }, read) {
    const need = `a new password for ${account(asker)}`;
    let lead = hopLine(asker) + asLines(instruction);
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      const first = await read({ prompt: `${lead}Enter ${account(asker)}'s new password: `, kind: 'secret', need });
      if (first === undefined) break;
      const second = await read({ prompt: `Retype ${account(asker)}'s new password: `, kind: 'secret', need });
      if (second === undefined || second === first) return second;
      lead = 'The two do not match.\n';
    }
    return undefined;
  },

  async passphrase({ asker, keyFile, retry }, read) {
    const prompt = `${retry ? 'Bad passphrase, try again.\n' : hopLine(asker)}Enter passphrase for key '${escapeForDisplay(keyFile)}': `;
    // As in ssh, a blank answer goes on to the next key.
    return (
      (await read({ prompt, kind: 'secret', need: `the passphrase of ${escapeForDisplay(keyFile)}` })) || undefined
    );
  },

  async challenge({ asker, title, instruction, fields }, read, showBanner) {
    const lead = asLines(title) + asLines(instruction);
    if (fields.length === 0) showBanner(lead);
    const answers: string[] = [];
    for (const { label, echo } of fields) {
      // The account prefix keeps a server from imitating one of Hawser's own prompts.
      const prompt = `${answers.length === 0 ? hopLine(asker) + lead : ''}(${account(asker)}) ${escapeLinesForDisplay(label)}`;
      const need = `an answer to “${escapeForDisplay(label.trim())}” from ${account(asker)}`;
      const answer = await read({ prompt, kind: echo ? 'text' : 'secret', need });
      if (answer === undefined) return undefined;
      answers.push(answer);
    }
    return answers;
  },

  async confirm({ text }, read) {
    const answer = await read({
      prompt: escapeLinesForDisplay(text),
      kind: 'confirm',
      need: `an answer to “${escapeForDisplay(text)}”`,
    });
    return /^y(es)?$/i.test(answer?.trim() ?? '');
  },
};
