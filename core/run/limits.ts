/** A default sshd (MaxStartups) rejects some logins beyond this many at once, and several hosts may share one sshd. */
export const DEFAULT_CONCURRENCY = 10;

/** Together with the logins that wait for unresponsive hosts, this stays within the usual limit of 1,024 open files. */
export const MAX_CONCURRENCY = 256;

/** How much of each host's standard output is kept, and the same of its standard error. */
export const MAX_OUTPUT_BYTES = 1_000_000;
