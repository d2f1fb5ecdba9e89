import { Setting, SwitchSetting, TextSetting } from '../../platform/settings/setting-rows.tsx';
import { changeSettings, useSettings } from '../../platform/settings/settings.ts';
import { useTheme } from '../../platform/theme/theme.ts';
import { formatNumber } from '../../platform/ui/format.ts';
import { Segmented } from '../../platform/ui/forms/fields.tsx';
import { Select } from '../../platform/ui/forms/select.tsx';
import { DEFAULT_FONT_SIZE, DEFAULT_SCROLLBACK_LINES, fontOf, quotedFont } from './appearance.ts';
import { SCHEMES, terminalColours } from './colours.ts';
import styles from './terminal.module.css';

const FONT_SIZES = [9, 10, 11, 12, 13, 14, 15, 16, 18, 20, 24, 28, 32];
const SCROLLBACKS = [1000, 10_000, 50_000, 100_000];
const BELLS = [
  { id: 'flash', label: 'Flash' },
  { id: 'sound', label: 'Sound' },
  { id: 'off', label: 'Off' },
] as const;
const CLIPBOARD_WRITES = [
  { id: 'ask', label: 'Ask' },
  { id: 'never', label: 'Never' },
] as const;

/** A page cannot list the installed fonts, so this measures text to see whether the font or a fallback is used. */
function fontProblem(name: string): string | undefined {
  const context = document.createElement('canvas').getContext('2d');
  if (!context || name.trim() === '') return undefined;
  const width = (fallBack: string, text: string) => {
    context.font = `40px ${quotedFont(name)}, ${fallBack}`;
    return context.measureText(text).width;
  };
  if (name.length > 100 || width('serif', 'iiii') !== width('monospace', 'iiii'))
    return 'No font of that name is installed.';
  return width('serif', 'iiii') === width('serif', 'WWWW') ? undefined : 'That font is not of fixed width.';
}

/** Includes the stored value, which may not be one of the presets. */
function NumberSelect(props: { label: string; usual: number[]; value: number; onChange(value: number): void }) {
  const { label, usual, value, onChange } = props;
  const options = [...new Set([...usual, value])]
    .sort((a, b) => a - b)
    .map((each) => ({ id: String(each), label: formatNumber(each) }));
  return (
    <Select hideLabel label={label} options={options} value={String(value)} onChange={(id) => onChange(Number(id))} />
  );
}

function Sample() {
  const settings = useSettings();
  const colours = terminalColours(
    settings.terminalScheme,
    useTheme(({ shown }) => shown),
  );
  const { fontFamily } = fontOf(settings, 1);
  return (
    <span
      aria-hidden
      className={styles.sample}
      style={{ background: colours.background, color: colours.foreground, fontFamily }}
    >
      ~$
      {(['red', 'green', 'yellow', 'blue', 'magenta', 'cyan'] as const).map((name) => (
        <i key={name} style={{ background: colours[name] }} />
      ))}
    </span>
  );
}

export function TerminalSettings() {
  const settings = useSettings();
  return (
    <>
      <TextSetting
        title="Font"
        about="The name of a fixed-width font that is installed on this computer."
        keywords="typeface monospace"
        placeholder="JetBrains Mono"
        value={settings.terminalFont ?? ''}
        check={fontProblem}
        onChange={(name) => changeSettings({ terminalFont: name.trim() })}
      />
      <Setting title="Font size" about="In pixels. Zoom changes it until the window closes.">
        <NumberSelect
          label="Font size"
          usual={FONT_SIZES}
          value={settings.terminalFontSize ?? DEFAULT_FONT_SIZE}
          onChange={(terminalFontSize) => changeSettings({ terminalFontSize })}
        />
      </Setting>
      <Setting
        title="Colour scheme"
        about="The background, the text and the 16 named colours."
        keywords="color palette"
      >
        <div className={styles.scheme}>
          <Sample />
          <Select
            hideLabel
            label="Colour scheme"
            options={SCHEMES}
            value={SCHEMES.find(({ id }) => id === settings.terminalScheme)?.id ?? 'theme'}
            onChange={(terminalScheme) => changeSettings({ terminalScheme })}
          />
        </div>
      </Setting>
      <SwitchSetting
        title="Exact colours"
        about="Otherwise text that would be too faint to read is given more contrast."
        keywords="color"
        on={settings.exactColours}
        onChange={(exactColours) => changeSettings({ exactColours })}
      />
      <Setting title="Scrollback" about="How many lines each terminal keeps." keywords="history buffer">
        <NumberSelect
          label="Scrollback"
          usual={SCROLLBACKS}
          value={settings.scrollbackLines ?? DEFAULT_SCROLLBACK_LINES}
          onChange={(scrollbackLines) => changeSettings({ scrollbackLines })}
        />
      </Setting>
      <SwitchSetting
        title="Copy on select"
        about="What you select with the mouse goes to the clipboard."
        on={settings.copyOnSelect}
        onChange={(copyOnSelect) => changeSettings({ copyOnSelect })}
      />
      <Setting
        title="Clipboard writes"
        about="When a program offers text for the clipboard. Programs can never read the clipboard."
        keywords="osc 52"
      >
        <Segmented
          label="Clipboard writes"
          options={CLIPBOARD_WRITES}
          value={settings.clipboardWrites ?? 'ask'}
          onChange={(clipboardWrites) => changeSettings({ clipboardWrites })}
        />
      </Setting>
      <Setting
        title="Bell"
        about="Unless it is off, it also marks a tab that is in the background."
        keywords="beep sound"
      >
        <Segmented
          label="Bell"
          options={BELLS}
          value={settings.bell ?? 'flash'}
          onChange={(bell) => changeSettings({ bell })}
        />
      </Setting>
      <SwitchSetting
        title="Log every terminal"
        about="The output of each new terminal goes to a private file under “logs” in Hawser’s data folder."
        keywords="record session"
        on={settings.logTerminals}
        onChange={(logTerminals) => changeSettings({ logTerminals })}
      />
      <TextSetting
        title="Local shell"
        about="The program that a local shell tab runs, without arguments."
        keywords="bash zsh powershell wsl"
        placeholder="Your usual shell"
        value={settings.localShell ?? ''}
        onChange={(program) => changeSettings({ localShell: program.trim() })}
      />
    </>
  );
}
