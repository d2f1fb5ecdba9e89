import type { ReactNode } from 'react';
import { create } from 'zustand';

interface Confirmation {
  /** Names what will be destroyed: "Delete 3 items from web-1?" */
  title: string;
  body: ReactNode;
  /** The destructive button's label, a verb. */
  action: string;
}

export const useConfirm = create<{ open?: Confirmation & { answer(yes: boolean): void } }>(() => ({}));

/** Asks for confirmation of something that cannot be undone. Cancel has the focus. */
export function confirmDestructive(confirmation: Confirmation): Promise<boolean> {
  useConfirm.getState().open?.answer(false);
  return new Promise((resolve) => {
    function answer(yes: boolean) {
      useConfirm.setState({ open: undefined });
      resolve(yes);
    }
    useConfirm.setState({ open: { ...confirmation, answer } });
  });
}
