/** Fields for a password or a passphrase, each with what has been typed and whether a form may be sent with it. */
import { useState } from 'react';
import { FieldRow, TextField } from './fields.tsx';

/** One that exists. Where none is `needed`, there is no field. */
export function useSecret(label: string, { needed = true, autoFocus = false }) {
  const [text, setText] = useState('');
  const field = needed && (
    <TextField label={label} type="password" value={text} onChange={setText} autoFocus={autoFocus} />
  );
  return { text, field, needed, ready: !needed || text !== '' };
}

/** A new one, typed twice. Without `minLength` it may be empty, which means none. */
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
