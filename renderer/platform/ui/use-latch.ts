import { useState } from 'react';

/** Whether `condition` is true now or has ever been. */
export function useLatch(condition: boolean): boolean {
  const [ever, setEver] = useState(condition);
  if (condition && !ever) setEver(true);
  return ever || condition;
}
