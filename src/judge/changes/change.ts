// One thing that will be different after the reboot, as plain data.

export interface Difference {
  /** A flag or setting, or `source`. */
  what: string;
  /** As an option would say it. Null for a default that no option names. */
  now: string | null;
  next: string | null;
}

export interface BootChange {
  kind: 'lost' | 'new' | 'changed' | 'hides';
  /** The mount point, or the device or file of swap. */
  target: string;
  /** As it is mounted now for `lost`, and otherwise as the line has it. */
  source: string;
  type: string;
  /** The line of fstab that it is about. */
  line: number | null;
  /** For `lost`: the fstab line that keeps it, where one would. */
  keep: string | null;
  /** For `new`: the command that tries it. */
  command: string | null;
  /** For `changed`. */
  differences: Difference[];
  /** For `hides`: the first few names in the directory, and how many it has. */
  hidden: { names: string[]; count: number } | null;
  /** What else the admin must do or know. */
  advice: string[];
}

export const NO_DETAILS = {
  line: null,
  keep: null,
  command: null,
  differences: [],
  hidden: null,
  advice: [],
} satisfies Partial<BootChange>;
