import type { LucideIcon } from 'lucide-react';
import type { ReactNode, Ref } from 'react';
import {
  Button as AriaButton,
  Tooltip as AriaTooltip,
  type ButtonProps,
  type PressEvent,
  TooltipTrigger,
} from 'react-aria-components';
import styles from './button.module.css';
import { classes } from './classes.ts';
import { useSingleFlight } from './input/use-single-flight.ts';

type BaseProps = Omit<ButtonProps, 'className' | 'children'> & { className?: string; ref?: Ref<HTMLButtonElement> };

/** Ignores presses while the promise returned by `onPress` is pending, unless the button's label has changed since. */
function SingleFlightButton({ onPress, ...props }: ButtonProps & Pick<BaseProps, 'ref'>) {
  const runOnce = useSingleFlight();
  const press = (event: PressEvent) => runOnce(() => onPress?.(event), props['aria-label'] ?? event.target.textContent);
  return <AriaButton {...props} onPress={press} />;
}

interface Props extends BaseProps {
  /** `quiet` has no border; `link` reads as accent-coloured text. */
  variant?: 'plain' | 'primary' | 'danger' | 'quiet' | 'link';
  icon?: LucideIcon;
  children: ReactNode;
}

export function Button({ variant = 'plain', icon: Icon, className, children, ...props }: Props) {
  return (
    <SingleFlightButton {...props} className={classes(styles.button, styles[variant], className)}>
      {Icon && <Icon size={14} />}
      {children}
    </SingleFlightButton>
  );
}

interface IconButtonProps extends BaseProps {
  icon: LucideIcon;
  /** Both the accessible name and the tooltip. */
  label: string;
  /** Formatted for display: see `shortcutOf`. */
  shortcut?: string;
}

export function IconButton({ icon: Icon, label, shortcut, className, ...props }: IconButtonProps) {
  return (
    <Tooltip label={label} shortcut={shortcut}>
      <SingleFlightButton {...props} aria-label={label} className={classes(styles.button, styles.icon, className)}>
        <Icon size={15} />
      </SingleFlightButton>
    </Tooltip>
  );
}

interface TooltipProps {
  label: string;
  shortcut?: string;
  isDisabled?: boolean;
  placement?: 'bottom' | 'right';
  children: ReactNode;
}

/** Shows `label` when its child, a button, is hovered or focused. */
export function Tooltip({ label, shortcut, isDisabled, placement = 'bottom', children }: TooltipProps) {
  return (
    <TooltipTrigger delay={600} closeDelay={0} isDisabled={isDisabled}>
      {children}
      <AriaTooltip className={styles.tooltip} offset={6} placement={placement}>
        {label}
        {shortcut && <Keys>{shortcut}</Keys>}
      </AriaTooltip>
    </TooltipTrigger>
  );
}

export function Keys({ children }: { children: string }) {
  return <kbd className={styles.keys}>{children}</kbd>;
}
