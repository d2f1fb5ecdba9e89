/** The questions that a login may put to a person. All are plain data, so they can cross to the renderer. */

export interface KeySummary {
  /** As ssh-keygen names it: ED25519, ECDSA, RSA. */
  label: string;
  bits: number;
  /** `SHA256:…` */
  fingerprint: string;
  randomart: string;
}

export interface KnownKey extends KeySummary {
  file: string;
  line: number;
}

/** Which hop is asking. */
export interface Asker {
  /** The name that the user knows the hop by. */
  name: string;
  user: string;
  host: string;
  port: number;
  /** For a jump host, the name of the host that it leads to. */
  onTheWayTo?: string;
}

export interface SecretQuestion {
  asker: Asker;
  retry: boolean;
  /** The person may ask for the answer to be saved. */
  canSave?: boolean;
  /** Why the saved secret did not do. It is still in the vault. */
  saved?: 'refused' | 'other-key';
}

export type SecretAnswer = string | { text: string; save: boolean } | undefined;

/** An `undefined` answer to a question for a secret means that the person cancelled. */
export interface Questions {
  unknownHostKey: {
    /** `otherTypes`: keys of other types that are known for this host. `file`: where `save` would put the key. */
    question: { asker: Asker; offered: KeySummary; otherTypes: KnownKey[]; file?: string };
    answer: 'save' | 'once' | 'reject';
  };
  changedHostKey: {
    question: { asker: Asker; offered: KeySummary; known: KnownKey[] };
    answer: 'replace' | 'reject';
  };
  password: { question: SecretQuestion; answer: SecretAnswer };
  /** The password was right but has expired. `instruction` is the server's text. */
  newPassword: { question: { asker: Asker; instruction: string }; answer: string | undefined };
  passphrase: { question: SecretQuestion & { keyFile: string }; answer: SecretAnswer };
  /** That of the vault. There is an `asker` if a login needs it, which goes on without the vault if it is declined. */
  masterPassword: { question: { asker?: Asker; retry: boolean }; answer: string | undefined };
  /** Keyboard-interactive (RFC 4256). Every string but those of `asker` is the server's text. Answers may be blank. */
  challenge: {
    question: { asker: Asker; title: string; instruction: string; fields: { label: string; echo: boolean }[] };
    answer: string[] | undefined;
  };
  /** A yes or no that ssh_config asks for, such as `AddKeysToAgent ask`. */
  confirm: { question: { asker: Asker; text: string }; answer: boolean };
}

export interface SudoQuestion {
  asker: Asker;
  /** Who the files will be used as. */
  user: string;
  /** Whose password sudo wants: some systems ask for the other user's. It is the server's text. */
  owner: string;
  retry: boolean;
}

export type QuestionKind = keyof Questions;

export interface Notice {
  asker: Asker;
  /** A `banner` is the server's text, and may have several lines. The others are ours. */
  kind: 'banner' | 'warning' | 'info';
  text: string;
}

export interface Prompts {
  /** Whether a person answers, who can be asked again until they decline. A program may repeat a wrong answer for ever. */
  isInteractive?(): boolean;
  /**
   * Fails with `cannot-ask` if there is nobody to ask. `signal` aborts when the answer is no longer needed.
   * `series` comes from `inSeries`.
   */
  ask<Kind extends QuestionKind>(
    kind: Kind,
    question: Questions[Kind]['question'],
    signal: AbortSignal,
    series?: AbortSignal,
  ): Promise<Questions[Kind]['answer']>;
  tell(notice: Notice): void;
}
