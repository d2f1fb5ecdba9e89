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
    choose: (options) => desktop().call('desktop.choose', options),
    trash: (file) => desktop().call('desktop.trash', file),
    reveal: (file) => desktop().call('desktop.reveal', file),
    startDrag: (files) => desktop().call('desktop.startDrag', files),
    openUrl: (request) => desktop().call('desktop.openUrl', request),
    setMenu: (table) => desktop().call('desktop.setMenu', table),
    menuChoices: (_, { signal, send }) => desktop().call('desktop.menuChoices', undefined, { signal, onItem: send }),
    setTheme: (choice) => desktop().call('desktop.setTheme', choice),
    urlHandling: (request) => desktop().call('desktop.urlHandling', request),
  });
}
