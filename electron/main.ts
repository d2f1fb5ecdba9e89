import { join } from 'node:path';
import { app, dialog, Menu, powerMonitor } from 'electron';
import { catchUnhandledErrors, reportUnexpectedError, unexpectedErrors } from '../core/app/unexpected-errors.ts';
import { dataFolder, windowFolder } from '../core/store/data-folder.ts';
import { thisMachine } from '../core/system/machine.ts';
import { AppWindows } from './app-windows.ts';
import { startCoreThread } from './core-thread.ts';
import { reloadAfterCrashes } from './crashes.ts';
import { mainLog, writeLog } from './log.ts';
import { restrictWebContents, servePage } from './page.ts';
import { APP_ID, type Launch, parseLaunchArguments, placeholderMenu } from './platform.ts';
import { guardQuit } from './quit.ts';
import { startTheme } from './theme.ts';
import { bringToFront } from './window.ts';
import { windowStateFile } from './window-state.ts';

async function fail(error: Error): Promise<void> {
  reportUnexpectedError(error);
  await mainLog().then((log) => log.flush(), reportUnexpectedError);
  const message = `Your saved hosts and finished transfers are safe. Start Hawser again.\n\n${error.message}`;
  dialog.showErrorBox('Hawser has stopped', message);
  app.exit(1);
}

async function run(folder: string, first: Launch | undefined): Promise<void> {
  const core = startCoreThread(__dirname, fail);
  const windows = new AppWindows(__dirname, windowStateFile(folder));
  windows.opened.on(({ id, window }) => {
    core.serve(window.webContents, id);
    reloadAfterCrashes(window);
  });

  function launch({ text, typed }: Partial<Launch> = {}): void {
    if (typeof text === 'string')
      core.call(typed === true ? 'lifecycle.launch' : 'lifecycle.openUrl', text).catch(reportUnexpectedError);
    if (windows.lastFocused) bringToFront(windows.lastFocused);
  }

  launch(first);
  // Use `data`, not the event's `argv`, which Chromium has reordered.
  app.on('second-instance', (_event, _argv, _folder, data) => launch(Object(data)));
  // macOS delivers URLs through this event. A URL that launches the app arrives before the app is ready.
  app.on('open-url', (event, text) => {
    event.preventDefault();
    launch({ text });
  });
  app.on('activate', () => launch());
  guardQuit(core, windows);
  restrictWebContents();
  Menu.setApplicationMenu(Menu.buildFromTemplate(placeholderMenu(process.platform)));

  await app.whenReady();
  servePage(join(__dirname, '..', 'renderer'));
  startTheme(folder);
  windows.show(windows.firstId);
  powerMonitor.on('resume', () => core.call('lifecycle.wake').catch(reportUnexpectedError));
  // Loaded lazily, so that the first paint does not wait for these services' schemas.
  core.provideMainServices(async () => (await import('./main-services.ts')).mainServices(windows));
  core
    .call('lifecycle.otherWindows', windows.firstId)
    .then((ids) => windows.restore(ids))
    .catch(reportUnexpectedError);
}

const machine = thisMachine();
app.setName('Hawser');
if (process.platform === 'win32') app.setAppUserModelId(APP_ID);
app.setPath('userData', windowFolder(machine));
const launch = parseLaunchArguments(process.argv, !process.defaultApp);
if (app.requestSingleInstanceLock({ ...launch })) {
  unexpectedErrors.on(
    (trace) => void writeLog('error', `Unexpected error on the main thread: ${trace}`).catch(() => {}),
  );
  catchUnhandledErrors();
  run(dataFolder(machine), launch).catch(fail);
} else app.quit();
