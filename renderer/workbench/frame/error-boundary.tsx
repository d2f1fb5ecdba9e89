import { Component, type ReactNode } from 'react';
import { logFault } from '../../platform/bridge/error-log.ts';
import { Button } from '../../platform/ui/button.tsx';
import { messageOf } from '../../platform/ui/format.ts';
import { FailedState } from '../../platform/ui/states.tsx';

/** Keeps a fault in one view from blanking the window, and ending every other tab's shell with it. */
export class Boundary extends Component<{ children: ReactNode }, { fault?: string }> {
  override state: { fault?: string } = {};

  static getDerivedStateFromError(error: unknown) {
    return { fault: messageOf(error) };
  }

  override componentDidCatch(error: unknown) {
    logFault(error);
  }

  override render() {
    if (this.state.fault === undefined) return this.props.children;
    const again = <Button onPress={() => this.setState({ fault: undefined })}>Show it again</Button>;
    return (
      <FailedState title="This view has stopped" actions={again}>
        That is a fault in Hawser. Transfers and other tabs go on. The cause: {this.state.fault}
      </FailedState>
    );
  }
}
