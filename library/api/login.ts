import type { Signer } from './keys.ts';

type Answer<Value> = Value | Promise<Value>;

/** Who is asking: the destination, or a jump host on the way to it. */
export interface Question {
  /** As it was named: a saved host, an alias or an address. */
  name: string;
  user: string;
  host: string;
  port: number;
  /** Aborts when the answer is no longer needed. */
  signal: AbortSignal;
}

/** Asked one at a time. A login that needs an answer that has no function here fails; `undefined` declines. */
export interface Answers {
  /** `save` adds the key to known_hosts. A key that has changed is never a question: it fails the login. */
  unknownHostKey?(question: Question & { fingerprint: string }): Answer<'save' | 'once' | 'reject'>;
  /** `retry`: the last answer was wrong. */
  password?(question: Question & { retry: boolean }): Answer<string | undefined>;
  /** The password has expired. */
  newPassword?(question: Question & { instruction: string }): Answer<string | undefined>;
  passphrase?(question: Question & { keyFile: string; retry: boolean }): Answer<string | undefined>;
  /** Keyboard-interactive, such as a one-time code: one answer for each field. Its text is the server's. */
  challenge?(
    question: Question & { title: string; instruction: string; fields: { label: string; echo: boolean }[] },
  ): Answer<string[] | undefined>;
}

/** Jump hosts follow their own ssh_config. Of these options, only `keys` and `answers` serve them too. */
export interface LoginOptions {
  user?: string;
  port?: number;
  /** Tried once, after any keys. */
  password?: string;
  /** Offered ahead of the agent's keys and those of ssh_config. */
  keys?: readonly Signer[];
  answers?: Answers;
  /** Trust these and no other, in place of known_hosts: `SHA256:…` fingerprints, or lines of .pub files. */
  hostKeys?: readonly string[];
  /** Read in place of the user's and the system's ssh_config, as by `ssh -F`. */
  configFile?: string;
  /** Keywords of ssh_config, as by `ssh -o`. Those that would loosen the check of host keys are refused. */
  config?: Readonly<Record<string, string | readonly string[]>>;
  /** Receives a server's banner, unescaped, or a notice from Hawser. */
  onNotice?(notice: { name: string; kind: 'banner' | 'warning' | 'info'; text: string }): void;
  /** Whoever is on the network's path can then pose as the host, and read the password and all else. */
  unsafeAcceptAnyHostKey?: boolean;
  /** Read no ssh_config, and so follow none of its jump hosts, revoked keys or limits on algorithms. */
  unsafeIgnoreSshConfig?: boolean;
}
