import { dirname, isAbsolute, join } from 'node:path';
import { app, type BrowserWindow, dialog, nativeImage, nativeTheme, type OpenDialogOptions, shell } from 'electron';
import type { UrlHandling } from '../core/app/features/desktop/contract.ts';
import { nativeContract } from '../core/app/features/desktop/native-contract.ts';
import { service } from '../core/app/rpc/service.ts';
import { escapeForDisplay } from '../core/text/escape.ts';
import { HawserError } from '../core/wire/errors.ts';
import type { AppWindows } from './app-windows.ts';
import { createMenus } from './menus.ts';
import { URL_SCHEMES, urlHandlerCommand } from './platform.ts';

/** Hidden files are shown because keys are in ~/.ssh. On Linux, from Electron 43 on, only the user can turn that on. */
const PICKERS = {
  file: ['openFile', 'showHiddenFiles'],
  folder: ['openDirectory', 'createDirectory'],
} satisfies Record<string, OpenDialogOptions['properties']>;

/** A drag needs an icon, and not every desktop provides one for a file. */
async function dragIcon(path: string) {
  const icon = await app.getFileIcon(path).catch(() => undefined);
  return icon && !icon.isEmpty() ? icon : nativeImage.createFromBitmap(Buffer.alloc(4), { width: 1, height: 1 });
}

function urlHandling({ claim }: { claim: boolean }): UrlHandling {
  if (!app.isPackaged) return 'not-installed';
  const handler = urlHandlerCommand(process.platform, process.env, process.execPath);
  if (claim && !URL_SCHEMES.every((scheme) => app.setAsDefaultProtocolClient(scheme, ...handler))) {
    throw new HawserError(
      'unsupported',
      'The system did not make Hawser the default. Choose it in the system’s settings.',
    );
  }
  return URL_SCHEMES.every((scheme) => app.isDefaultProtocolClient(scheme, ...handler)) ? 'ours' : 'other';
}

export function createDesktop(windows: AppWindows) {
  /** From Electron 43 on, a dialog without a default path opens in Downloads instead of the last folder used. */
  let lastFolder: string | undefined;

  async function pick(
    window: BrowserWindow,
    kind: keyof typeof PICKERS | 'save',
    options: { title?: string; defaultPath?: string },
  ) {
    if (kind !== 'save')
      return (await dialog.showOpenDialog(window, { ...options, properties: PICKERS[kind] })).filePaths;
    const { canceled, filePath } = await dialog.showSaveDialog(window, options);
    return canceled ? [] : [filePath];
  }

  return service(nativeContract, {
    ...createMenus(windows),
    async choose({ kind, title, startAt, windowId }) {
      const defaultPath = lastFolder && !isAbsolute(startAt ?? '') ? join(lastFolder, startAt ?? '') : startAt;
      const paths = await pick(windows.get(windowId), kind, { title, defaultPath });
      if (paths[0]) lastFolder = dirname(paths[0]);
      return paths;
    },
    trash: ({ path }) =>
      shell.trashItem(path).catch((cause) => {
        const message = `${escapeForDisplay(path)} could not be moved to the trash, and is untouched. You can delete it instead.`;
        throw new HawserError('file-failure', message, { cause });
      }),
    reveal: ({ path }) => shell.showItemInFolder(path),
    async startDrag({ paths, windowId }) {
      const [file = ''] = paths;
      const icon = await dragIcon(file);
      windows.get(windowId).webContents.startDrag({ file, files: paths, icon });
    },
    openUrl: ({ url }) => shell.openExternal(new URL(url).href),
    setTheme({ theme }) {
      nativeTheme.themeSource = theme;
    },
    urlHandling,
    windowAt: (point) => windows.idAt(point),
    showWindow: ({ windowId, at }) => windows.show(windowId, at),
    closeWindow({ windowId }) {
      const window = windows.find(windowId);
      // If the others have been closed meanwhile, this is the last window, which closes in its own way.
      if (windows.all.length > 1) window?.destroy();
      else window?.close();
    },
  });
}
