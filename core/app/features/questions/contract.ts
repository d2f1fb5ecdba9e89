import { type ZodType, z } from 'zod';
import type { Asker, Notice, Questions, SudoQuestion } from '../../../connections/prompts.ts';
import { call, event } from '../../rpc/declare.ts';

/** Asks whether to open a URL from another program. Its texts are not escaped for display. */
export interface ExternalUrlQuestion {
  link: string;
  /** The address after applying ssh_config. */
  address: string;
  folder?: string;
  /** The user has set up the host or logged in to it, and is asked only because of `command`. */
  known: boolean;
  /** The host's RemoteCommand. */
  command?: string;
}

/** Every kind of prompt that the app can show. A new kind needs a schema in `ANSWERS` and a dialog in the renderer. */
export type AppQuestions = Questions & {
  sudoPassword: { question: SudoQuestion; answer: string | undefined };
  /** Asked when there is a secret to save, but no vault and no keychain. */
  newMasterPassword: { question: { asker?: Asker }; answer: string | undefined };
  externalUrl: { question: ExternalUrlQuestion; answer: boolean };
};

export type OpenQuestion = {
  [Kind in keyof AppQuestions]: { id: number; kind: Kind; question: AppQuestions[Kind]['question'] };
}[keyof AppQuestions];

export interface QuestionsView {
  open?: OpenQuestion;
  /** It has been answered, and awaits the outcome. */
  checking?: OpenQuestion;
  /** The id of the newest question that waits in another window. */
  elsewhere?: number;
}

/** Longer than any password or one-time token, and far below the size of a packet. */
export const secret = z.string().max(8192);
const savable = z.union([secret, z.strictObject({ text: secret, save: z.boolean() })]).optional();

export const ANSWERS: { [Kind in keyof AppQuestions]: ZodType<AppQuestions[Kind]['answer']> } = {
  unknownHostKey: z.enum(['save', 'once', 'reject']),
  changedHostKey: z.enum(['replace', 'reject']),
  password: savable,
  newPassword: secret.optional(),
  passphrase: savable,
  masterPassword: secret.optional(),
  newMasterPassword: secret.optional(),
  challenge: z.array(secret).optional(),
  confirm: z.boolean(),
  externalUrl: z.boolean(),
  // No line breaks: sudo would pass any further lines on to the program that it starts.
  sudoPassword: secret.regex(/^[^\r\n]*$/).optional(),
};

export const questionsContract = {
  calls: {
    /** Streams what this window is to show, now and after each change. */
    watch: call(z.void()).streams<QuestionsView>(),
    /** Moves a question from another window to this one. */
    moveHere: call(z.strictObject({ id: z.int() })),
    /** An answer to a question that has been withdrawn is dropped. */
    answer: call(z.strictObject({ id: z.int(), answer: z.unknown().optional() })),
  },
  events: { notice: event<Notice>() },
};
