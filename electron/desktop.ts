import { dirname, isAbsolute, join } from 'node:path';
import { app, type BrowserWindow, dialog, nativeImage, nativeTheme, type OpenDialogOptions, shell } from 'electron';
import { desktopContract, type UrlHandling } from '../core/app/features/desktop/contract.ts';
import { service } from '../core/app/rpc/service.ts';
import { escapeForDisplay } from '../core/text/escape.ts';
import { HawserError } from '../core/wire/errors.ts';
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

export function createDesktop(window: BrowserWindow) {
  /** From Electron 43 on, a dialog without a default path opens in Downloads instead of the last folder used. */
  let lastFolder: string | undefined;

  async function pick(kind: keyof typeof PICKERS | 'save', options: { title?: string; defaultPath?: string }) {
    if (kind !== 'save')
      return (await dialog.showOpenDialog(window, { ...options, properties: PICKERS[kind] })).filePaths;
    const { canceled, filePath } = await dialog.showSaveDialog(window, options);
    return canceled ? [] : [filePath];
  }

  return service(desktopContract, {
    ...createMenus(window),
    async choose({ kind, title, startAt }) {
      const defaultPath = lastFolder && !isAbsolute(startAt ?? '') ? join(lastFolder, startAt ?? '') : startAt;
      const paths = await pick(kind, { title, defaultPath });
      if (paths[0]) lastFolder = dirname(paths[0]);
      return paths;
    },
    trash: ({ path }) =>
      shell.trashItem(path).catch((cause) => {
        const message = `${escapeForDisplay(path)} could not be moved to the trash, and is untouched. You can delete it instead.`;
        throw new HawserError('file-failure', message, { cause });
      }),
    reveal: ({ path }) => shell.showItemInFolder(path),
    async startDrag({ paths }) {
      const [file = ''] = paths;
      window.webContents.startDrag({ file, files: paths, icon: await dragIcon(file) });
    },
    openUrl: ({ url }) => shell.openExternal(new URL(url).href),
    setTheme({ theme }) {
      nativeTheme.themeSource = theme;
    },
    urlHandling,
  });
}
