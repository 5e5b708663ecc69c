import type { Compilation, Option, Word } from 'mountwright/plugin';

export type Special = { server: Word; volume: Word } | { ndsName: Word };

export interface NucfsMount extends Compilation {
  /** By usual name. */
  readonly options: ReadonlyMap<string, Option>;
  readonly special: Special | undefined;
}

/** Of each pair only one may be given, and the first is the default. */
export const PAIRS = [
  ['rw', 'ro'],
  ['suid', 'nosuid'],
  ['bindery', 'nds'],
] as const;
export const FLAGS = ['remount', 'notrunc', 'grpid'];
export const IDS = ['uid', 'gid'];
