import type { ITheme } from '@xterm/xterm';
import type { ScreenSettings } from '../../../core/app/contract.ts';

const NAMES = ['black', 'red', 'green', 'yellow', 'blue', 'magenta', 'cyan', 'white'] as const;

/** Hex colours: the background and foreground, the eight normal ANSI colours, and the eight bright ones. */
type Palette = readonly [ground: string, plain: string, bright: string];

const SOLARIZED = [
  '073642 dc322f 859900 b58900 268bd2 d33682 2aa198 eee8d5',
  '002b36 cb4b16 586e75 657b83 839496 6c71c4 93a1a1 fdf6e3',
] as const;

const DARK: Palette = [
  '0b0d11 dfe4ea',
  '242b35 f2777d 4cc68d e3b341 5fb2f2 c792ea 56c7d4 c3cad3',
  '7c8796 ff9a9e 74dfac f3cc6b 8ccaff ddb3fa 84e0ea f5f7fa',
];
const LIGHT: Palette = [
  'fbfcfd 1a212b',
  '1a212b b8262d 14713f 875a00 0b63b8 8b3fbf 0e7280 c9d0d8',
  '5f6b7a d0343c 1a8349 9a6a00 1a73d0 9c4fd1 12808f ffffff',
];

/** The ids are stored in the settings. */
export const SCHEMES: readonly { id: string; label: string; palette?: Palette }[] = [
  { id: 'theme', label: 'As the theme' },
  { id: 'dark', label: 'Hawser dark', palette: DARK },
  { id: 'light', label: 'Hawser light', palette: LIGHT },
  {
    id: 'dracula',
    label: 'Dracula',
    palette: [
      '282a36 f8f8f2',
      '21222c ff5555 50fa7b f1fa8c bd93f9 ff79c6 8be9fd f8f8f2',
      '6272a4 ff6e6e 69ff94 ffffa5 d6acff ff92df a4ffff ffffff',
    ],
  },
  {
    id: 'gruvbox',
    label: 'Gruvbox',
    palette: [
      '282828 ebdbb2',
      '282828 cc241d 98971a d79921 458588 b16286 689d6a a89984',
      '928374 fb4934 b8bb26 fabd2f 83a598 d3869b 8ec07c ebdbb2',
    ],
  },
  {
    id: 'nord',
    label: 'Nord',
    palette: [
      '2e3440 d8dee9',
      '3b4252 bf616a a3be8c ebcb8b 81a1c1 b48ead 88c0d0 e5e9f0',
      '4c566a bf616a a3be8c ebcb8b 81a1c1 b48ead 8fbcbb eceff4',
    ],
  },
  { id: 'solarized-dark', label: 'Solarized dark', palette: ['002b36 839496', ...SOLARIZED] },
  { id: 'solarized-light', label: 'Solarized light', palette: ['fdf6e3 657b83', ...SOLARIZED] },
  {
    id: 'tango',
    label: 'Tango',
    palette: [
      '000000 d3d7cf',
      '2e3436 cc0000 4e9a06 c4a000 3465a4 75507b 06989a d3d7cf',
      '555753 ef2929 8ae234 fce94f 729fcf ad7fa8 34e2e2 eeeeec',
    ],
  },
];

const brightName = (name: string) => `bright${name.charAt(0).toUpperCase()}${name.slice(1)}`;

export function terminalColours(scheme: string | undefined, theme: 'light' | 'dark'): ITheme {
  const palette = SCHEMES.find(({ id }) => id === scheme)?.palette ?? (theme === 'dark' ? DARK : LIGHT);
  const [[background, foreground] = [], plain = [], bright = []] = palette.map((row) =>
    row.split(' ').map((digits) => `#${digits}`),
  );
  const ansi = NAMES.flatMap((name, place) => [
    [name, plain[place]],
    [brightName(name), bright[place]],
  ]);
  return {
    ...Object.fromEntries(ansi),
    background,
    foreground,
    cursor: foreground,
    cursorAccent: background,
    selectionBackground: `${plain[NAMES.indexOf('blue')]}4d`,
    scrollbarSliderBackground: `${foreground}40`,
  };
}

/** The colours that a program can ask for, of a theme that `terminalColours` made. */
export function themeColours(theme: ITheme): ScreenSettings['colours'] {
  const { foreground = '', background = '', cursor = '' } = theme;
  const ansi = [...NAMES, ...NAMES.map(brightName)].map((name) => String(Reflect.get(theme, name)));
  return { foreground, background, cursor, ansi };
}
