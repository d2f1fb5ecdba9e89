import { useSettings } from '../../platform/settings/settings.ts';

/** A binary file holds thousands of bells, and quick flashes can harm. */
const REST_MS = 500;

let restsUntil = 0;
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

export function ring(element: HTMLElement): void {
  if (performance.now() < restsUntil) return;
  restsUntil = performance.now() + REST_MS;
  if (useSettings.getState().bell === 'sound') beep();
  if (!matchMedia('(prefers-reduced-motion: reduce)').matches) element.animate({ opacity: [0.6, 1] }, 180);
}
