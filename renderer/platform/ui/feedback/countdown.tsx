import { useEffect, useState } from 'react';
import { formatDuration } from '../format.ts';

/** The time left until `until`, which is in milliseconds since 1970. */
export function Countdown({ until }: { until: number }) {
  const [, tick] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => tick(Date.now()), 500);
    return () => clearInterval(timer);
  }, []);
  // A screen reader would otherwise read out every second.
  return <span aria-live="off">{formatDuration(until - Date.now())}</span>;
}
