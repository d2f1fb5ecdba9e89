/**
 * Opens ssh:// and sftp:// URLs from other programs. Any web page can supply one, so it may name only a user, a host, a
 * port and a folder.
 */
import { formatAddress, parseAddress } from '../../../openssh/address.ts';
import { resolveHostConfig } from '../../../openssh/config/resolve.ts';
import { findDestination } from '../../../store/find-destination.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { Context } from '../../context.ts';
import type { ExternalUrlQuestion } from '../questions/contract.ts';
import type { LaunchQueue } from './service.ts';

/** About the most that Windows passes to a program, and more than any host and folder need. */
const MAX_URL_LENGTH = 2048;
/** Keeps a page that opens URLs in a loop from flooding the user with prompts. */
const MAX_PENDING_URLS = 5;

/** Names reach ProxyCommand and `Match exec` through %h and %r, so they must contain no shell metacharacters. */
const PLAIN_HOST = /^(\w[\w.-]*|[\da-f.]*:[\da-f:.]+)$/i;
const PLAIN_USER = /^\w[\w.@+-]*$/;
/** A terminal enters the folder with a quoted `cd`, and fish, cmd and PowerShell treat quotes differently from sh. */
const UNSAFE_IN_FOLDER = /[\p{Cc}'"`$\\;&<>|\u2018-\u201f]/u;

function refuseIf(condition: boolean, why: string): void {
  if (condition) throw new HawserError('invalid-input', why);
}

/** Throws if the URL is not allowed. No message quotes the URL, which may contain a password. */
export function checkExternalUrl(url: string): void {
  refuseIf(url.length > MAX_URL_LENGTH, `A link may have at most ${MAX_URL_LENGTH} characters.`);
  refuseIf(/[\s\p{C}"]/u.test(url), 'A link may hold no spaces, quotes or hidden characters, and stands alone.');
  refuseIf(/[;?#]/.test(url), 'A link may carry no parameters or options.');
  refuseIf(/^(?!s(sh|ftp):\/\/)[^/]*\//i.test(url), 'A link begins with ssh:// or sftp://.');
  refuseIf(/:.*@/.test(url.replace(/^\w+:\/\//, '').replace(/\/.*/, '')), 'A link may hold no password.');
  const { address, scheme, path = '' } = parse(url);
  const plain = PLAIN_HOST.test(address.host) && PLAIN_USER.test(address.user ?? '_');
  refuseIf(!plain, 'The user and the host of a link are made of letters, digits, dots, dashes and underscores.');
  refuseIf(scheme === 'ssh' && path !== '', 'An ssh:// link names a host, and no folder or command.');
  refuseIf(UNSAFE_IN_FOLDER.test(path), 'The folder of a link may hold no quotes, nor any of $ \\ ; & < > |.');
}

function parse(url: string) {
  try {
    return parseAddress(url);
  } catch (cause) {
    const message = 'A link is written as ssh://user@host:port, with plain names that do not start with a dash.';
    throw new HawserError('invalid-input', message, { cause });
  }
}

/**
 * The confirmation to show before opening the URL. There is none if the user has already set up or logged in to exactly
 * this host, and it has no RemoteCommand. Runs no command and makes no DNS query.
 */
async function questionAbout(url: string, { machine, hosts }: Context) {
  checkExternalUrl(url);
  const [{ hostId, destination, path }] = await Promise.all([
    findDestination(url, machine),
    hosts.listing.whenListed(),
  ]);
  const { hosts: listed = [], recent = [] } = hosts.listing.list() ?? {};
  const known = [...listed.filter(({ kind }) => kind !== 'quick'), ...recent].some(({ id }) => id === hostId);
  const config = await resolveHostConfig(destination, machine, { runCommands: false });
  if (known && !config.remoteCommand) return undefined;
  const { user, hostName: host, port, remoteCommand: command } = config;
  const address = formatAddress({ user, host, port: port === 22 ? undefined : port });
  return { link: url, address, folder: path, known, command } satisfies ExternalUrlQuestion;
}

/** Returns a function that opens a URL if it is valid and, where confirmation is needed, the user agrees. */
export function externalUrlOpener(context: Context, launches: LaunchQueue) {
  const { questions, log } = context;
  const pending = new Set<string>();

  async function decide(url: string): Promise<void> {
    try {
      const question = await questionAbout(url, context);
      const agreed = !question || (await questions.ask('externalUrl', question, new AbortController().signal));
      log.write('info', `A link from outside was ${agreed ? 'opened' : 'declined'}: ${url}`);
      if (agreed) launches.launch(url);
    } catch (error) {
      const { code, message } = HawserError.from(error);
      log.write('warning', `A link from outside was refused (${code}).`);
      launches.refuse(`A link was not opened. ${message}`);
    }
  }

  return (url: string): void => {
    if (pending.has(url) || pending.size >= MAX_PENDING_URLS) return;
    pending.add(url);
    void decide(url).finally(() => pending.delete(url));
  };
}
