import { useSettings } from '../../platform/settings/settings.ts';

/** Limits the rate of bells: printing a binary file rings thousands, and rapid flashing can cause seizures. */
const MIN_BELL_INTERVAL_MS = 500;

let bellMutedUntil = 0;
let audio: AudioContext | undefined;

function beep(): void {
  audio ??= new AudioContext();
  const tone = new OscillatorNode(audio, { frequency: 880 });
  const volume = new GainNode(audio, { gain: 0.1 });
  volume.gain.setTargetAtTime(0, audio.currentTime, 0.04);
  tone.connect(volume).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + 0.2);
}

export function ringBell(element: HTMLElement): void {
  if (performance.now() < bellMutedUntil) return;
  bellMutedUntil = performance.now() + MIN_BELL_INTERVAL_MS;
  if (useSettings.getState().bell === 'sound') beep();
  if (!matchMedia('(prefers-reduced-motion: reduce)').matches) element.animate({ opacity: [0.6, 1] }, 180);
}
