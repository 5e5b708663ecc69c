// How a driver reports a mount in /proc/mounts, so that a current mount can be compared with an entry.
import type { SettingValue } from '../../../schemas/kernel-option.js';
import type { Option } from '../../base/syntax/options.js';

/** The settings that result from an entry's options, or from the options that /proc/mounts shows. */
export interface ReadSettings {
  get(name: string): SettingValue | undefined;
  setBy(name: string): Option | undefined;
}

/**
 * How the driver shows a mount in /proc/mounts, so that a current mount can be compared with its entry. Names in a
 * list are separated by spaces. A setting that is in no list is not compared.
 */
export interface Shown {
  /** Settings that /proc/mounts always shows, or leaves out only when they have the default value. */
  readonly exact?: string;
  /** Settings whose default depends on the disk, the server or the build. They are compared only if both sides have them. */
  readonly ifAsked?: string;
  /** The options that the kernel adds to most mounts: `name=value`, or `name` with any value. */
  readonly unasked?: string;
  /** For a setting with several equivalent values, returns the value to compare, or undefined if that is not known. */
  readonly effective?: Readonly<Record<string, (settings: ReadSettings) => SettingValue | undefined>>;
  /** The settings that choose which part of the filesystem is mounted. The one whose value is a path comes first. */
  readonly part?: string;
  /** A remount does not change most of the settings. */
  readonly fixedAtMount?: true;
  /** The flags of mount(2) that the driver sets or clears by itself. */
  ownFlags?(settings: ReadSettings): number;
  /** Converts an option that the driver shows in one form, but accepts only in another. */
  respell?(option: string): string;
  /** /proc/mounts shows no password. This returns the option to write in a new entry instead, and what the user must then do. */
  login?(settings: ReadSettings, server: string): { readonly option: string; readonly advice?: string } | undefined;
}
