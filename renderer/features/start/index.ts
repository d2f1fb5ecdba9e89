import type { Feature } from '../../workbench/registry/registry.ts';
import { StartScreen } from './start-screen.tsx';

/** The start screen. */
export const startFeature: Feature = {
  StartScreen,
};
