/** The flags of mount(2), by their names in <sys/mount.h> without the MS_ prefix. */
export const MS = {
  RDONLY: 1,
  NOSUID: 2,
  NODEV: 4,
  NOEXEC: 8,
  SYNCHRONOUS: 16,
  REMOUNT: 32,
  MANDLOCK: 64,
  DIRSYNC: 128,
  NOSYMFOLLOW: 256,
  NOATIME: 1024,
  NODIRATIME: 2048,
  BIND: 4096,
  MOVE: 8192,
  REC: 16384,
  SILENT: 32768,
  RELATIME: 1 << 21,
  I_VERSION: 1 << 23,
  STRICTATIME: 1 << 24,
  LAZYTIME: 1 << 25,
  /** Filled the upper half before Linux 2.4, and is still passed by old helpers. */
  MGC_VAL: 0xc0ed0000,
} as const;

/** The names of the mount(2) flags that are set, for a plan. */
export function flagNames(flags: number): string[] {
  const hasMagic = flags >>> 16 === MS.MGC_VAL >>> 16;
  const bits = hasMagic ? flags & 0xffff : flags;
  return Object.entries(MS)
    .filter(([, bit]) => (bit === MS.MGC_VAL ? hasMagic : bits & bit))
    .map(([name]) => `MS_${name}`);
}
