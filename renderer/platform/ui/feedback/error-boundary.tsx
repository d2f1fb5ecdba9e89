import { Component, type ReactNode } from 'react';
import { logError } from '../../bridge/error-log.ts';
import { Button } from '../button.tsx';
import { messageOf } from '../format.ts';
import { FailedState } from './states.tsx';

/** Stops an error in one view from unmounting the whole window. */
export class ErrorBoundary extends Component<{ children: ReactNode }, { message?: string }> {
  override state: { message?: string } = {};

  static getDerivedStateFromError(error: unknown) {
    return { message: messageOf(error) };
  }

  override componentDidCatch(error: unknown) {
    logError(error);
  }

  override render() {
    if (this.state.message === undefined) return this.props.children;
    const again = <Button onPress={() => this.setState({ message: undefined })}>Show it again</Button>;
    return (
      <FailedState title="This view has stopped" actions={again}>
        That is a fault in Hawser. Transfers and other tabs go on. The cause: {this.state.message}
      </FailedState>
    );
  }
}
