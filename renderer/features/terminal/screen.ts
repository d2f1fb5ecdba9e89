import '@xterm/xterm/css/xterm.css';
import { FitAddon } from '@xterm/addon-fit';
import { Unicode11Addon } from '@xterm/addon-unicode11';
import { WebLinksAddon } from '@xterm/addon-web-links';
import { Terminal } from '@xterm/xterm';
import { limitOutput, MAX_TERMINAL_SIZE, type ScreenSettings } from '../../../core/app/contract.ts';
import { openLink } from '../../platform/bridge/desktop.ts';
import { useSettings } from '../../platform/settings/settings.ts';
import { useTheme } from '../../platform/theme/theme.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { DEFAULT_SCROLLBACK_LINES, fontOf, useZoom } from './appearance.ts';
import { terminalColours, themeColours } from './colours.ts';
import { drawWithWebgl } from './webgl.ts';

/** The control characters that xterm sends for these keys with Ctrl, and that xterm.js leaves out. */
const CONTROL_CHARACTERS: Record<string, string> = {
  '/': '\x1f',
  '^': '\x1e',
  '~': '\x1e',
  '2': '\0',
  '`': '\0',
  '?': '\x7f',
};

function controlCharacterOf({ key, code, ctrlKey, altKey, metaKey, shiftKey }: KeyboardEvent): string | undefined {
  // Windows reports AltGr as Ctrl with Alt.
  if (!ctrlKey || altKey || metaKey) return undefined;
  // On many layouts the caret is a dead key, or is not on the 6 at all.
  return CONTROL_CHARACTERS[key] ?? (shiftKey && code === 'Digit6' ? '\x1e' : undefined);
}

/** Normalises an http or https URL, so that look-alike letters show as punycode. Other schemes give `undefined`. */
function webAddress(text: string): string | undefined {
  try {
    const { protocol, href } = new URL(text);
    return /^https?:$/.test(protocol) ? href : undefined;
  } catch {
    return undefined;
  }
}

/** An xterm that fills its element and follows the settings. It knows nothing of where its bytes come from. */
export class Screen {
  readonly xterm = new Terminal({ allowProposedApi: true, lineHeight: 1.1, macOptionClickForcesSelection: true });
  /** Called when the settings or the theme may have changed. */
  onSettings: ((settings: ScreenSettings) => void) | undefined;
  readonly #element: HTMLElement;
  readonly #fit = new FitAddon();
  readonly #observer = new ResizeObserver(() => this.#refit());
  readonly #unsubscribers: (() => void)[];
  #stopWebgl: (() => void) | undefined;
  #showing = true;
  #restoring = false;

  /** `onLink` receives the URL under the pointer. */
  constructor(element: HTMLElement, onLink: (address?: string) => void) {
    this.#element = element;
    // A link's text may say anything, so its target is shown, and a plain click never follows it.
    const links = {
      activate(event: MouseEvent, text: string) {
        if (event.ctrlKey || event.metaKey) openLink(webAddress(text) ?? '').catch(toastError);
      },
      hover: (_: MouseEvent, text: string) => onLink(webAddress(text)),
      leave: () => onLink(),
    };
    this.xterm.options.linkHandler = links;
    this.xterm.attachCustomKeyEventHandler((event) => this.#onKey(event));
    this.xterm.loadAddon(new WebLinksAddon(links.activate, links));
    this.xterm.loadAddon(this.#fit);
    this.xterm.loadAddon(new Unicode11Addon());
    this.xterm.unicode.activeVersion = '11';
    limitOutput(this.xterm);
    this.#applySettings();
    this.xterm.open(element);
    this.#refit();
    this.#observer.observe(element);
    element.addEventListener('mousedown', () => this.#copyOnRelease(), true);
    // After a shortcut that takes the focus, xterm thinks a key is still down, and ignores dictation or an emoji picker.
    this.xterm.textarea?.addEventListener('focus', ({ target }) =>
      target?.dispatchEvent(new KeyboardEvent('keyup', { key: 'Shift', keyCode: 16 })),
    );
    this.#unsubscribers = [useTheme, useSettings, useZoom].map((store) => store.subscribe(() => this.#applySettings()));
  }

  setShowing(showing: boolean): void {
    this.#showing = showing;
    this.#stopWebgl?.();
    this.#stopWebgl = showing ? drawWithWebgl(this.xterm, () => this.#refit()) : undefined;
    this.#refit();
  }

  /** What the core's copy of the screen needs to know. */
  get settings(): ScreenSettings {
    const { scrollback = 0, theme = {} } = this.xterm.options;
    return { scrollback, colours: themeColours(theme) };
  }

  /** Replaces the contents with a snapshot, which is drawn at the size that it was taken at, and only then fitted. */
  async restore(size: { columns: number; rows: number }, snapshot: Uint8Array): Promise<void> {
    this.#restoring = true;
    this.xterm.write('', () => {
      this.xterm.reset();
      this.xterm.resize(size.columns, size.rows);
    });
    await this.write(snapshot);
    this.#restoring = false;
    this.#refit();
  }

  /** Clears once all earlier output has been parsed. */
  clear(): void {
    this.xterm.write('', () => this.xterm.clear());
  }

  /** Resolves when xterm has parsed the data. */
  write(data: string | Uint8Array): Promise<void> {
    return new Promise((resolve) => this.xterm.write(data, resolve));
  }

  async copy(): Promise<void> {
    if (this.xterm.hasSelection()) await navigator.clipboard.writeText(this.xterm.getSelection());
  }

  dispose(): void {
    for (const stop of this.#unsubscribers) stop();
    this.#stopWebgl?.();
    this.#observer.disconnect();
    this.xterm.dispose();
  }

  /** Returns whether xterm should handle the key itself. */
  #onKey(event: KeyboardEvent): boolean {
    const character = event.type === 'keydown' ? controlCharacterOf(event) : undefined;
    if (character === undefined) return true;
    event.preventDefault();
    this.xterm.input(character);
    return false;
  }

  /** Copies on mouse release and not on selection change, because a search selects text too. */
  #copyOnRelease(): void {
    if (!useSettings.getState().copyOnSelect) return;
    const copy = ({ button }: MouseEvent) => button === 0 && this.copy().catch(toastError);
    window.addEventListener('mouseup', copy, { once: true });
  }

  #applySettings(): void {
    const settings = useSettings.getState();
    this.xterm.options = {
      ...fontOf(settings, useZoom.getState().zoom),
      theme: terminalColours(settings.terminalScheme, useTheme.getState().shown),
      minimumContrastRatio: settings.exactColours ? 1 : 4.5,
      scrollback: settings.scrollbackLines ?? DEFAULT_SCROLLBACK_LINES,
      screenReaderMode: settings.screenReader ?? false,
    };
    this.onSettings?.(this.settings);
    this.#refit();
  }

  #refit(): void {
    // A hidden terminal keeps its size, or its program would redraw, which would count as new output.
    if (!this.#showing || this.#restoring || this.#element.clientWidth === 0 || this.#element.clientHeight === 0)
      return;
    const { cols = 0, rows = 0 } = this.#fit.proposeDimensions() ?? {};
    const most = MAX_TERMINAL_SIZE;
    if (cols > most.columns || rows > most.rows)
      this.xterm.resize(Math.min(cols, most.columns), Math.min(rows, most.rows));
    else this.#fit.fit();
  }
}
