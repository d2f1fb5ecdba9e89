/** Converts between the editor's fields and a saved host or group. */
import { parsePort } from '../../../openssh/address.ts';
import { resolveHostConfig } from '../../../openssh/config/resolve.ts';
import { type Destination, parseDestination } from '../../../openssh/destination.ts';
import type { HostGroup, HostPreferences, SavedHost } from '../../../store/formats.ts';
import { checkedName, checkedPath } from '../../../store/host-names.ts';
import { checkStorable } from '../../../store/target.ts';
import type { Machine } from '../../../system/machine.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import { HawserError, hasCode } from '../../../wire/errors.ts';
import type { HostForm } from './contract.ts';
import { fieldsOf, optionsOf } from './form-options.ts';

export type Draft = Omit<SavedHost, 'id'>;

/**
 * Replaces the config parser's message, which also suggests a form with a password. Saved hosts may not contain one.
 */
const PROXY_FORMS = new HawserError('invalid-input', 'Write socks5://host:port or http://host:port.');
/** A placeholder address for a group, which has none (RFC 2606). */
export const ANY_HOST = 'any.invalid';

export function formOf(host: Partial<Draft> = {}, { charset = '', allowLegacy = [] }: HostPreferences = {}): HostForm {
  const { destination } = host;
  return {
    address: destination?.host ?? '',
    name: host.name ?? destination?.host ?? '',
    group: host.group?.join('/') ?? '',
    colour: host.colour ?? '',
    tags: host.tags?.join(', ') ?? '',
    notes: host.notes ?? '',
    user: destination?.user ?? '',
    port: String(destination?.port ?? ''),
    remoteFolder: host.remoteFolder ?? '',
    localFolder: host.localFolder ?? '',
    charset,
    allowLegacy,
    ...fieldsOf(destination?.options ?? []),
  };
}

export function formOfGroup({ path, user, port, options = [], ...rest }: HostGroup): HostForm {
  const destination = { host: '', user, port, options };
  return formOf({ ...rest, name: path.at(-1), group: path.slice(0, -1), destination });
}

export function groupOf({ name, group, destination, colour, remoteFolder, localFolder }: Draft): HostGroup {
  const { user, port, options } = destination;
  return { path: [...group, name], user, port, options, colour, remoteFolder, localFolder };
}

export function inField(field: keyof HostForm, thrown: unknown): HawserError {
  const { code, message } = HawserError.from(thrown);
  return new HawserError(code, message, { details: { field } });
}

function reading<Value>(field: keyof HostForm, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    throw inField(field, error);
  }
}

/** A value given in the address or in its own field. Fails if both give it and they differ. */
function agreed<Value>(field: keyof HostForm, name: string, inAddress?: Value, inOwnField?: Value): Value | undefined {
  if (inAddress === undefined || inOwnField === undefined || inAddress === inOwnField) return inAddress ?? inOwnField;
  const message = `The address has the ${name} ${escapeForDisplay(String(inAddress))}. Remove it there, or clear this field.`;
  throw inField(field, new HawserError('invalid-input', message));
}

function addressOf(form: HostForm): { address: Destination; remoteFolder?: string } {
  const { destination: typed, path } = reading('address', () => parseDestination(form.address));
  reading('address', () => checkStorable(typed));
  const user = agreed('user', 'user', typed.user, form.user.trim() || undefined);
  const ownPort = form.port.trim() ? reading('port', () => parsePort(form.port.trim())) : undefined;
  const port = agreed('port', 'port', typed.port, ownPort);
  reading('user', () => checkStorable({ ...typed, user }));
  const remoteFolder = agreed('remoteFolder', 'folder', path || undefined, form.remoteFolder.trim() || undefined);
  return { address: { ...typed, user, port }, remoteFolder };
}

/** An imported group's name may contain a slash, so text that matches a known group's path is taken as that group. */
function pathOf(text: string, known: readonly HostGroup[]): string[] {
  const same = known.find(({ path }) => path.join('/') === text);
  return same?.path ?? reading('group', () => checkedPath(text.split('/').filter((part) => part.trim() !== '')));
}

/** Checks each field by itself, so that a mistake is shown where it was made. `configFile` has no field, and is kept. */
export async function draftOf(
  form: HostForm,
  machine: Machine,
  { configFile, groups = [] }: { configFile?: string; groups?: readonly HostGroup[] } = {},
): Promise<Draft> {
  const { address, remoteFolder } = addressOf(form);
  const destination = { configFile, ...address };
  for (const [field, options] of optionsOf(form)) {
    const alone = { ...destination, options, configFile: 'none' };
    try {
      checkStorable(alone);
      await resolveHostConfig(alone, machine, { runCommands: false });
    } catch (error) {
      throw inField(field, field === 'proxy' && hasCode(error, 'config') ? PROXY_FORMS : error);
    }
    destination.options.push(...options);
  }
  if (form.proxy.trim() && destination.options.some(([keyword]) => /^proxy(jump|command)$/i.test(keyword))) {
    const message = 'Use a proxy or jump hosts, not both. The first jump host can have a proxy of its own.';
    throw inField('proxy', new HawserError('invalid-input', message));
  }
  const tags = [...new Set(form.tags.split(',').flatMap((tag) => tag.trim() || []))];
  return {
    name: reading('name', () => checkedName(form.name.trim() || destination.host)),
    group: pathOf(form.group, groups),
    destination,
    colour: form.colour || undefined,
    remoteFolder,
    localFolder: form.localFolder.trim() || undefined,
    tags: tags.length > 0 ? tags : undefined,
    notes: form.notes.trim() || undefined,
  };
}
