import { useEffect, useState } from 'react';
import { HawserError, type HostForm, type Origin, type Subject } from '../../../../core/app/contract.ts';
import { core } from '../../../platform/bridge/core.ts';

/** Debounces the lookup of inherited values. */
const ORIGINS_DELAY_MS = 150;

export type Form = ReturnType<typeof useForm>;

/** The editor's values, its validation error, and the values inherited from groups and ssh_config. */
export function useForm(subject: Subject, initial: HostForm) {
  const [values, setValues] = useState(initial);
  const [error, setError] = useState<HawserError>();
  const [origins, setOrigins] = useState<Origin[]>([]);
  const wrongField = error?.details?.field;

  useEffect(() => {
    const controller = new AbortController();
    // Errors are ignored, since a field may be half typed: the previous result stays, and saving reports the error.
    const ask = () => core.call('hosts.origins', { subject, form: values }, controller).then(setOrigins, () => {});
    const timer = setTimeout(ask, values === initial ? 0 : ORIGINS_DELAY_MS);
    return () => {
      clearTimeout(timer);
      controller.abort();
    };
  }, [subject, values, initial]);

  function field<Name extends keyof HostForm>(name: Name) {
    return {
      value: values[name],
      error: wrongField === name ? error?.message : undefined,
      onChange(value: HostForm[Name]) {
        setValues((current) => ({ ...current, [name]: value }));
        if (wrongField === name) setError(undefined);
      },
    };
  }

  return {
    values,
    error,
    wrongField,
    origins,
    field,
    /** The value that the field would override. */
    inherited: (name: keyof HostForm) => origins.find((origin) => origin.field === name),
    fail: (thrown?: unknown) => setError(thrown === undefined ? undefined : HawserError.from(thrown)),
  };
}
