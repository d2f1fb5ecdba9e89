import type { Connection } from '../core/connections/connection.ts';
import type { HostPreferences } from '../core/store/formats.ts';
import type { Machine } from '../core/system/machine.ts';

/** A destination that has been looked up. */
export interface Host {
  connection: Connection;
  hostId: string;
  machine: Machine;
  /** The host's preferences, as set in the app. */
  preferences: HostPreferences;
}
