/** A link that another program hands over. Any web page can make one, so it may name a place and nothing more. */
import { formatAddress, parseAddress } from '../../../openssh/address.ts';
import { resolveHostConfig } from '../../../openssh/resolve.ts';
import { findDestination } from '../../../store/find-destination.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { Context } from '../../context.ts';
import type { ExternalUrlQuestion } from '../questions/contract.ts';
import type { LaunchQueue } from './service.ts';

/** About what Windows hands to a program, and more than any host with a folder needs. */
const MAX_URL_LENGTH = 2048;
/** A page that fires links without end must not bury the user in questions. */
const MAX_PENDING_URLS = 5;

/** Names reach ProxyCommand and `Match exec` through %h and %r, so they hold nothing that any shell reads. */
const PLAIN_HOST = /^(\w[\w.-]*|[\da-f.]*:[\da-f:.]+)$/i;
const PLAIN_USER = /^\w[\w.@+-]*$/;
/** A terminal starts in the folder, by a quoted `cd`. fish, cmd and PowerShell do not read quotes as sh does. */
const UNSAFE_IN_FOLDER = /[\p{Cc}'"`$\\;&<>|\u2018-\u201f]/u;

function refuseIf(condition: boolean, why: string): void {
  if (condition) throw new HawserError('invalid-input', why);
}

/** No message repeats the link, which may hold a password. */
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
 * What to ask before the link is opened, or nothing for a host that the user has set up or logged in to, just as it is.
 * Runs no command and looks up no name.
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

/** Returns the way to open a link, which goes on only if the link is fit and the user agrees. */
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
