import { type ComponentType, useEffect, useState } from 'react';

type Loader<Name extends string, Props> = () => Promise<Record<Name, ComponentType<Props>>>;

/**
 * A component whose code is loaded when it is first rendered. React's `lazy` is not used, because Suspense delays the
 * result by 300 ms although the chunk loads from disk in about 10.
 */
export function lazyComponent<Name extends string, Props extends object>(load: Loader<Name, Props>, name: Name) {
  let loaded: ComponentType<Props> | undefined;
  async function preload(): Promise<void> {
    loaded = (await load())[name];
  }
  function Lazy(props: Props) {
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
  return Object.assign(Lazy, { preload });
}

/** A browser tab in the background never paints, so the wait needs a limit. */
const MAX_WAIT_FOR_FRAME_MS = 300;

let release = () => {};
const firstPaint = new Promise<void>((resolve) => {
  release = resolve;
});

/**
 * Like `lazyComponent`, for what is sure to be needed. It is loaded just after the first paint, so that it later
 * appears without a blank frame.
 */
export function deferredComponent<Name extends string, Props extends object>(load: Loader<Name, Props>, name: Name) {
  const Lazy = lazyComponent(() => firstPaint.then(load), name);
  // If this fails, the load is retried and the error reported when the component is rendered.
  Lazy.preload().catch(() => {});
  return Lazy;
}

/** Starts loading every `deferredComponent` after the first paint. Call it after the first render. */
export function loadDeferredComponents(): void {
  new PerformanceObserver((entries) => {
    if (entries.getEntriesByName('first-contentful-paint').length > 0) release();
  }).observe({ type: 'paint', buffered: true });
  setTimeout(release, MAX_WAIT_FOR_FRAME_MS);
}
