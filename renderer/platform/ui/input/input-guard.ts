/**
 * Prevents accidental double activation of any control in the window. The second click of a double click, the
 * auto-repeats of a held action key and a quick second Enter are dropped before any handler sees them, so they reach
 * neither the control nor whatever has replaced it. A control that is meant to be pressed in quick succession, such as
 * "next match", opts out with `data-repeatable`. It also prevents the browser's default action for a stray middle click
 * or drop.
 */

/** Faster than a user can see the result of one key press and decide on another. */
export const DOUBLE_PRESS_MS = 300;

const ROLES = ['button', 'menuitem', 'option', 'tab', 'radio', 'switch', 'checkbox', 'columnheader'];
const CONTROLS = `button, a[href], label, [role=treegrid] [role=row], ${ROLES.map((role) => `[role=${role}]`).join()}`;
/** The terminal's input is a text area too. */
const MULTILINE_FIELDS = 'textarea, [contenteditable]';
const REPEATABLE = '[data-repeatable], [data-repeatable] *, .cm-search input';
const ACTION_KEYS = /^(Enter| |Escape|Delete|F\d+)$/;

const isWithin = (target: EventTarget | null, selector: string) =>
  target instanceof Element && target.closest(selector) !== null;

function listen<Type extends keyof WindowEventMap>(type: Type, listener: (event: WindowEventMap[Type]) => void): void {
  window.addEventListener(type, (event) => event.isTrusted && listener(event), true);
}

export function dropEvent(event: Event): void {
  event.preventDefault();
  event.stopImmediatePropagation();
}

function guardDoubleClicks(): void {
  /** At least as large as any operating system's double-click distance. */
  const SAME_SPOT_PX = 16;
  let first: { x: number; y: number; onControl: boolean } | undefined;
  let withheld: PointerEvent | undefined;
  let dropping = false;

  const isGuarded = ({ target }: Event) => isWithin(target, CONTROLS) && !isWithin(target, REPEATABLE);
  const mayRepeatClick = (event: MouseEvent) =>
    first !== undefined &&
    event.button === 0 &&
    Math.hypot(event.clientX - first.x, event.clientY - first.y) < SAME_SPOT_PX &&
    (first.onControl || isGuarded(event));

  // Menus open and rows are selected on pointerdown, but only the mousedown that follows it has the click count.
  listen('pointerdown', (event) => {
    dropping = false;
    withheld = event.pointerType === 'mouse' && mayRepeatClick(event) ? event : undefined;
    if (withheld) event.stopImmediatePropagation();
    else first = { x: event.clientX, y: event.clientY, onControl: isGuarded(event) };
  });
  listen('mousedown', (event) => {
    if (!withheld || event.button !== 0) return;
    dropping = event.detail > 1;
    if (dropping) dropEvent(event);
    else first = { x: event.clientX, y: event.clientY, onControl: isGuarded(event) };
  });
  // On the document, so that every listener on the window sees the mousedown before a menu opens and makes the page inert.
  document.addEventListener(
    'mousedown',
    (event) => event.button === 0 && withheld?.target?.dispatchEvent(new PointerEvent('pointerdown', withheld)),
    true,
  );
  for (const type of ['pointerup', 'mouseup'] as const) listen(type, (event) => dropping && dropEvent(event));
  // A click that comes from the keyboard has a count of 0.
  for (const type of ['click', 'dblclick'] as const) {
    listen(type, (event) => dropping && event.detail > 1 && dropEvent(event));
  }
}

/** Linux pastes the selected text into the focused field at a middle click, wherever in the window that is. */
function guardMiddleClicks(): void {
  listen('mouseup', (event) => {
    const onFocusedField = (event.target as Element).closest?.('input, textarea, [contenteditable], .xterm');
    if (event.button === 1 && !onFocusedField?.contains(document.activeElement)) event.preventDefault();
  });
}

function guardHeldKeys(): void {
  let pressedOn: EventTarget | null = null;
  listen('keydown', (event) => {
    const { key, target } = event;
    if (!ACTION_KEYS.test(key)) return;
    if (!event.repeat) pressedOn = target;
    const edits = isWithin(target, MULTILINE_FIELDS) || (isWithin(target, 'input') && /^( |Delete)$/.test(key));
    if (event.repeat && !(target === pressedOn && (edits || isWithin(target, REPEATABLE)))) dropEvent(event);
  });
}

function guardSecondEnter(): void {
  let submittedAt = Number.NEGATIVE_INFINITY;
  let submittedInDialog = false;
  const forget = () => {
    submittedAt = Number.NEGATIVE_INFINITY;
  };
  listen('keydown', (event) => {
    const { key, target, timeStamp } = event;
    if (key !== 'Enter' || event.isComposing) return forget();
    const soonAfter = timeStamp - submittedAt < DOUBLE_PRESS_MS;
    // A confirmation opens with the focus on its safe button, which a user who expects it may press at once.
    const declines = !submittedInDialog && isWithin(target, '[data-scrim] button:not([type=submit])');
    if (soonAfter && !declines && isWithin(target, `button, input, ${MULTILINE_FIELDS}`)) return dropEvent(event);
    submittedInDialog = isWithin(target, '[data-scrim]');
    if (isWithin(target, 'input, button:not([aria-haspopup])') && !isWithin(target, REPEATABLE))
      submittedAt = timeStamp;
  });
  listen('input', forget);
  listen('pointerdown', forget);
}

/** A browser would navigate to a dropped file. These listeners run last, and refuse drops that nothing has handled. */
function guardStrayDrops(): void {
  function refuse(event: DragEvent) {
    if (event.defaultPrevented || !event.dataTransfer?.types.includes('Files')) return;
    event.preventDefault();
    event.dataTransfer.dropEffect = 'none';
  }
  window.addEventListener('dragover', refuse);
  window.addEventListener('drop', refuse);
}

/** Must be called before any other listener is added to the window. */
export function guardInput(): void {
  guardHeldKeys();
  guardSecondEnter();
  guardDoubleClicks();
  guardMiddleClicks();
  guardStrayDrops();
}
