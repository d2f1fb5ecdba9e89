/** Hooks for password fields. Each returns the field, its text, and whether the form is ready to submit. */
import { useState } from 'react';
import { FieldRow, TextField } from './fields.tsx';

/** Asks for an existing secret. Unless it is `needed`, there is no field. */
export function useSecret(label: string, { needed = true, autoFocus = false }) {
  const [text, setText] = useState('');
  const field = needed && (
    <TextField label={label} type="password" value={text} onChange={setText} autoFocus={autoFocus} />
  );
  return { text, field, needed, ready: !needed || text !== '' };
}

/** Asks for a new secret, twice. Without `minLength` it may be left empty. */
export function useNewSecret(label: string, { minLength = 0, autoFocus = false } = {}) {
  const [text, setText] = useState('');
  const [again, setAgain] = useState('');
  const short = text.length < minLength;
  const rule = minLength > 0 ? `At least ${minLength} characters.` : 'Leave it empty for none.';
  const fields = (
    <FieldRow>
      <TextField
        label={label}
        type="password"
        description={rule}
        error={short && again !== '' ? rule : undefined}
        value={text}
        onChange={setText}
        autoFocus={autoFocus}
      />
      <TextField
        label="Type it again"
        type="password"
        error={text.startsWith(again) ? undefined : 'The two do not match.'}
        value={again}
        onChange={setAgain}
      />
    </FieldRow>
  );
  return { text, fields, ready: !short && text === again };
}
