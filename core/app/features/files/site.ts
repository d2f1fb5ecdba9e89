import type { FileSystem } from '../../../files/file-system.ts';
import type { NameCodec } from './name-codec.ts';

/** This computer or a host, ready to be browsed. */
export interface Site {
  files: FileSystem;
  home: string;
  charset?: string;
  names: NameCodec;
}
