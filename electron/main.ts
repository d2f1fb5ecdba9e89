import { join } from 'node:path';
import { app, type BrowserWindow, dialog, Menu, powerMonitor } from 'electron';
import { faults, reportFault, surviveFaults } from '../core/app/unexpected-errors.ts';
import { dataFolder, windowFolder } from '../core/store/data-folder.ts';
import { thisMachine } from '../core/system/machine.ts';
import { startCoreThread } from './core-thread.ts';
import { reloadAfterCrashes } from './crashes.ts';
import { mainLog, note } from './log.ts';
import { confinePages, servePage } from './page.ts';
import { APP_ID, type Launch, launchIn, startingMenu } from './platform.ts';
import { guardQuit } from './quit.ts';
import { bringForward, openWindow, rememberPlace } from './window.ts';
import { placeFile, readPlace } from './window-state.ts';

async function fail(error: Error): Promise<void> {
  reportFault(error);
  await mainLog().then((log) => log.flush(), reportFault);
  const message = `Your saved hosts and finished transfers are safe. Start Hawser again.\n\n${error.message}`;
  dialog.showErrorBox('Hawser has stopped', message);
  app.exit(1);
}

async function run(folder: string, first: Launch | undefined): Promise<void> {
  let window: BrowserWindow | undefined;
  let savePlace: (() => Promise<void>) | undefined;
  const core = startCoreThread(__dirname, fail);
  const placePath = placeFile(folder);

  function launch({ text, typed }: Partial<Launch> = {}): void {
    if (typeof text === 'string')
      core.call(typed === true ? 'lifecycle.launch' : 'lifecycle.openLink', text).catch(reportFault);
    if (window) bringForward(window);
  }

  launch(first);
  // The event's own copy of the command line has been reordered by Chromium.
  app.on('second-instance', (_event, _argv, _folder, data) => launch(Object(data)));
  // macOS hands links over in this way, and the one that starts the app comes before it is ready.
  app.on('open-url', (event, text) => {
    event.preventDefault();
    launch({ text });
  });
  app.on('activate', () => launch());
  guardQuit(
    core,
    () => window,
    () => savePlace?.(),
  );
  confinePages();
  Menu.setApplicationMenu(Menu.buildFromTemplate(startingMenu(process.platform)));

  await app.whenReady();
  servePage(join(__dirname, '..', 'renderer'));
  window = openWindow(__dirname, readPlace(placePath));
  core.serve(window.webContents);
  reloadAfterCrashes(window);
  powerMonitor.on('resume', () => core.call('lifecycle.wake').catch(reportFault));
  savePlace = rememberPlace(window, placePath);
  const shown = window;
  // Their schemas take a while to load, which the first paint should not wait for.
  core.answerWith(async () => (await import('./main-services.ts')).mainServices(shown));
}

const machine = thisMachine();
app.setName('Hawser');
if (process.platform === 'win32') app.setAppUserModelId(APP_ID);
app.setPath('userData', windowFolder(machine));
const launch = launchIn(process.argv, !process.defaultApp);
if (app.requestSingleInstanceLock({ ...launch })) {
  faults.on((trace) => void note('error', `A fault on the main thread: ${trace}`).catch(() => {}));
  surviveFaults();
  run(dataFolder(machine), launch).catch(fail);
} else app.quit();
