// What is kept of a log: the few records that report failures, sorted by what they are about.
import type { MountCommand } from './mount-command.js';
import type { LogRecord } from './records.js';
import type { NamedUnit } from './unit-names.js';

/** Something that went wrong in a boot, as systemd or the initramfs reported it. */
export interface Incident {
  readonly kind: NamedUnit['kind'] | 'cycle' | 'dropped-line' | 'read-only' | 'initramfs';
  readonly name: string;
  /** Where it first failed. */
  readonly firstAt: number;
  /** The records of its last failure. */
  records: LogRecord[];
  /** It was not tried, because something that it needs failed. */
  isSkipped: boolean;
  /** For one that was skipped: what failed just before. */
  after: Incident | undefined;
  /** The log shows that it worked later. */
  isResolved: boolean;
}

/** What one run of mount(8) or swapon(8) printed, with its helper. */
export interface MountOutput {
  readonly records: LogRecord[];
  target: string | undefined;
  command?: (MountCommand & { readonly record: LogRecord }) | undefined;
}

export interface EmergencyShell {
  readonly of: 'systemd' | 'initramfs-tools' | 'dracut';
  readonly record: LogRecord;
  /** sulogin opened no shell, because root has no password. */
  readonly isRootLocked?: boolean;
}

export interface LogFacts {
  readonly lineCount: number;
  readonly incidents: readonly Incident[];
  readonly outputs: readonly MountOutput[];
  /** The lines of filesystem drivers. */
  readonly kernel: readonly LogRecord[];
  /** Option strings from a password onwards, wherever the log has them. The kernel may quote a part of one. */
  readonly passwordOptions: readonly string[];
  /** The emergency shell in which the log ends. */
  readonly shell: EmergencyShell | undefined;
  /** systemd reached multi-user.target. */
  readonly hasBooted: boolean;
  /** It has more failures than are kept. */
  readonly isTruncated: boolean;
}

/** Records that are further apart are not about one attempt. An attempt may wait 90 s. */
const NEAR = { lines: 300, seconds: 200 };

export function secondsBetween(a: LogRecord, b: LogRecord): number | undefined {
  if (a.time !== undefined && b.time !== undefined) return Math.abs(a.time - b.time);
  return a.uptime !== undefined && b.uptime !== undefined ? Math.abs(a.uptime - b.uptime) : undefined;
}

export const isNear = (a: LogRecord, b: LogRecord): boolean =>
  Math.abs(a.at - b.at) <= NEAR.lines && (secondsBetween(a, b) ?? 0) <= NEAR.seconds;
