import { HawserError } from '../../../wire/errors.ts';
import type { Context, Desktop } from '../../context.ts';
import { service } from '../../rpc/service.ts';
import { desktopContract } from './contract.ts';

/** Passes a view's calls on to Electron's main thread. */
export function desktopService(context: Context) {
  function desktop(): Desktop {
    if (!context.desktop) throw new HawserError('unsupported', 'Only the desktop app can do that, not a browser tab.');
    return context.desktop;
  }

  return service(desktopContract, {
    choose: (options, { view: { windowId } }) => desktop().call('desktop.choose', { ...options, windowId }),
    trash: (file) => desktop().call('desktop.trash', file),
    reveal: (file) => desktop().call('desktop.reveal', file),
    startDrag: (files, { view: { windowId } }) => desktop().call('desktop.startDrag', { ...files, windowId }),
    openUrl: (request) => desktop().call('desktop.openUrl', request),
    setMenu: (table, { view: { windowId } }) => desktop().call('desktop.setMenu', { ...table, windowId }),
    runMenuItem: (item, { view: { windowId } }) => desktop().call('desktop.runMenuItem', { ...item, windowId }),
    menuChoices: (_, { signal, send, view: { windowId } }) =>
      desktop().call('desktop.menuChoices', { windowId }, { signal, onItem: send }),
    setTheme: (choice) => desktop().call('desktop.setTheme', choice),
    windowAt: (point) => desktop().call('desktop.windowAt', point),
    urlHandling: (request) => desktop().call('desktop.urlHandling', request),
  });
}
