import { type ComponentType, useEffect, useState } from 'react';

type Load<Name extends string, Props> = () => Promise<Record<Name, ComponentType<Props>>>;

/**
 * A component whose code is loaded when it is first shown, so that the window does not wait for it to start. Not
 * React's `lazy`, which holds back what has suspended for 300 ms though it comes from the disk in ten.
 */
export function later<Name extends string, Props extends object>(load: Load<Name, Props>, name: Name) {
  let loaded: ComponentType<Props> | undefined;
  async function preload(): Promise<void> {
    loaded = (await load())[name];
  }
  function Later(props: Props) {
    const [state, setState] = useState<{ Shown?: ComponentType<Props>; failure?: unknown }>({ Shown: loaded });
    useEffect(() => {
      if (state.Shown) return;
      preload().then(
        () => setState({ Shown: loaded }),
        (failure) => setState({ failure }),
      );
    }, [state.Shown]);
    if (state.failure) throw state.failure;
    return state.Shown ? <state.Shown {...props} /> : null;
  }
  return Object.assign(Later, { preload });
}

/** A tab in the background draws no frames. */
const MAX_WAIT_FOR_FRAME_MS = 300;

let release = () => {};
const firstPicture = new Promise<void>((resolve) => {
  release = resolve;
});

/**
 * As `later`, for what will surely be needed: it is loaded just after the first picture, and from then on shows without
 * a blank frame.
 */
export function ahead<Name extends string, Props extends object>(load: Load<Name, Props>, name: Name) {
  const Later = later(() => firstPicture.then(load), name);
  // A failure is met again, and reported, where the component is shown.
  Later.preload().catch(() => {});
  return Later;
}

/** For when the window has first been rendered. */
export function loadAhead(): void {
  new PerformanceObserver((entries) => {
    if (entries.getEntriesByName('first-contentful-paint').length > 0) release();
  }).observe({ type: 'paint', buffered: true });
  setTimeout(release, MAX_WAIT_FOR_FRAME_MS);
}
