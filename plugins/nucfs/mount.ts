import type { Compilation, Option, Word } from 'mountwright/plugin';

export type NucfsSource = { server: Word; volume: Word } | { ndsName: Word };

export interface NucfsMount extends Compilation {
  /** Keyed by the usual spelling of each option's name. */
  readonly options: ReadonlyMap<string, Option>;
  readonly special: NucfsSource | undefined;
}

/** Only one option of each pair may be given. The first is the default. */
export const PAIRS = [
  ['rw', 'ro'],
  ['suid', 'nosuid'],
  ['bindery', 'nds'],
] as const;
export const FLAGS = ['remount', 'notrunc', 'grpid'];
export const IDS = ['uid', 'gid'];
