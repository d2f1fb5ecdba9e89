/** The JSON that electerm's bookmark export writes. */
import { configQuote } from '../../../openssh/words.ts';
import {
  charsetOf,
  endOf,
  MAX_DEPTH,
  MAX_HOSTS,
  notSsh,
  type ParsedFile,
  type ParsedHost,
  type ParsedTunnel,
  switchedOn,
  tooDeep,
  tooManyHosts,
} from '../parsed-host.ts';
import { type Fields, fieldsOf, isOn, listOf, textOf } from '../untyped-data.ts';

/** electerm's group for bookmarks that are in no other group. */
const DEFAULT_GROUP = 'default';

function tunnelOf(fields: Fields): ParsedTunnel {
  const local = endOf(textOf(fields.sshTunnelLocalHost) || '127.0.0.1', textOf(fields.sshTunnelLocalPort));
  const remote = endOf(textOf(fields.sshTunnelRemoteHost) || '127.0.0.1', textOf(fields.sshTunnelRemotePort));
  const name = textOf(fields.name);
  if (fields.sshTunnel === 'dynamicForward') return { name, forward: ['dynamic', local] };
  const fromServer = fields.sshTunnel === 'forwardRemoteToLocal';
  return { name, forward: fromServer ? ['remote', `${remote}:${local}`] : ['local', `${local}:${remote}`] };
}

function loginOf(fields: Fields): ParsedHost {
  const key = textOf(fields.privateKey);
  const pasted = /\n|PRIVATE KEY/.test(key);
  return {
    name: '',
    host: textOf(fields.host),
    port: textOf(fields.port),
    user: textOf(fields.username),
    password: textOf(fields.password),
    keyFiles: pasted ? [] : [key],
    leftOut: [
      ...(pasted ? ['its private key, which is inside the file: save it as a file of its own'] : []),
      ...(fields.authType === 'profiles' ? ['its login profile, which the export does not hold'] : []),
    ],
  };
}

function routeOf(bookmark: Fields): Pick<ParsedHost, 'proxy' | 'options'> {
  const command = textOf(bookmark.proxyCommand);
  if (command) return { options: [['ProxyCommand', command]] };
  const [, scheme, login, host = '', port = ''] =
    /^(\w+):\/\/(.*@)?([^@]+?)(?::(\d+))?\/?$/.exec(textOf(bookmark.proxy)) ?? [];
  return scheme ? { proxy: { scheme: scheme.replace(/^socks5h$/, 'socks5'), host, port, login: Boolean(login) } } : {};
}

function parseHost(bookmark: Fields, group: string[]): ParsedHost {
  const hops = listOf(bookmark.connectionHoppings)
    .slice(0, MAX_DEPTH + 1)
    .map(fieldsOf);
  // In versions without `hasHopping`, the bookmark's own host is the first hop.
  const chain = (isOn(bookmark.hasHopping) ? [...hops, bookmark] : [bookmark, ...hops]).map(loginOf);
  const parsed = chain.reduce(
    (via, next) => ({ ...next, via }),
    Object.assign(chain.shift() as ParsedHost, routeOf(bookmark)),
  );
  const type = textOf(bookmark.type) || 'ssh';
  const variables = textOf(bookmark.setEnv).split(/\s+/).filter(Boolean).map(configQuote);
  const scripted = textOf(bookmark.loginScript) || listOf(bookmark.runScripts).some((run) => fieldsOf(run).script);
  return {
    ...parsed,
    name: textOf(bookmark.title),
    group,
    skip: type === 'ssh' ? undefined : type === 'local' ? 'It is a local shell.' : notSsh(type),
    options: [
      ...(parsed.options ?? []),
      ...switchedOn({ ForwardX11: isOn(bookmark.x11) }),
      ...(variables.length > 0 ? [['SetEnv', variables.join(' ')] as [string, string]] : []),
    ],
    remoteFolder: textOf(bookmark.startDirectoryRemote ?? bookmark.startDirectory),
    localFolder: textOf(bookmark.startDirectoryLocal),
    notes: textOf(bookmark.description),
    colour: textOf(bookmark.color),
    preferences: charsetOf(textOf(bookmark.encode)),
    tunnels: listOf(bookmark.sshTunnels)
      .map(fieldsOf)
      .filter((tunnel) => tunnel.sshTunnel)
      .map(tunnelOf),
    leftOut: [...(parsed.leftOut ?? []), ...(scripted ? ['its login scripts, which Hawser does not run'] : [])],
  };
}

export function readElecterm(file: Fields): ParsedFile {
  const groups = listOf(file.bookmarkGroups).map(fieldsOf);
  const groupsByMember = (list: string) =>
    new Map(groups.flatMap((group) => listOf(group[list]).map((id) => [id, group] as const)));
  const [groupOf, parentOf] = [groupsByMember('bookmarkIds'), groupsByMember('bookmarkGroupIds')];
  function pathOf(group: Fields | undefined, depth = 0): string[] {
    if (depth > MAX_DEPTH) throw tooDeep();
    if (!group || group.id === DEFAULT_GROUP) return [];
    return [...pathOf(parentOf.get(group.id), depth + 1), textOf(group.title)];
  }
  const bookmarks = listOf(file.bookmarks).map(fieldsOf);
  if (bookmarks.length > MAX_HOSTS) throw tooManyHosts();
  return {
    format: 'electerm',
    parsedHosts: bookmarks.map((bookmark) => parseHost(bookmark, pathOf(groupOf.get(bookmark.id)))),
  };
}
