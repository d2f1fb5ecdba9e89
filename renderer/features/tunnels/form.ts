/** The editor's fields, as typed, and the forward that they stand for. */
import { type Forward, isEveryInterface, type ListenEnd, type TargetEnd } from '../../../core/app/contract.ts';

export interface ForwardForm {
  kind: Forward['kind'];
  /** A port, or the path of a socket. */
  listen: string;
  /** The address to listen on. Empty for loopback, `*` for every interface. */
  bind: string;
  /** `host:port`, a port, or the path of a socket. */
  target: string;
}

export type FormErrors = Partial<Record<keyof ForwardForm, string>>;

export function hasTarget(kind: Forward['kind']): kind is 'local' | 'remote' {
  return kind === 'local' || kind === 'remote';
}

function targetText(target: TargetEnd): string {
  if (target.type === 'unix') return target.path;
  return `${target.host.includes(':') ? `[${target.host}]` : target.host}:${target.port}`;
}

export function formOf(forward: Forward | undefined): ForwardForm {
  if (!forward) return { kind: 'local', listen: '', bind: '', target: '' };
  const { kind, listen } = forward;
  const target = 'target' in forward ? targetText(forward.target) : '';
  if (listen.type === 'unix') return { kind, listen: listen.path, bind: '', target };
  return { kind, listen: String(listen.port), bind: isEveryInterface(listen.host) ? '*' : (listen.host ?? ''), target };
}

export function isPath(text: string): boolean {
  return /^(\/|\\\\)/.test(text.trim());
}

function portOf(text: string): number | undefined {
  return /^\d{1,5}$/.test(text) && Number(text) <= 65_535 ? Number(text) : undefined;
}

function listenOf({ listen, bind }: ForwardForm): ListenEnd | undefined {
  if (isPath(listen)) return { type: 'unix', path: listen.trim() };
  const port = portOf(listen.trim() || '0');
  const host = bind.trim().replace(/^\[(.*)\]$/, '$1');
  return port === undefined ? undefined : { type: 'tcp', port, ...(host !== '' && { host }) };
}

function targetOf(text: string): TargetEnd | undefined {
  if (isPath(text)) return { type: 'unix', path: text.trim() };
  const [, bracketed, plain, digits = ''] = /^(?:(?:\[([^\s\]]+)\]|([^\s:/]+)):)?(\d+)$/.exec(text.trim()) ?? [];
  const port = portOf(digits);
  return port ? { type: 'tcp', host: bracketed ?? plain ?? 'localhost', port } : undefined;
}

export function readForm(form: ForwardForm): { forward?: Forward; errors: FormErrors } {
  const { kind } = form;
  const [listen, target] = [listenOf(form), targetOf(form.target)];
  const errors: FormErrors = {};
  if (!listen) errors.listen = 'Give a port up to 65535, or a path that starts with /.';
  if (listen?.type === 'tcp' && !/^(\*|[\w.:%-]*)$/.test(listen.host ?? '')) errors.bind = 'Give an address, or *.';
  if (hasTarget(kind) && !target) errors.target = 'Give host:port, a port, or a path that starts with /.';
  if (!listen || errors.bind) return { errors };
  return { errors, forward: hasTarget(kind) ? target && { kind, listen, target } : { kind, listen } };
}
