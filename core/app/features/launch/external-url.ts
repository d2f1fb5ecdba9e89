/** A link that another program hands over. Any web page can make one, so it may name a place and nothing more. */
import { formatAddress, parseAddress } from '../../../openssh/address.ts';
import { resolveHostConfig } from '../../../openssh/resolve.ts';
import { findDestination } from '../../../store/find-destination.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { Context } from '../../context.ts';
import type { LinkQuestion } from '../questions/contract.ts';
import type { LaunchQueue } from './service.ts';

/** About what Windows hands to a program, and more than any host with a folder needs. */
const MAX_LINK_LENGTH = 2048;
/** A page that fires links without end must not bury the user in questions. */
const MAX_WAITING_LINKS = 5;

/** Names reach ProxyCommand and `Match exec` through %h and %r, so they hold nothing that any shell reads. */
const PLAIN_HOST = /^(\w[\w.-]*|[\da-f.]*:[\da-f:.]+)$/i;
const PLAIN_USER = /^\w[\w.@+-]*$/;
/** A terminal starts in the folder, by a quoted `cd`. fish, cmd and PowerShell do not read quotes as sh does. */
const UNFIT_IN_FOLDER = /[\p{Cc}'"`$\\;&<>|\u2018-\u201f]/u;

function refuseIf(unfit: boolean, why: string): void {
  if (unfit) throw new HawserError('invalid-input', why);
}

/** No message repeats the link, which may hold a password. */
export function checkOutsideLink(link: string): void {
  refuseIf(link.length > MAX_LINK_LENGTH, `A link may have at most ${MAX_LINK_LENGTH} characters.`);
  refuseIf(/[\s\p{C}"]/u.test(link), 'A link may hold no spaces, quotes or hidden characters, and stands alone.');
  refuseIf(/[;?#]/.test(link), 'A link may carry no parameters or options.');
  refuseIf(/^(?!s(sh|ftp):\/\/)[^/]*\//i.test(link), 'A link begins with ssh:// or sftp://.');
  refuseIf(/:.*@/.test(link.replace(/^\w+:\/\//, '').replace(/\/.*/, '')), 'A link may hold no password.');
  const { address, scheme, path = '' } = parse(link);
  const plain = PLAIN_HOST.test(address.host) && PLAIN_USER.test(address.user ?? '_');
  refuseIf(!plain, 'The user and the host of a link are made of letters, digits, dots, dashes and underscores.');
  refuseIf(scheme === 'ssh' && path !== '', 'An ssh:// link names a host, and no folder or command.');
  refuseIf(UNFIT_IN_FOLDER.test(path), 'The folder of a link may hold no quotes, nor any of $ \\ ; & < > |.');
}

function parse(link: string) {
  try {
    return parseAddress(link);
  } catch (cause) {
    const message = 'A link is written as ssh://user@host:port, with plain names that do not start with a dash.';
    throw new HawserError('invalid-input', message, { cause });
  }
}

/**
 * What to ask before the link is opened, or nothing for a host that the user has set up or logged in to, just as it is.
 * Runs no command and looks up no name.
 */
async function questionAbout(link: string, { machine, hosts }: Context) {
  checkOutsideLink(link);
  const [{ hostId, destination, path }] = await Promise.all([
    findDestination(link, machine),
    hosts.listing.whenListed(),
  ]);
  const { hosts: listed = [], recent = [] } = hosts.listing.list() ?? {};
  const known = [...listed.filter(({ kind }) => kind !== 'quick'), ...recent].some(({ id }) => id === hostId);
  const config = await resolveHostConfig(destination, machine, { runCommands: false });
  if (known && !config.remoteCommand) return undefined;
  const { user, hostName: host, port, remoteCommand: command } = config;
  const address = formatAddress({ user, host, port: port === 22 ? undefined : port });
  return { link, address, folder: path, known, command } satisfies LinkQuestion;
}

/** Returns the way to open a link, which goes on only if the link is fit and the user agrees. */
export function linkOpener(context: Context, launches: LaunchQueue) {
  const { questions, log } = context;
  const undecided = new Set<string>();

  async function decide(link: string): Promise<void> {
    try {
      const question = await questionAbout(link, context);
      const agreed = !question || (await questions.ask('outsideLink', question, new AbortController().signal));
      log.write('info', `A link from outside was ${agreed ? 'opened' : 'declined'}: ${link}`);
      if (agreed) launches.launch(link);
    } catch (error) {
      const { code, message } = HawserError.from(error);
      log.write('warning', `A link from outside was refused (${code}).`);
      launches.refuse(`A link was not opened. ${message}`);
    }
  }

  return (link: string): void => {
    if (undecided.has(link) || undecided.size >= MAX_WAITING_LINKS) return;
    undecided.add(link);
    void decide(link).finally(() => undecided.delete(link));
  };
}
