import { Ban, FolderOpen } from 'lucide-react';
import { type ComponentProps, type ReactNode, useState } from 'react';
import { ToggleButton, ToggleButtonGroup } from 'react-aria-components';
import { ALGORITHMS, type HostForm } from '../../../../core/app/contract.ts';
import { core } from '../../../platform/bridge/core.ts';
import { hasDesktop } from '../../../platform/bridge/desktop.ts';
import { Button, Tooltip } from '../../../platform/ui/button.tsx';
import { toastError } from '../../../platform/ui/feedback/toasts.ts';
import { Checkbox } from '../../../platform/ui/forms/checkbox.tsx';
import { Disclosure } from '../../../platform/ui/forms/disclosure.tsx';
import { TextField } from '../../../platform/ui/forms/fields.tsx';
import { Select } from '../../../platform/ui/forms/select.tsx';
import styles from './editor.module.css';
import type { Form } from './use-form.ts';

type Choice = 'cautious' | 'keepSessions' | 'forwardAgent' | 'confirmAgent' | 'forwardX11' | 'trustX11';
type TextProps = { form: Form; name: Exclude<keyof HostForm, Choice | 'allowLegacy'> } & Omit<
  ComponentProps<typeof TextField>,
  'form'
>;

/** While the field is empty, it shows the value inherited from a group or ssh_config, and its source. */
export function Field({ form, name, ...props }: TextProps) {
  const origin = form.values[name] === '' ? form.inherited(name) : undefined;
  const description = origin && origin.from !== 'Default' ? `From: ${origin.from}` : props.description;
  return (
    <TextField
      {...props}
      {...form.field(name)}
      placeholder={origin?.value ?? props.placeholder}
      description={description}
    />
  );
}

export function PathField({ kind, ...props }: TextProps & { kind: 'file' | 'folder' }) {
  async function choose() {
    const [path] = await core.call('desktop.choose', { kind, title: props.label });
    // Escape `%`, because ssh_config tokens are expanded in a key file's path.
    if (path) props.form.field(props.name).onChange(kind === 'file' ? path.replaceAll('%', '%%') : path);
  }
  return (
    <div className={styles.withButton}>
      <Field {...props} />
      {hasDesktop && (
        <Button
          icon={FolderOpen}
          aria-label={`Choose the ${props.label?.toLowerCase()}`}
          onPress={() => choose().catch(toastError)}
        >
          Choose…
        </Button>
      )}
    </div>
  );
}

export function YesOrNo({ form, name, label }: { form: Form; name: Choice; label: string }) {
  const { value, onChange } = form.field(name);
  const origin = form.inherited(name);
  const inherited = origin ? `${origin.value === 'no' ? 'No' : 'Yes'} · ${origin.from}` : 'No, by default';
  const options = [
    { id: 'unset', label: inherited },
    { id: 'yes', label: 'Yes' },
    { id: 'no', label: 'No' },
  ] as const;
  return (
    <Select
      label={label}
      options={options}
      value={value || 'unset'}
      onChange={(id) => onChange(id === 'unset' ? '' : id)}
    />
  );
}

export function Pair({ children }: { children: ReactNode }) {
  return <div className={styles.pair}>{children}</div>;
}

/** A collapsible section. It starts open if one of `fields` has a value, and opens when one of them is invalid. */
export function Section(props: { form: Form; title: string; fields: (keyof HostForm)[]; children: ReactNode }) {
  const { form, title, fields, children } = props;
  const [open, setOpen] = useState(() => fields.some((name) => form.values[name].length > 0));
  if (!open && fields.some((name) => name === form.wrongField)) setOpen(true);
  return (
    <Disclosure title={title} open={open} onOpenChange={setOpen}>
      {children}
    </Disclosure>
  );
}

/** The colours for marking hosts. They are never used for text, so one value suits both themes. */
const HOST_COLOURS = {
  Red: '#ef6b73',
  Orange: '#ee9145',
  Yellow: '#d9b326',
  Green: '#3fb87f',
  Teal: '#35b5c1',
  Blue: '#4f9df0',
  Purple: '#a583f0',
};

export function ColourChoice({ value, onChange }: { value: string; onChange(colour: string): void }) {
  const isOwn = value !== '' && !Object.values(HOST_COLOURS).includes(value);
  return (
    <div className={styles.colours}>
      <span aria-hidden>Colour</span>
      <ToggleButtonGroup
        aria-label="Colour"
        disallowEmptySelection
        selectedKeys={[value || 'none']}
        onSelectionChange={([colour]) => onChange(colour === 'none' ? '' : String(colour))}
      >
        <Tooltip label="No colour">
          <ToggleButton id="none" aria-label="No colour">
            <Ban size={16} />
          </ToggleButton>
        </Tooltip>
        {Object.entries({ ...HOST_COLOURS, ...(isOwn && { [value]: value }) }).map(([name, colour]) => (
          <Tooltip key={name} label={name}>
            <ToggleButton id={colour} aria-label={name} style={{ background: colour }} />
          </Tooltip>
        ))}
      </ToggleButtonGroup>
    </div>
  );
}

const LEGACY: readonly string[] = Object.values(ALGORITHMS).flatMap(({ legacy }) => legacy);

export function LegacyChoice({ value, onChange }: { value: string[]; onChange(names: string[]): void }) {
  return (
    <fieldset className={styles.legacy}>
      <legend>These are weak. Allow one only for a device that speaks nothing better.</legend>
      {LEGACY.map((name) => (
        <Checkbox
          key={name}
          isSelected={value.includes(name)}
          onChange={(on) => onChange(on ? [...value, name] : value.filter((other) => other !== name))}
        >
          {name}
        </Checkbox>
      ))}
    </fieldset>
  );
}
