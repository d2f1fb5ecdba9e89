/** Answers a login's questions from the library's options. It never prompts. */
import type { Asker, Prompts, QuestionKind, Questions } from '../core/connections/prompts.ts';
import { abortable, Mutex, throwIfAborted } from '../core/system/async.ts';
import { HawserError } from '../core/wire/errors.ts';
import type { LoginOptions, Question } from './api/hawser.ts';
import { pinnedFingerprints } from './destination.ts';

type Handlers = {
  [Kind in QuestionKind]?: (
    question: Questions[Kind]['question'],
    from: Question,
  ) => Questions[Kind]['answer'] | Promise<Questions[Kind]['answer']>;
};

const isDestination = ({ onTheWayTo }: Asker) => onTheWayTo === undefined;

function unanswered(remedy: string): never {
  throw new HawserError('cannot-ask', `The library asks nobody. ${remedy}`);
}

function handlersFor(options: LoginOptions): Handlers {
  const { answers = {}, password } = options;
  const pinned = pinnedFingerprints(options);
  return {
    unknownHostKey({ asker, offered: { fingerprint, label } }, from) {
      if (pinned && isDestination(asker)) {
        if (pinned.includes(fingerprint)) return 'once';
        const text = `${asker.name} offered the host key ${label} ${fingerprint}, which is not among hostKeys. Nothing was sent.`;
        throw new HawserError('host-key-changed', text);
      }
      if (options.unsafeAcceptAnyHostKey === true && isDestination(asker)) return 'once';
      if (!answers.unknownHostKey)
        unanswered('Add the key to known_hosts, or give hostKeys or answers.unknownHostKey.');
      // An untyped program may return `false` or nothing, which must not count as acceptance.
      return Promise.resolve(answers.unknownHostKey({ ...from, fingerprint })).then((answer) =>
        answer === 'save' || answer === 'once' ? answer : 'reject',
      );
    },
    password({ asker, retry }, from) {
      if (password !== undefined && !retry && isDestination(asker)) return password;
      if (answers.password) return answers.password({ ...from, retry });
      return unanswered(retry ? 'The given password is not tried twice.' : 'Give a key, password or answers.password.');
    },
    newPassword: ({ instruction }, from) =>
      answers.newPassword
        ? answers.newPassword({ ...from, instruction })
        : unanswered('The password has expired. Give answers.newPassword.'),
    passphrase: ({ keyFile, retry }, from) =>
      answers.passphrase ? answers.passphrase({ ...from, keyFile, retry }) : unanswered('Give answers.passphrase.'),
    challenge: ({ title, instruction, fields }, from) =>
      answers.challenge
        ? answers.challenge({ ...from, title, instruction, fields })
        : unanswered('Give answers.challenge.'),
  };
}

export function promptsFor(options: LoginOptions): Prompts {
  const handlers = handlersFor(options);
  const mutex = new Mutex();
  return {
    ask: (kind, question, signal) =>
      mutex.runExclusive(async () => {
        throwIfAborted(signal);
        const handler = handlers[kind];
        if (!handler || !question.asker) unanswered('No option answers this question.');
        const { name, user, host, port } = question.asker;
        return abortable(Promise.resolve(handler(question, { name, user, host, port, signal })), signal);
      }),
    tell: ({ asker, kind, text }) => options.onNotice?.({ name: asker.name, kind, text }),
  };
}
