import { create } from 'zustand';

type ThemeChoice = 'system' | 'light' | 'dark';

const systemIsDark = matchMedia('(prefers-color-scheme: dark)');

export const useTheme = create<{ choice: ThemeChoice; shown: 'light' | 'dark' }>(() => ({
  choice: 'system',
  shown: 'light',
}));

export function showTheme(choice: ThemeChoice): void {
  const system = systemIsDark.matches ? 'dark' : 'light';
  const shown = choice === 'system' ? system : choice;
  document.documentElement.dataset.theme = shown;
  useTheme.setState({ choice, shown });
}

systemIsDark.addEventListener('change', () => showTheme(useTheme.getState().choice));
showTheme('system');
