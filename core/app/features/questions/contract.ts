import { type ZodType, z } from 'zod';
import type { Asker, Notice, Questions, SudoQuestion } from '../../../connections/prompts.ts';
import { call, event } from '../../rpc/declare.ts';

/** A link from another program, before anything is done about it. Its texts are not yet safe to show. */
export interface ExternalUrlQuestion {
  link: string;
  /** Where it leads once ssh_config has had its say. */
  address: string;
  folder?: string;
  /** The user has set up the host or logged in to it, and is asked only because of `command`. */
  known: boolean;
  /** The host's RemoteCommand. */
  command?: string;
}

/** Every question that the app can put. A new kind needs its answer's schema here, and a dialog in the renderer. */
export type AppQuestions = Questions & {
  sudoPassword: { question: SudoQuestion; answer: string | undefined };
  /** There is something to save, and neither a vault nor a keychain. */
  newMasterPassword: { question: { asker?: Asker }; answer: string | undefined };
  externalUrl: { question: ExternalUrlQuestion; answer: boolean };
};

export type OpenQuestion = {
  [Kind in keyof AppQuestions]: { id: number; kind: Kind; question: AppQuestions[Kind]['question'] };
}[keyof AppQuestions];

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
  // Whatever followed a line's end would reach the program that sudo starts.
  sudoPassword: secret.regex(/^[^\r\n]*$/).optional(),
};

export const questionsContract = {
  calls: {
    /** The question to show, at once and whenever that changes. One that is `checking` has been answered. */
    watch: call(z.void()).streams<{ open?: OpenQuestion; checking?: OpenQuestion }>(),
    /** An answer to a question that has been withdrawn is dropped. */
    answer: call(z.strictObject({ id: z.int(), answer: z.unknown().optional() })),
  },
  events: { notice: event<Notice>() },
};
