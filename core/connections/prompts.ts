/** The questions that a login may ask the user. They are plain data, so that they can be sent to the renderer. */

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
  /** Whether to offer to save the answer. */
  canSave?: boolean;
  /** Why the saved secret was not enough. It is still in the vault. */
  saved?: 'refused' | 'other-key';
}

export type SecretAnswer = string | { text: string; save: boolean } | undefined;

/** For a secret, the answer `undefined` means that the user cancelled. */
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
  /**
   * The vault's password. `asker` is set if a login needs it; if the user declines, that login continues without the
   * vault.
   */
  masterPassword: { question: { asker?: Asker; retry: boolean }; answer: string | undefined };
  /** Keyboard-interactive (RFC 4256). All text except `asker` comes from the server. Answers may be empty. */
  challenge: {
    question: { asker: Asker; title: string; instruction: string; fields: { label: string; echo: boolean }[] };
    answer: string[] | undefined;
  };
  /** A confirmation that ssh_config asks for, such as `AddKeysToAgent ask`. */
  confirm: { question: { asker: Asker; text: string }; answer: boolean };
}

export interface SudoQuestion {
  asker: Asker;
  /** The user to access the files as. */
  user: string;
  /** The user whose password sudo wants, as the server reports it. Some systems ask for the target user's. */
  owner: string;
  retry: boolean;
}

export type QuestionKind = keyof Questions;

export interface Notice {
  asker: Asker;
  /** A `banner` comes from the server and may have several lines. Hawser writes the other kinds. */
  kind: 'banner' | 'warning' | 'info';
  text: string;
}

export interface Prompts {
  /**
   * True if a person answers, who can be asked again until they decline. A program might repeat a wrong answer forever.
   */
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
