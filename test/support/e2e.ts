/**
 * Playwright's `test`, with the whole app as a fixture. The app runs in real Electron, or in browser mode with
 * Chromium. playwright.config.ts explains the tags that choose between them.
 */
import { AxeBuilder } from '@axe-core/playwright';
import { type Browser, test as base, chromium, expect, type Page } from '@playwright/test';
import { findTestChromium } from '../../build/test-chromium.mjs';
import { OFFLINE_FLAGS, scratchEnvironment } from './electron.ts';
import { type Launched, launchBrowserMode, launchElectron } from './launchers.ts';
import { stopPeers } from './peer.ts';
import { scratch } from './scratch.ts';

export { expect };

class App {
  home: string;
  /** The app's whole environment. Add to it before `start`. */
  env: Record<string, string>;
  /** Page errors, breaches of the content security policy, and faults in the core. Any left here fail the test. */
  readonly problems: string[] = [];
  mode: 'electron' | 'browser';
  #browser: Browser | undefined;
  #launched: Launched | undefined;

  /** Not the constructor, because `sharedApp` creates its app while Playwright is only listing the tests. */
  setUp(browser: Browser | undefined) {
    this.home = scratch('home');
    this.env = scratchEnvironment(this.home);
    this.#browser = browser;
    this.mode = browser ? 'browser' : 'electron';
  }

  get launched() {
    if (!this.#launched) throw new Error('Call app.start() first');
    return this.#launched;
  }

  get page() {
    return this.launched.page;
  }

  /** Starts the app with these command-line arguments, and returns once the page shows the hosts. */
  async start(...words: string[]) {
    this.#launched = await (this.#browser
      ? launchBrowserMode(this.#browser, this.env, words)
      : launchElectron(this.env, words));
    await this.#watch(this.#launched);
    await this.#untilReady();
    return this.page;
  }

  async reload() {
    await this.page.reload();
    await this.#untilReady();
  }

  /** Quits as a user would and starts again in the same home. The page is a new one. */
  async restart(...words: string[]) {
    await this.stop();
    return this.start(...words);
  }

  async stop() {
    const launched = this.#launched;
    this.#launched = undefined;
    await launched?.stop();
  }

  async attachScreenshotIfFailed() {
    if (test.info().status === test.info().expectedStatus) return;
    const path = test.info().outputPath('failed.png');
    await this.#launched?.page.screenshot({ path, timeout: 5000 }).then(
      () => test.info().attach('screenshot', { path }),
      () => {},
    );
  }

  /** The page's load event comes long before it has authenticated and received the hosts from the core. */
  async #untilReady() {
    await this.page.locator('main').waitFor({ state: 'attached', timeout: 0 });
    await this.page.getByText('Reading hosts…').waitFor({ state: 'detached', timeout: 0 });
  }

  async #watch({ page, process }: Launched) {
    const onError = (error: Error) => this.problems.push(error.stack ?? error.message);
    const onLog = (text: string) => {
      if (/Content Security Policy|Hawser hit an unexpected error|Unable to load preload/.test(text))
        this.problems.push(text);
    };
    process.stderr?.on('data', (chunk) => onLog(String(chunk)));
    page.on('pageerror', onError).on('console', (message) => onLog(message.text()));
    // Collect what happened before these listeners were attached.
    for (const error of await page.pageErrors()) onError(error);
    for (const message of await page.consoleMessages()) onLog(message.text());
  }
}

/**
 * Chromium uses only the last --disable-features flag, so the first row repeats what the tests need from Playwright's.
 */
const FEATURES_OFF = [
  'AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,MediaRouter,OptimizationHints,PaintHolding',
  // Chromium's own toolbar pages, which would triple the cost of each new window.
  'WebUIOmniboxPopup,WebUIOmniboxAimPopup,PreloadTopChromeWebUI,InitialWebUI,SpareRendererForSitePerProcess',
];
const CHROMIUM_FLAGS = [...OFFLINE_FLAGS, `--disable-features=${FEATURES_OFF.join(',')}`];

export const test = base.extend<{ app: App }, { chromiumIfNeeded: Browser | undefined }>({
  chromiumIfNeeded: [
    async ({ headless }, use, { project }) => {
      const options = () => ({ executablePath: findTestChromium(), args: CHROMIUM_FLAGS, headless });
      const browser = project.metadata.mode === 'browser' ? await chromium.launch(options()) : undefined;
      await use(browser);
      await browser?.close();
      await stopPeers();
    },
    { scope: 'worker' },
  ],
  app: async ({ chromiumIfNeeded }, use) => {
    const app = new App();
    app.setUp(chromiumIfNeeded);
    await use(app);
    await app.attachScreenshotIfFailed();
    await app.stop();
    expect(app.problems).toEqual([]);
  },
});

/**
 * One app for all the tests of a `test.describe` group, in place of the `app` fixture. It saves a start and a login for
 * each test. The tests run in order, and each continues from the state that the one before it left.
 */
export function sharedApp() {
  const app = new App();
  test.describe.configure({ mode: 'serial' });
  test.beforeAll(({ chromiumIfNeeded }) => app.setUp(chromiumIfNeeded));
  test.afterEach(async () => {
    await app.attachScreenshotIfFailed();
    expect(app.problems.splice(0)).toEqual([]);
  });
  test.afterAll(async () => {
    await app.stop();
    expect(app.problems).toEqual([]);
  });
  return app;
}

/** Waits until what has changed so far has been laid out, measured by its observers, and drawn. */
export function redrawn(page: Page) {
  return page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))));
}

async function inBothThemes(page: Page, action: (theme: string) => Promise<unknown>) {
  for (const colorScheme of ['dark', 'light'] as const) {
    await page.emulateMedia({ colorScheme, reducedMotion: 'reduce' });
    await redrawn(page);
    await action(colorScheme);
  }
}

export const SMALLEST_WINDOW = { width: 900, height: 600 };

/** Writes test-results/screenshots/PROJECT/NAME-WIDTH-THEME.png, for a person to look at. */
export async function screenshots(page: Page, name: string) {
  const stem = `test-results/screenshots/${test.info().project.name}/${name}`;
  const before = await page.evaluate(() => ({ width: innerWidth, height: innerHeight }));
  for (const size of [SMALLEST_WINDOW, { width: 1440, height: 900 }]) {
    await page.setViewportSize(size);
    await inBothThemes(page, (theme) =>
      page.screenshot({ path: `${stem}-${size.width}-${theme}.png`, animations: 'disabled' }),
    );
  }
  await page.setViewportSize(before);
  await redrawn(page);
}

/** A tooltip opens by itself under a resting pointer. Like a dialog, it floats outside the landmarks. */
const AXE_OPTIONS = {
  checks: { region: { options: { regionMatcher: 'dialog, svg, [role=dialog], [role=alertdialog], [role=tooltip]' } } },
};

/** Fails on whatever axe finds in either theme. */
export function expectAccessible(page: Page) {
  return inBothThemes(page, async (theme) => {
    // Otherwise its megabyte of source would be sent to the page and compiled again at each call.
    const axeSource = (await page.evaluate(() => 'axe' in window)) ? '/* loaded */' : undefined;
    // React Aria's announcement for a busy button lingers for seconds, and refers to a button that may be gone.
    const axe = new AxeBuilder({ page, axeSource }).exclude('[data-live-announcer]');
    // The themes differ only in colour, so the other rules run in only one.
    const rules = theme === 'dark' ? AXE_OPTIONS : { runOnly: ['color-contrast', 'link-in-text-block'] };
    axe.options({ ...rules, resultTypes: ['violations'] });
    // Without legacy mode axe opens a second page, which Electron does not allow.
    const { violations } = await axe.setLegacyMode().analyze();
    const found = violations.flatMap(({ id, nodes }) =>
      nodes.map((node) => `${id}: ${node.html}\n${node.failureSummary}`),
    );
    expect(found, `axe, in the ${theme} theme`).toEqual([]);
  });
}
