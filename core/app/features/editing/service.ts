import { randomUUID } from 'node:crypto';
import { parseLocation } from '../../../store/parse-target.ts';
import { settingsStore } from '../../../store/settings.ts';
import { formatSite, hostOfSite, isSameSite, type Location } from '../../../store/target.ts';
import { Emitter } from '../../../system/async.ts';
import { pathsOn } from '../../../transfer/host-endpoints.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { Context } from '../../context.ts';
import { service, untilCancelled, type View } from '../../rpc/service.ts';
import { reportUnexpectedError } from '../../unexpected-errors.ts';
import { Sites } from '../files/sites.ts';
import { ConflictRouter } from '../windows/conflict-router.ts';
import { type EditView, editsContract } from './contract.ts';
import { Edit, type EditDependencies } from './edit.ts';
import { EditFolder } from './edit-folder.ts';
import { editorPrograms, startEditor } from './external-editor.ts';
import { readText } from './read-text.ts';

export function editsService({ machine, hosts, emit, guardQuit, moved, windows, layout }: Context) {
  const edits = new Map<string, Edit>();
  /** How many views show each edit. */
  const shown = new Map<string, number>();
  /** Edits that are ending. Opening one again waits for that, and then starts anew. */
  const ending = new Map<string, Promise<unknown>>();
  const changed = new Emitter<void>();
  const owners = new ConflictRouter(windows);
  changed.on(() => owners.track([...edits.keys()], undefined));
  layout.changed.on(() => edits.size > 0 && changed.emit());
  const quitting = new AbortController();
  const deps: EditDependencies = {
    machine,
    hosts,
    sites: new Sites({ machine, hosts }),
    onChange: () => changed.emit(),
    onSaved: (file) =>
      emit('files.changed', { host: formatSite(file), folders: [pathsOn(file, machine).parent(file.path)], trees: [] }),
  };
  const views = () => [...edits.values()].map(({ view }) => view);
  const loaded = EditFolder.unowned(machine)
    .then(async (found) => {
      for (const { folder, record } of found) {
        add(await Edit.resume(deps, folder, record));
        await endIfDone(folder.id);
      }
    })
    .catch(reportUnexpectedError);

  guardQuit(() => (views().some(({ saving }) => saving) ? 'A file is being saved. The edit is kept.' : undefined));
  guardQuit(() =>
    views().some(({ external }) => external)
      ? 'A file is open in another editor. What is saved there later will not be uploaded.'
      : undefined,
  );

  moved.on((move) => {
    // If the host cannot be reached, the edit keeps its path, and its next save reports that the file is gone.
    for (const edit of edits.values()) edit.followMove(move, quitting.signal).catch(() => {});
  });

  function add(edit: Edit): Edit {
    edits.set(edit.view.id, edit);
    changed.emit();
    return edit;
  }

  function forView(edit: EditView, view: View): EditView {
    const asksHere = edit.conflict && owners.asksIn(view, edit.id, edit.host ? [hostOfSite(edit.host)] : []);
    const inOtherWindow = layout.openWindowsWith(edit.id).some((id) => id !== view.windowId) || undefined;
    return { ...edit, asksHere, inOtherWindow };
  }

  function find(id: string): Edit {
    const edit = edits.get(id);
    if (edit) return edit;
    throw new HawserError('not-found', 'That edit has ended. Open the file again.');
  }

  /** A tab keeps its id in the layout, which all of this user's instances of Hawser share. */
  async function forTab(id: string, file: Location, signal: AbortSignal): Promise<Edit> {
    const folder = new EditFolder(machine, id);
    const record = await folder.readExisting();
    if (record) return Edit.resume(deps, folder, record);
    return Edit.begin(deps, folder, { file, external: false }, signal);
  }

  async function end(id: string, discard: boolean): Promise<boolean> {
    const edit = edits.get(id);
    if (edit && !(await edit.end(discard, quitting.signal))) return false;
    if (edits.get(id) === edit) edits.delete(id);
    changed.emit();
    return true;
  }

  /** Ends a built-in edit that is neither shown nor unsaved. One that is being saved is checked again afterwards. */
  async function endIfDone(id: string): Promise<void> {
    const { external, saving, unsaved } = edits.get(id)?.view ?? {};
    if (external || saving || unsaved || shown.has(id)) return;
    const over = end(id, false).catch(reportUnexpectedError);
    ending.set(id, over);
    await over;
    if (ending.get(id) === over) ending.delete(id);
  }

  return service(
    editsContract,
    {
      async watch(_, caller) {
        await loaded;
        return owners.watch(caller, changed, () => views().map((edit) => forView(edit, caller.view)));
      },

      async open({ id, host, path }, caller) {
        shown.set(id, (shown.get(id) ?? 0) + 1);
        try {
          await loaded;
          await ending.get(id);
          const edit = edits.get(id) ?? add(await forTab(id, parseLocation(host, path), caller.signal));
          caller.send(edit.text);
          await untilCancelled(caller, edit.reloaded.on(caller.send));
          await edit.settled();
        } finally {
          const others = (shown.get(id) ?? 1) - 1;
          if (others > 0) shown.set(id, others);
          else shown.delete(id);
          await endIfDone(id);
        }
      },

      async openExternal({ host, path }, { signal, view: { windowId } }) {
        const [{ editorCommand = '' }] = await Promise.all([settingsStore(machine).read(), loaded]);
        const programs = editorPrograms(editorCommand, machine);
        const file = parseLocation(host, path);
        if (file.target.kind === 'local') {
          const whole = pathsOn(file, machine).resolve(machine.home, path);
          await readText(deps.sites.local, whole);
          return startEditor(programs, whole, machine);
        }
        const known = [...edits.values()].find(
          (edit) => edit.view.external && isSameSite(edit.file, file) && edit.file.path === path,
        );
        const folder = new EditFolder(machine, randomUUID());
        const edit = known ?? add(await Edit.begin(deps, folder, { file, external: true }, signal));
        owners.assign(edit.view.id, windowId);
        if (known) await known.refresh(signal);
        await startEditor(programs, edit.copyPath, machine).catch(async (error) => {
          if (!known) await end(folder.id, false);
          throw error;
        });
      },

      async save({ id, ...how }, caller) {
        owners.assign(id, caller.view.windowId);
        const view = await find(id).save(how);
        await endIfDone(id);
        return view;
      },
      reload: ({ id, charset }, { signal }) => find(id).reload(charset, signal),
      refresh: ({ id }, { signal }) => find(id).refresh(signal),
      draft: ({ id, text }) => find(id).draft(text),
      askHere: ({ id }, { view }) => owners.assign(id, view.windowId),
      stopSaving: ({ id }) => find(id).stopSaving(),
      difference: ({ id }, { signal }) => find(id).difference(signal),
      end: ({ id, discard }) => end(id, discard),
    },
    async () => {
      await loaded;
      quitting.abort();
      await Promise.all([...edits.values()].map((edit) => edit.close(quitting.signal)));
    },
  );
}
