import { HawserError } from '../wire/errors.ts';
import { parsePort } from './address.ts';
import { configQuote } from './words.ts';

interface UnixEnd {
  type: 'unix';
  path: string;
}

/** With no `host`, GatewayPorts decides; `*` or an empty one is every interface. Port 0 picks a free port. */
export type ListenEnd = { type: 'tcp'; host?: string; port: number } | UnixEnd;
export type TargetEnd = { type: 'tcp'; host: string; port: number } | UnixEnd;

/** `local` and `dynamic` listen on this computer, the others on the server. The dynamic ones speak SOCKS. */
export type Forward =
  | { kind: 'local' | 'remote'; listen: ListenEnd; target: TargetEnd }
  | { kind: 'dynamic' | 'remote-dynamic'; listen: ListenEnd };

const FORMS = {
  local: '[address:]port:host:port, with a socket path in place of either end',
  remote: '[address:]port[:host:port], with a socket path in place of either end',
  dynamic: '[address:]port',
};

/** The argument of -L, -R or -D. */
export function parseForward(kind: keyof typeof FORMS, text: string): Forward {
  const fields = splitFields(text);
  const targetLength = kind === 'dynamic' ? 0 : isPath(fields.at(-1)) ? 1 : fields.length > 2 ? 2 : 0;
  const target = fields.splice(fields.length - targetLength);
  const listen = listenEnd(fields);
  const [host = '', port] = target;
  if (listen && kind !== 'dynamic' && host !== '') {
    const end: TargetEnd =
      port === undefined ? { type: 'unix', path: host } : { type: 'tcp', host, port: parsePort(port) };
    return { kind, listen, target: end };
  }
  if (listen && kind !== 'local' && targetLength === 0)
    return { kind: kind === 'remote' ? 'remote-dynamic' : kind, listen };
  throw new HawserError('invalid-input', `“${text}” is not a ${kind} forward. Write ${FORMS[kind]}.`);
}

function splitFields(text: string): string[] {
  const fields = [...`${text}:`.matchAll(/\[([^[\]]*)\]:|((?:\\.|[^:\\])*):/gy)];
  return fields.map(([, bracketed, plain = '']) => bracketed ?? plain.replace(/\\(.)/g, '$1'));
}

function isPath(field: string | undefined): boolean {
  return field?.includes('/') ?? false;
}

function listenEnd(fields: string[]): ListenEnd | undefined {
  const last = fields.at(-1);
  if (last === undefined || fields.length > 2) return undefined;
  if (fields.length === 1 && isPath(last)) return { type: 'unix', path: last };
  const port = last === '0' ? 0 : parsePort(last);
  return fields.length === 2 ? { type: 'tcp', host: fields[0], port } : { type: 'tcp', port };
}

/** One end as ssh_config takes it and `ssh -G` prints it. */
export function formatEnd(end: ListenEnd): string {
  if (end.type === 'unix') return end.path.includes(':') ? `[${end.path}]` : end.path;
  return end.host === undefined ? String(end.port) : `[${end.host}]:${end.port}`;
}

/** What follows LocalForward, RemoteForward or DynamicForward. */
export function formatForward(forward: Forward): string {
  const ends = 'target' in forward ? [forward.listen, forward.target] : [forward.listen];
  return ends.map((end) => configQuote(formatEnd(end))).join(' ');
}
