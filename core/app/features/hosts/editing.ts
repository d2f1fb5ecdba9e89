/** The calls behind the editor for hosts and groups. */

import type { FoundHost } from '../../../store/find-destination.ts';
import { groupAt, hostWithId, nameForCopy, placeAfter } from '../../../store/host-edits.ts';
import { groupChains, inherit } from '../../../store/inheritance.ts';
import { savedHostId, savedIdOf } from '../../../store/target.ts';
import { HawserError, hasCode } from '../../../wire/errors.ts';
import type { Context } from '../../context.ts';
import type { Caller } from '../../rpc/service.ts';
import { nameCodec } from '../files/name-codec.ts';
import { testConnection } from './connection-test.ts';
import type { HostForm, Subject, TestStep } from './contract.ts';
import { ANY_HOST, type Draft, draftOf, formOf, formOfGroup, groupOf, inField } from './host-form.ts';
import { originsOf } from './origins.ts';

interface Edited {
  subject: Subject;
  form: HostForm;
}

function asNameError(error: unknown): never {
  throw hasCode(error, 'already-exists') ? inField('name', error) : error;
}

/** The host that the form's values come from. */
function sourceOf(subject: Subject): string | undefined {
  return subject.kind === 'host' ? (subject.hostId ?? subject.copyOf) : undefined;
}

export function hostEditing({ machine, hosts, pool }: Context) {
  const { saved, preferences, listing, recent } = hosts;

  /** The form as a host, with the groups that it would be in. */
  async function read({ subject, form }: Edited) {
    const hostId = sourceOf(subject);
    const from = hostId === undefined ? undefined : await hosts.resolve(hostId);
    const { groups } = await saved.read();
    const addressed = subject.kind === 'group' ? { ...form, address: ANY_HOST } : form;
    const draft = await draftOf(addressed, machine, { configFile: from?.destination.configFile, groups });
    return { from, draft, host: { id: '', ...draft }, chain: groupChains(groups)(draft.group) };
  }

  async function saveHost(draft: Draft, form: HostForm, from: FoundHost | undefined, isCopy: boolean) {
    const charset = form.charset || undefined;
    await nameCodec(charset).catch((error) => Promise.reject(inField('charset', error)));
    const id = from && !isCopy ? savedIdOf(from.hostId) : undefined;
    const hostId = savedHostId((await saved.save({ ...draft, id }).catch(asNameError)).id);
    // Preferences carry over only if the address is the same, since they describe that machine.
    const carried = !id && from?.destination.host === draft.destination.host ? from.preferences : {};
    const allowLegacy = form.allowLegacy.length > 0 ? form.allowLegacy : undefined;
    await preferences.update(hostId, { ...carried, charset, allowLegacy });
    if (from && !id && !isCopy) {
      listing.removeQuick(from.hostId);
      await recent.replace(from.hostId, hostId);
    }
    return hostId;
  }

  async function readForm(subject: Subject): Promise<HostForm> {
    if (subject.kind === 'group' && subject.path) return formOfGroup(groupAt(await saved.read(), subject.path));
    const hostId = sourceOf(subject);
    if (hostId === undefined) return formOf({ group: subject.within });
    const found = await hosts.resolve(hostId);
    if (!found.saved) return formOf({ destination: found.destination }, found.preferences);
    const lists = await saved.read();
    const own = hostWithId(lists, found.saved.id);
    const isCopy = subject.kind === 'host' && subject.hostId === undefined;
    return formOf(isCopy ? { ...own, name: nameForCopy(lists, own) } : own, found.preferences);
  }

  return {
    form: readForm,

    async duplicate({ hostId, form: given }: { hostId: string; form?: HostForm }): Promise<string> {
      const subject = { kind: 'host', copyOf: hostId } as const;
      const form = given ?? (await readForm(subject));
      const { draft, from } = await read({ subject, form });
      const copyId = await saveHost(draft, form, from, true);
      await saved.change((lists) => placeAfter(lists, savedIdOf(copyId) ?? '', savedIdOf(hostId) ?? ''));
      return copyId;
    },

    async save(edited: Edited): Promise<string | undefined> {
      const { subject, form } = edited;
      const { draft, from } = await read(edited);
      if (subject.kind === 'host') return saveHost(draft, form, from, subject.hostId === undefined);
      if (form.name.trim() === '') throw inField('name', new HawserError('invalid-input', 'Give the group a name.'));
      await saved.saveGroup(groupOf(draft), subject.path).catch(asNameError);
      return undefined;
    },

    async origins({ subject, form }: Edited) {
      const addressed = subject.kind === 'host' && form.address.trim() !== '';
      const { host, chain } = await read({ subject, form: addressed ? form : { ...form, address: ANY_HOST } });
      const origins = await originsOf(host, chain, `This ${subject.kind}`, machine);
      return origins.filter(({ setting }) => addressed || setting !== 'HostName');
    },

    async test(edited: Edited, caller: Caller<TestStep[]>): Promise<void> {
      const { host, chain } = await read(edited);
      const { destination, name, remoteFolder } = inherit(host, chain);
      const { allowLegacy } = edited.form;
      await testConnection(pool, { ...destination, label: name, allowLegacy }, remoteFolder, caller);
    },
  };
}
