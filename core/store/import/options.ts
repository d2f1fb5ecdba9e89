/** Decides which imported ssh_config options are safe to accept without the user's consent. */
import { KEYWORDS, type Keyword } from '../../openssh/config/keywords.ts';
import type { Option } from '../../openssh/ssh-flags.ts';

/** These run nothing, write no file and relax no check of a host key. */
const HARMLESS = new Set(
  `addressfamily batchmode certificatefile ciphers compression connectionattempts connecttimeout escapechar
  exitonforwardfailure forwardx11 hawsercautious hawserconfirmagent hawserkeepsessions hawserproxy hostkeyalgorithms
  hostname identitiesonly identityfile kbdinteractiveauthentication kexalgorithms loglevel macs numberofpasswordprompts passwordauthentication
  port preferredauthentications proxyjump pubkeyacceptedalgorithms pubkeyauthentication rekeylimit requesttty
  serveralivecountmax serveraliveinterval setenv tcpkeepalive user`.split(/\s+/),
);

/** A `${VARIABLE}` would send local data to the host, and Windows logs in to a UNC path automatically. */
const LEAKS_LOCAL_DATA = /\$\{|^["']?[\\/]{2}/;

export function needsConsent([keyword, value]: Option): boolean {
  // Any other value names a socket, which need not be an agent's.
  if (/^forwardagent$/i.test(keyword)) return !/^(yes|no)$/i.test(value);
  return !HARMLESS.has(keyword.toLowerCase()) || LEAKS_LOCAL_DATA.test(value);
}

/** Whether the option is valid, and can be written as one line of ssh_config. */
export function isWellFormed([keyword, value]: Option): boolean {
  if (!/^[a-z][a-z\d]*$/i.test(keyword) || /^(host|match|include)$/i.test(keyword)) return false;
  if (/[\p{Cc}\p{Cs}\u2028\u2029]/u.test(value.replaceAll('\t', ' '))) return false;
  try {
    if (Object.hasOwn(KEYWORDS, keyword.toLowerCase())) KEYWORDS[keyword.toLowerCase() as Keyword](value);
    return true;
  } catch {
    return false;
  }
}
