import { isStorable } from '../../../store/layout.ts';
import type { StoredLayout, WindowTabs } from '../../../store/layout-format.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { Context } from '../../context.ts';
import { service, untilCancelled } from '../../rpc/service.ts';
import { checkTabLimits, MAX_LAYOUT_NAME_LENGTH, MAX_SAVED_LAYOUTS } from '../layout/limits.ts';
import { savedLayoutsContract } from './contract.ts';

const NOT_SAVED = 'The layout was not saved.';

function refuseIf(condition: boolean, why: string): void {
  if (condition) throw new HawserError('invalid-input', `${NOT_SAVED} ${why}`);
}

function check(name: string, { tabs }: WindowTabs): void {
  refuseIf(name === '', 'It needs a name.');
  refuseIf(name.length > MAX_LAYOUT_NAME_LENGTH, `A name has at most ${MAX_LAYOUT_NAME_LENGTH} characters.`);
  refuseIf(tabs.length === 0, 'This window has no tabs.');
  refuseIf(!tabs.every(isStorable), 'A pane shows a host whose proxy address has a password. Close that pane first.');
  checkTabLimits(tabs, NOT_SAVED);
}

function summariesOf({ saved = [] }: StoredLayout) {
  return saved.map(({ name, tabs }) => ({ name, tabCount: tabs.length })).sort((a, b) => a.name.localeCompare(b.name));
}

export function savedLayoutsService({ layout: { store } }: Pick<Context, 'layout'>) {
  return service(savedLayoutsContract, {
    watch(_, caller) {
      let sent: string | undefined;
      const stop = store.watch((data) => {
        const summaries = summariesOf(data);
        // The file also changes with every window's tabs.
        if (JSON.stringify(summaries) !== sent) void caller.send(summaries);
        sent = JSON.stringify(summaries);
      });
      return untilCancelled(caller, stop);
    },

    async read({ name }) {
      const found = (await store.read()).saved?.find((one) => one.name === name);
      if (!found) throw new HawserError('not-found', `The layout ${escapeForDisplay(name)} has been deleted.`);
      return { tabs: found.tabs, activeId: found.activeId };
    },

    async save({ name: typed, replace, ...layout }) {
      const name = typed.trim();
      check(name, layout);
      await store.update((data) => {
        const others = data.saved?.filter((one) => one.name !== name) ?? [];
        if (!replace && others.length < (data.saved?.length ?? 0))
          throw new HawserError('already-exists', `${NOT_SAVED} There is already one named ${escapeForDisplay(name)}.`);
        refuseIf(others.length >= MAX_SAVED_LAYOUTS, `Hawser keeps at most ${MAX_SAVED_LAYOUTS}. Delete one first.`);
        data.saved = [...others, { name, ...layout }];
      });
    },

    delete: ({ name }) =>
      store.update((data) => {
        data.saved = data.saved?.filter((one) => one.name !== name);
      }),
  });
}
